"""What went into the version: the files, the settings and the program."""

import json
from collections.abc import Iterator
from typing import Any

from .blocks import ReportSection, TableBlock
from .published_version import PublishedVersion
from .words import heading, name


def provenance(published: PublishedVersion) -> ReportSection:
    files = TableBlock(
        "Files",
        ["Kind", "File", "Bytes", "SHA-256"],
        "llrc",
        [
            [heading(row["kind"]), name(row["path"]), f"{row['size']:,}", row["sha256"]]
            for row in published.table("inputs").to_dicts()
        ],
        wide=True,
    )
    record = published.record
    facts = [
        ("Fingerprint", record["fingerprint"]),
        ("Program", f"Jadval {record['program_version']}"),
        ("Seed", record["seed"]),
    ]
    return ReportSection(
        "inputs",
        "Inputs and settings",
        "The version's fingerprint is a hash of these files, these settings and the program.",
        blocks=[
            files,
            TableBlock("The run", [], "lc", facts, wide=True),
            TableBlock(
                "Settings",
                [],
                "lc",
                list(_settings(published.settings)),
                note="Keys that are unset or empty are left out.",
                wide=True,
            ),
        ],
    )


def _settings(settings: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for section, content in settings.items():
        title = f"[[{section}]]" if isinstance(content, list) else f"[{section}]"
        for entry in content if isinstance(content, list) else [content]:
            pairs = entry.items() if isinstance(entry, dict) else [(section, entry)]
            given = [
                f"{key}\xa0=\xa0{json.dumps(value, ensure_ascii=False)}"
                for key, value in pairs
                if value not in (None, [], {})
            ]
            if given:
                yield title, ",  ".join(given)
