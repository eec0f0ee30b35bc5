"""Commands that read a warehouse: sql and versions."""

from pathlib import Path

import click

from .options import json_option, warehouse_options


@click.command()
@click.argument("query")
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print the result as CSV.")
@warehouse_options
def sql(query: str, as_json: bool, as_csv: bool, warehouse: Path) -> None:
    """Run a query on the published tables."""
    from ... import warehouse as published
    from .terminal import show_csv, show_rows

    columns, rows = published.query(warehouse, query)
    if as_csv:
        show_csv(columns, rows)
    else:
        show_rows(columns, rows, as_json)


@click.command()
@json_option
@warehouse_options
def versions(as_json: bool, warehouse: Path) -> None:
    """List the published versions."""
    from ...warehouse.reading import connect, version_rows
    from ...warehouse.records import HASH_SHOWN
    from .terminal import show_rows

    with connect(warehouse) as connection:
        rows = list(version_rows(connection).values())
    columns = ["version", "is_current", "is_rejected", "label", "accepted", "published_at"]
    columns += ["program_version", "fingerprint"]
    for row in rows:
        row["fingerprint"] = row["fingerprint"][:HASH_SHOWN]
        if not as_json:
            row["accepted"] = row["accepted"] and "yes"
    show_rows(columns, [[row[name] for name in columns] for row in rows], as_json)


COMMANDS = (sql, versions)
