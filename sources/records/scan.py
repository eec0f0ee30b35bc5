"""Reads the records once, and keeps for each only a number for each of its labels.

A column has few distinct labels, even one of dates, so each is parsed once and a record costs a
few bytes. Nothing is written to disk, and no library's error is passed on: it may quote a line.
"""

import csv
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...domain.errors import SourceError
from ..files import File, Sheet, as_utf8
from ..files.limits import Limit
from ..settings import Source
from .layout import BIRTH, DEATH, Layout

LABELS = Limit(
    500_000, "distinct values in a column of records", "Check that the column is the one meant"
)
_BATCH = 500_000  # records read at a time
_TIME = r"[ Tt]+\p{Nd}{1,2}:\p{Nd}{1,2}.*$"


def connect() -> duckdb.DuckDBPyConnection:
    database = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "temp_directory": "",
            "memory_limit": "400MB",
            "threads": min(pl.thread_pool_size(), 4),
        }
    )
    database.execute("SET enable_progress_bar = false")
    return database


@dataclass
class Scan:
    """Each chunk has a column of positions in `labels` for each name, `is_long` (it has
    more fields than the header) and `is_filled` (its first field is not empty).
    """

    columns: dict[str, int]
    split: dict[str, list[int]]
    labels: dict[str, dict[str, int]] = field(default_factory=dict)
    chunks: list[pl.DataFrame] = field(default_factory=list)
    lines: list[int | pl.Series] = field(default_factory=list)  # all of a chunk's, or its first

    def add(
        self, file: str, batch: Any, lines: int | pl.Series, is_long: list[bool] | None = None
    ) -> None:
        """`batch` is an Arrow table of text, its columns named by their place in the file."""
        codes = {}
        for name, index in self.columns.items():
            column = _joined(batch, self.split[name]) if name in self.split else batch[str(index)]
            if isinstance(column, pa.ChunkedArray):
                column = column.combine_chunks()
            coded = column.dictionary_encode(null_encoding="encode")
            if name in (BIRTH, DEATH) and pc.any(pc.match_substring(coded.dictionary, ":")).as_py():
                column = pc.replace_substring_regex(column, _TIME, "")
                coded = column.dictionary_encode(null_encoding="encode")
            known = self.labels.setdefault(name, {})
            ids = [known.setdefault(t or "", len(known)) for t in coded.dictionary.to_pylist()]
            LABELS.check(len(known), file, name)
            codes[name] = np.array(ids, np.min_scalar_type(len(known)))[coded.indices.to_numpy()]
        flags = pl.lit(pl.Series(is_long) if is_long else False)
        is_filled = pl.Series(pc.greater(pc.binary_length(batch["0"]), 0)).fill_null(False)
        self.chunks.append(pl.DataFrame(codes).with_columns(is_long=flags, is_filled=is_filled))
        self.lines.append(lines)

    def numbered(self) -> Iterator[pl.DataFrame]:
        for chunk, lines in zip(self.chunks, self.lines, strict=True):
            line = lines if isinstance(lines, pl.Series) else pl.int_range(pl.len()) + lines
            yield chunk.with_columns(line=line)


def _joined(batch: Any, indices: list[int]) -> Any:
    """A date from its year, month and day."""
    parts = pl.DataFrame({str(index): pl.Series(batch[str(index)]) for index in indices})
    text = pl.all().fill_null("").str.strip_chars().str.strip_suffix(".0")
    date = pl.concat_str(text, separator="/").replace("//", "")
    return parts.select(date).to_series().to_arrow()


def is_streamed(file: File, sheet: Sheet) -> bool:
    return file.format == "parquet" or (file.format == "text" and sheet.separator != " ")


def scan(file: File, sheet: Sheet, layout: Layout, columns: dict[str, int], source: Source) -> Scan:
    """`sheet` is whole, unless it `is_streamed`."""
    found = Scan(columns, layout.split)
    used = sorted({0, *columns.values(), *chain(*layout.split.values())})
    if sheet.cells.height <= layout.row + 1:
        return found
    if not is_streamed(file, sheet):
        cells = sheet.cells[layout.row + 1 :, used].to_arrow()
        found.add(file.name, cells, sheet.lines[layout.row + 1 :])
        return found
    if file.format == "parquet":
        return _parquet(file, found, used)
    path = as_utf8(file, source.encoding)
    separator, start = sheet.separator or ",", int(sheet.lines[layout.row + 1])
    width = max(i for i, header in enumerate(layout.headers) if header or i in used) + 1
    if _regular_text(file, path, found, used, separator, start, width):
        return found
    return _any_text(file, path, Scan(columns, layout.split), used, separator, start, width)


