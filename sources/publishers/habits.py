"""Publishers whose tables the general finder reads, and the habits of each."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from ...domain.notes import Message
from ..files import Sheet
from ..labels import fold, skeleton
from ..labels.headers import role
from ..layout import TextTable
from ..layout.table import Default

_STMF = ["countrycode", "year", "week", "sex"]


def without_extras(sheet: Sheet) -> tuple[Sheet, str | None]:
    """Without what would pass for counts: STMF's rates and UNdata's block of footnotes."""
    cells = sheet.cells
    for row in cells.head(6).iter_rows():
        if [skeleton(cell or "") for cell in row[:4]] == _STMF:
            totals = [i for i, cell in enumerate(row) if fold(cell or "") in ("total", "dtotal")]
            return replace(sheet, cells=cells[:, : totals[0] + 1] if totals else cells), "stmf"
    if (start := (cells["0"].str.to_lowercase() == "footnoteseqid").arg_true()).len():
        return replace(sheet, cells=cells[: start[0]], lines=sheet.lines[: start[0]]), "undata"
    return sheet, None


def _key(table: TextTable, name: str) -> str | None:
    found = (i for i, header in enumerate(table.headers) if name in (role(header), fold(header)))
    return next(map(str, found), None)


def _hmd(table: TextTable) -> TextTable:
    if "(cohort" in fold(" ".join(table.titles)):
        raise table.error(None, "this file is by year of birth", "Download the period file")
    if (year := _key(table, "year")) is None or not table.cells[year].str.contains("[-+]$").any():
        return table
    # At a change of territory, 1 January is given twice. The year is lived in the new one.
    side = pl.when(pl.col(year).str.ends_with("-")).then(pl.lit("old")).otherwise(pl.lit("new"))
    table = table.implying({"territory": side})
    return replace(
        table,
        cells=table.cells.with_columns(pl.col(year).str.strip_chars_end("-+")),
        defaults=(Default("territory", ("new",), Message("skipped_rows.old_territory")),),
    )


def _undata(table: TextTable) -> TextTable:
    """The export has no title, but its record types differ by subject."""
    types = " ".join(table.cells[_key(table, "record type") or "0"].unique()).lower()
    if re.search("de facto|de jure|census", types):
        return replace(table, subject=table.subject or "population")
    return table


def _sci(table: TextTable) -> TextTable:
    """A sheet for each county, whose code may look like a year."""
    if "year" in table.implied:
        table = table.without("year")
    county = re.sub(r"[\d:]", "", fold(table.sheet or table.file))
    return replace(table.implying({"county": county}), blank_is_zero=True, subject="population")


@dataclass(frozen=True)
class _Publisher:
    titles: str | None = None  # a pattern in the titles
    headers: tuple[str, ...] = ()
    mend: Callable[[TextTable], TextTable] = lambda table: table


_PUBLISHERS = {
    "hmd": _Publisher(
        "last modified.*protocol|, (deaths|"
        r"exposure to risk|population size|life tables|death rates) \((period|cohort|abr|1-y)",
        mend=_hmd,
    ),
    "stmf": _Publisher(
        mend=lambda table: replace(table, subject="deaths"),
    ),
    "undata": _Publisher(headers=("country or area", "record type"), mend=_undata),
    "sci": _Publisher("جمعیت بر ?حسب سن.*جنس.*وضع سکونت ?[(]", mend=_sci),
    "nocr": _Publisher(headers=("شماره هفته", "کد استان")),
    "nisra": _Publisher("deaths registered in northern ireland"),
}


def with_habits(tables: list[TextTable], name: str | None) -> list[TextTable]:
    if not tables:
        return []
    titles, headers = fold(" ".join(tables[0].titles)), set(map(fold, tables[0].headers))
    for key, publisher in _PUBLISHERS.items():
        by_titles = publisher.titles and re.search(publisher.titles, titles)
        if key == name or by_titles or (publisher.headers and headers >= set(publisher.headers)):
            return [publisher.mend(table).published_by(key) for table in tables]
    return tables
