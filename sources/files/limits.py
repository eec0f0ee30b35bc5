"""How much a source may hold. Each limit is above what a national registry brings."""

from dataclasses import dataclass

from ...domain.errors import SourceError

_MB = 2**20
_GB = 2**30
_SPLIT = 'Split it into several files and name them with a glob, such as "deaths/*.csv"'
_STRAY = "Delete any stray cells far from the table, or split it into several files"


@dataclass(frozen=True)
class Limit:
    most: int
    of: str
    remedy: str
    in_bytes: bool = False

    def __str__(self) -> str:
        if not self.in_bytes:
            return f"{self.most:,} {self.of}"
        size, unit = (_GB, "GB") if self.most >= _GB else (_MB, "MB")
        return f"{self.most / size:g} {unit} {self.of}"

    def error(self, file: str, place: str | None = None) -> SourceError:
        return SourceError(file, place, f"it is past the limit of {self}", self.remedy)

    def check(self, amount: float, file: str, place: str | None = None) -> None:
        if amount > self.most:
            raise self.error(file, place)


# Any file, individual records included: 100 million records of 200 bytes fit.
FILE_SIZE = Limit(20 * _GB, "for a file", _SPLIT, in_bytes=True)
UNPACKED_SIZE = Limit(20 * _GB, "unpacked from an archive", _SPLIT, in_bytes=True)
# Registers pack about 10 to 1. A small archive is harmless, so its ratio is not checked.
PACKING_RATIO = Limit(200, "bytes unpacked for each byte packed", "Unpack it and check it first")
PACKING_RATIO_FROM = 128 * _MB
MEMBERS = Limit(5_000, "files in an archive", "Unpack it and name the files that are needed")
LINE_LENGTH = Limit(_MB, "for a line", "Check that it is a table, a row to a line", in_bytes=True)
COLUMNS = Limit(5_000, "columns", _STRAY)

# A table held in memory. Individual records in text or Parquet are streamed instead.
TABLE_SIZE = Limit(_GB // 2, "for a table of counts", _SPLIT, in_bytes=True)
ROWS = Limit(10_000_000, "rows in a table of counts", _SPLIT)
CELLS = Limit(100_000_000, "cells (rows × columns) in a table", _SPLIT)

WORKBOOK_SIZE = Limit(_GB, "for a workbook, unpacked", "Save its sheets as CSV", in_bytes=True)
WORKBOOK_CELLS = Limit(30_000_000, "cells (rows × columns) in a workbook", _STRAY)
WORKBOOK_MEMORY = Limit(2 * _GB, "of memory for opening a workbook", _STRAY, in_bytes=True)
WORKBOOK_TIME = Limit(300, "seconds for opening a workbook", "Save its sheets as CSV")
MARKUP_SIZE = Limit(100 * _MB, "for an HTML or XML table", "Save it as CSV", in_bytes=True)


def check_shape(rows: int, columns: int, file: str, place: str | None = None) -> None:
    COLUMNS.check(columns, file, place)
    ROWS.check(rows, file, place)
    CELLS.check(rows * columns, file, place)