def _regular_text(
    file: File, path: Path, found: Scan, used: list[int], separator: str, start: int, width: int
) -> bool:
    """Read with DuckDB. It does not number lines, so False unless each line gave one record."""
    if not separator.isascii():
        return False
    line = start
    fields = ", ".join(f'"{index}"' for index in used)
    query = (
        f"SELECT {fields} FROM read_csv($path, "
        "columns = $columns, delim = $separator, skip = $skip, header = false, "
        "auto_detect = false, quote = '\"', escape = '\"', compression = 'none', "
        "hive_partitioning = false, buffer_size = 4194304)"
    )
    parameters = {
        # DuckDB takes every path for a glob.
        "path": "".join(f"[{c}]" if c in "*?[" else c for c in str(path.resolve())),
        "columns": {str(i): "VARCHAR" for i in range(width)},
        "separator": separator,
        "skip": start - 1,
    }
    try:
        with connect() as database, ThreadPoolExecutor(1) as reader:
            rows: Any = database.sql(query, params=parameters)
            batches = _gathered(rows.to_arrow_reader(_BATCH))
            coming = reader.submit(next, batches, None)
            while (batch := coming.result()) is not None:
                coming = reader.submit(next, batches, None)  # read while this one is coded
                found.add(file.name, batch, line)
                line += batch.num_rows
    except (duckdb.Error, pa.ArrowException, OSError, UnicodeError):
        return False
    return line - 1 == _last_line(path)


def _gathered(batches: Iterable[Any]) -> Iterator[Any]:
    """DuckDB's batches end with its buffers, and each batch costs a pass over its labels."""
    held = []
    for batch in batches:
        held.append(batch)
        if sum(map(len, held)) >= _BATCH:
            yield pa.Table.from_batches(held)
            held = []
    if held:
        yield pa.Table.from_batches(held)


def _last_line(path: Path) -> int:
    """The number of the last line that is not empty."""
    ends, tail = 0, b""
    with path.open("rb") as stream:
        for block in iter(partial(stream.read, 2**20), b""):
            ends += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            tail = (tail + block[-4096:])[-4096:]
    return ends - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") + 1


def _any_text(
    file: File, path: Path, found: Scan, used: list[int], separator: str, start: int, width: int
) -> Scan:
    """Slower, but takes empty lines, footnotes, ragged rows and line ends within quotes."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        rows = csv.reader(
            islice(stream, start - 1, None), delimiter=separator, skipinitialspace=True, strict=True
        )
        line = start
        while True:
            columns: dict[int, list[str]] = {index: [] for index in used}
            lines, is_long = [], []
            try:
                for row in islice(rows, _BATCH // 5):
                    row += [""] * (width - len(row))
                    for index, column in columns.items():
                        column.append(row[index])
                    is_long.append(len(row) > width and any(map(str.strip, row[width:])))
                    lines.append(line)
                    line = start + rows.line_num
            except csv.Error:
                cause = "the record cannot be split into fields"
                raise SourceError(file.name, f"line {line}", cause, "Check its quotes") from None
            if not lines:
                return found
            batch = pa.table({str(index): column for index, column in columns.items()})
            found.add(file.name, batch, pl.Series(lines), is_long)


def _parquet(file: File, found: Scan, used: list[int]) -> Scan:
    row = 1
    try:
        with pq.ParquetFile(file.path) as table:
            names = {index: table.schema_arrow.names[index] for index in used}
            for batch in table.iter_batches(_BATCH, columns=list(names.values())):
                texts = (pl.col(name).cast(pl.String).alias(str(i)) for i, name in names.items())
                found.add(file.name, pl.DataFrame(batch).select(texts).to_arrow(), row)
                row += batch.num_rows
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError):
        cause = "the Parquet file is damaged, or a column holds more than plain values"
        raise SourceError(file.name, None, cause, "Copy or export it again") from None
    return found
