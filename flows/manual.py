"""The pages of the manual that are generated from the code. `make docs` writes them."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ..warehouse import dictionary
from .python_reference import python_reference
from .settings.file import sections_in
from .settings.project import Settings

_SETTINGS_HEAD = """\
# Settings

<!-- Generated from the declarations by `make docs`. -->

`jadval.toml` needs only its sources. Paths are relative to the file, and an unknown key is an
error. `jadval init` writes a commented one.
"""


def pages() -> dict[str, str]:
    settings = "\n".join([_SETTINGS_HEAD, *_sections(Settings, "", {})])
    return {
        "settings.md": settings,
        "data-dictionary.md": dictionary(),
        "python-reference.md": python_reference("jadval", "jadval.models"),
    }


def _sections(
    parent: type[BaseModel], prefix: str, described: dict[type[BaseModel], str]
) -> Iterator[str]:
    for name, field in parent.model_fields.items():
        if not (section := next(sections_in(field.annotation), None)):
            continue
        key = prefix + name + (".NAME" if get_origin(field.annotation) is dict else "")
        title = f"`[[{key}]]`" if get_origin(field.annotation) is list else f"`[{key}]`"
        text = field.description or " ".join((section.__doc__ or "").split())
        base = next((cls for cls in section.__mro__ if cls in described), None)
        if base:
            text += f" Takes the keys of {described[base]}."
        rows = [
            f"| `{own}` | {_default(inner)} | {inner.description}{_limits(inner)} |"
            for own, inner in section.model_fields.items()
            if not (base and own in base.model_fields) and not any(sections_in(inner.annotation))
        ]
        table = ["", "| Key | Default | Meaning |", "|---|---|---|", *rows] if rows else []
        yield "\n".join([f"## {title}", "", text, *table, ""])
        described.setdefault(section, title)
        yield from _sections(section, f"{key}.", described)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    return "" if default in (None, [], {}, ()) else f"`{json.dumps(default)}`"


def _limits(field: FieldInfo) -> str:
    choices = ", ".join(f"`{choice}`" for choice in _choices(field.annotation))
    highest = [f" At most {m.le:,}." for m in field.metadata if hasattr(m, "le")]
    return (f" One of {choices}." if "," in choices else "") + "".join(highest)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


if __name__ == "__main__":
    for page, content in pages().items():
        Path(sys.argv[1], page).write_text(content, encoding="utf-8")
