"""Reading a published warehouse from Python."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from difflib import get_close_matches
from numbers import Integral
from pathlib import Path
from typing import Self

import polars as pl

from .domain.errors import WarehouseError
from .warehouse import VERSIONS, tables
from .warehouse.connection import Connection
from .warehouse.reading import confined, current_in, rows_of, users_query

_VIEWS = {table.name: table for table in (*tables.TABLES, VERSIONS)}


class Warehouse:
    """A read-only connection to a warehouse as it was when opened. `connect` makes one.

    Attributes:
        path: The file.
        version: The current version.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path, self._closing = Path(path).expanduser(), ExitStack()
        self._connection = self._closing.enter_context(confined(self.path))
        self._is_closed = False
        self.version = current_in(self._connection)[0]

    def view(self, name: str, version: int | None = None) -> pl.DataFrame:
        """The rows of a view, such as `life_table`.

        Args:
            name: A view of the data dictionary.
            version: A published version. Default: the current one.
        """
        if name not in _VIEWS:
            nearest = get_close_matches(name, _VIEWS) or list(_VIEWS)
            raise WarehouseError(f"There is no view {name!r}. Choose from {', '.join(nearest)}.")
        if not (version is None or isinstance(version, Integral)):
            raise WarehouseError(f"version is {version!r}. Give a version's number, such as 1.")
        with users_query(self._open(), f"FROM {name}"):
            return rows_of(self._connection, self.path, _VIEWS[name], version)

    def sql(
        self, query: str, params: Sequence[object] | Mapping[str, object] | None = None
    ) -> pl.DataFrame:
        """The result of a query, which can neither change the warehouse nor reach another file.

        Args:
            query: DuckDB's SQL.
            params: A value for each `?` in the query, or for each `$name`.
        """
        with users_query(self._open(), query):
            result = self._connection.sql(query, params=params)
            rows: pl.DataFrame = pl.DataFrame() if result is None else result.pl()
            return rows

    def close(self) -> None:
        """Release the file. Leaving a `with` block does the same."""
        self._closing.close()
        self._is_closed = True

    def _open(self) -> Connection:
        if self._is_closed:
            raise WarehouseError(f"{self.path} was closed. Open it again with jadval.connect.")
        return self._connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r}, version={self.version})"


def connect(path: str | os.PathLike[str] = "warehouse.duckdb") -> Warehouse:
    """Open a warehouse for reading. An update that publishes meanwhile does not disturb it.

    Args:
        path: The DuckDB file.

    Raises:
        JadvalError: There is no such file, or it is not a warehouse.
    """
    return Warehouse(path)
