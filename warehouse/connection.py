"""Opening a DuckDB file safely, and quoting text for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def attached(file: Path, *, read_only: bool) -> Iterator[Connection]:
    """Attach to a new in-memory database: `duckdb.connect(file)` can see a replaced file."""
    with duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "storage_compatibility_version": "v1.0.0",
            "temp_directory": "",
        }
    ) as connection:
        connection.execute("SET python_enable_replacements = false")
        connection.execute("SET enable_progress_bar = false")
        mode = "READ_ONLY" if read_only else "STORAGE_VERSION 'v1.0.0'"
        source = literal(str(file.resolve()))
        connection.execute(f"ATTACH {source} AS warehouse (TYPE duckdb, {mode})")
        connection.execute("USE warehouse")
        yield connection
