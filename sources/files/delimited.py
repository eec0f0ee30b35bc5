"""Delimited text to a sheet.

A columnar CSV reader wants one width and does not tell each row's line. So Polars splits the
lines as strings, and the csv module takes only those whose quotes matter.
"""

import csv
import re
from collections.abc import Iterator

import polars as pl

from ...domain.errors import SourceError
from ...domain.notes import Message, Note
from . import limits, separators
from .encodings import blocks, detect
from .file import File, Sheet, empty, numbered, trimmed

_GAP = "\0"  # separates the fields once quotes are resolved; no accepted text holds it
_SNIFFED = 300  # lines from which the separator is told
_LINES_IN_A_ROW = 100  # a quote that stays open for longer was never closed
_TEXT = pl.col("text")


def read_text(file: File, encoding: str | None, separator: str | None, head: int | None) -> Sheet:
    wanted = None if head is None else max(head, _SNIFFED) + _LINES_IN_A_ROW
    if head is None:
        limits.TABLE_SIZE.check(file.path.stat().st_size, file.name)
    codec, notes = detect(file, encoding, wanted)
    text = _lines(file, codec, wanted)
    rows = pl.DataFrame([text, numbered(len(text))])
    if len(text) and (declared := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', text[0], re.IGNORECASE)):
        separator, rows = separator or declared[1], rows[1:]
    sample = rows[: _SNIFFED + _LINES_IN_A_ROW].filter(_TEXT.str.contains(r"\S"))["text"]
    if sample.is_empty() and not rows["text"].str.contains(r"\S").any():
        raise empty(file.name)
    if separator:
        mark = separators.named(separator, file.name)
    else:
        mark = separators.sniff(sample[:_SNIFFED].to_list())
        if mark != ",":
            marks = Message(f"separator_name.{separators.NAMES[mark]}")
            notes.append(Note("separator", file=file.name, marks=marks))
    is_quoted = 2 * sample.str.contains('"', literal=True).sum() > len(sample)
    if mark == separators.SPACES and not is_quoted:
        rows = _part_aligned(rows)
    else:
        rows = _part(file, rows, mark, head)
    rows = rows[:head]
    width = rows.select(_TEXT.str.count_matches(_GAP, literal=True).max()).item() or 0
    limits.check_shape(rows.height, width + 1, file.name)
    cells = rows["text"].str.split_exact(_GAP, width).struct.unnest()
    cells.columns = [str(index) for index in range(cells.width)]
    return Sheet(None, trimmed(cells), rows["line"], notes, separator=mark)


def _lines(file: File, codec: str, wanted: int | None) -> pl.Series:
    if wanted is None and file.path.stat().st_size > limits.ROWS.most:
        _check_size(file, codec)
    lines = pl.Series("text", [], pl.String)
    size = 0
    for block in blocks(file, codec):
        size += len(block)
        limits.TABLE_SIZE.check(size, file.name)
        lines.append(pl.Series("text", block[:-1].split("\n"), pl.String))
        if wanted is not None and len(lines) >= wanted:
            break
    return lines[:wanted].rechunk()


def _check_size(file: File, codec: str) -> None:
    """Counts before anything is held, so that a refusal costs no memory."""
    rows = cells = 0
    for block in blocks(file, codec):
        rows += block.count("\n")
        cells += max(map(block.count, ",;\t|"))
        limits.ROWS.check(rows, file.name)
        limits.CELLS.check(cells, file.name)


def _part(file: File, rows: pl.DataFrame, mark: str, head: int | None) -> pl.DataFrame:
    escaped = f"\\x{{{ord(mark):x}}}"
    field = f'(?: *"[^"{escaped}]*" *|[^"{escaped}]*)'
    is_plain = rows["text"].str.contains(f"^{field}(?:{escaped}{field})*$")
    text = rows["text"].str.replace_all(mark, _GAP, literal=True)
    text = text.str.replace_all('"', "", literal=True)
    if is_plain.all():
        return rows.with_columns(text)
    places = (~is_plain).arg_true()
    parted = _one_line_rows(rows["text"].gather(places).to_list(), mark)
    if parted is None:
        changes = dict(_any_rows(file, rows, places.to_list(), mark, head))
        places, parted = pl.Series(list(changes), dtype=pl.UInt32), list(changes.values())
    # ="1-4" is how an export keeps a spreadsheet from making a date of it.
    values = pl.Series(parted, dtype=pl.String).str.replace_all(r'(^|\x00)="([^"\x00]*)"', "$1$2")
    return rows.with_columns(text.scatter(places, values)).drop_nulls("text")


def _one_line_rows(lines: list[str], mark: str) -> list[str | None] | None:
    try:
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)
        parted: list[str | None] = list(map(_GAP.join, reader))
    except csv.Error:
        return None
    return parted if len(parted) == len(lines) else None


def _any_rows(
    file: File, rows: pl.DataFrame, places: list[int], mark: str, head: int | None
) -> Iterator[tuple[int, str | None]]:
    """The row that starts at each place, and None for the lines that continue it."""
    lines = rows["text"].to_list()
    end = continued = 0
    for start in places:
        if head is not None and start - continued >= head:
            return
        if start < end:
            continue
        try:
            # Leniently first: `"Deaths" by age` is a title, not a fault.
            reader = csv.reader((lines[start], ""), delimiter=mark, skipinitialspace=True)
            fields = next(reader)
            if reader.line_num > 1:
                following = (f"{line}\n" for line in lines[start : start + _LINES_IN_A_ROW])
                reader = csv.reader(following, delimiter=mark, skipinitialspace=True, strict=True)
                fields = next(reader)
        except csv.Error:
            cause = "a quote opens here and is not closed, or the file is cut short"
            remedy = "Check its quotes, or export the file again"
            raise SourceError(file.name, f"line {rows['line'][start]}", cause, remedy) from None
        end = start + reader.line_num
        continued += reader.line_num - 1
        yield start, _GAP.join(fields)
        yield from ((place, None) for place in range(start + 1, end))


def _part_aligned(rows: pl.DataFrame) -> pl.DataFrame:
    """Split at spaces. The usual number of columns shows whether one space is enough to split."""
    text = rows["text"].str.strip_chars()
    narrow = text.str.replace_all(r"[ \t]+", _GAP)
    wide = text.str.replace_all(r"[ \t]{2,}|\t", _GAP)
    narrow_gaps, wide_gaps = (part.str.count_matches(_GAP, literal=True) for part in (narrow, wide))
    _, usual = max(_commonest(narrow_gaps), _commonest(wide_gaps))
    is_narrow = (wide_gaps != usual) & (narrow_gaps == usual)
    if _commonest(wide_gaps)[0] * 2 < _commonest(narrow_gaps)[0]:
        is_narrow = wide_gaps != usual
    else:
        is_narrow &= wide_gaps > 0  # a title stays whole
    return rows.with_columns(narrow.zip_with(is_narrow, wide))


def _commonest(gaps: pl.Series) -> tuple[int, int]:
    counts = gaps.filter(gaps > 0).value_counts().rows()
    return max(((count, value) for value, count in counts), default=(0, 0))
