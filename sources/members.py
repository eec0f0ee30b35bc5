"""A pension scheme's member file. No message quotes a cell, since each is somebody's record."""

import re
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..domain.errors import SourceError
from ..domain.notes import Message, Note
from ..domain.words import listed, quoted
from .extracts import named_columns
from .files import Fingerprint
from .labels import LabelError, NumberError, clean_name, fold, parse_numbers, skeleton, tidy
from .layout import Table
from .member_options import MemberSource
from .options import Source
from .records.dates import date_table
from .selection import select

_HEADERS = {
    "entry_age": "age at entry, age entry, start age, entry, enter, سن ورود",
    "exit_age": "age at exit, age exit, end age, exit, سن خروج",
    "birth_date": "date of birth, dob, birth, born, تاریخ تولد",
    "entry_date": "date of entry, start date, entry, start, تاریخ ورود, تاریخ شروع",
    "exit_date": "date of exit, end date, exit, end, تاریخ خروج, تاریخ پایان",
    "died": "dead, death, deceased, is dead, event, status, فوت, فوت شده, وضعیت, وضعیت حیات",
}
_AGES, _DATES = ("entry_age", "exit_age"), ("birth_date", "entry_date", "exit_date")
_DEAD = "1, 1.0, true, t, yes, y, dead, died, death, deceased, بله, بلی, آری, فوت, فوت شده, "
_DEAD += "فوتی, متوفی, مرده"
_ALIVE = "0, 0.0, false, f, no, n, alive, living, censored, خیر, نه, زنده, در قید حیات"
_STATUSES = {fold(word): words is _DEAD for words in (_DEAD, _ALIVE) for word in words.split(", ")}
_NO_VALUE = {"NA", "N/A", "#N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "\\N"}
_IDS = {"id", "member", "memberid", "person", "personid", "کدملی", "شناسه"}
_TIME = r"[ Tt]+\p{Nd}{1,2}:\p{Nd}{1,2}.*$"
_YEAR = 365.25


@dataclass(frozen=True)
class Members:
    """`spells` has table, line, entry_age, exit_age, died, and member and pension if asked."""

    spells: pl.DataFrame
    covariates: dict[str, pl.Series]
    tables: list[tuple[str, str]]  # each one's name, and what its lines are called
    files: list[Fingerprint]
    notes: list[Note]

    def error(self, rows: list[int], cause: str, remedy: str) -> SourceError:
        lines = self.spells["table", "line"][rows].group_by("table", maintain_order=True).all()
        places = [
            f"{self.tables[table][0]}, {_lines(self.tables[table][1], own)}"
            for table, own in lines.rows()
        ]
        return SourceError(None, "; ".join(places), cause, remedy)


def read_members(source: MemberSource, base: Path) -> Members:
    if strange := [name for name in source.columns if name not in _HEADERS]:
        cause = f"a member file has no column of ours called {quoted(strange[0])}"
        raise SourceError(source.path, "columns", cause, f"Choose from {listed(_HEADERS)}")
    tables, files = named_columns(source.reading(), base)
    notes = [note for table in tables for note in table.notes]
    others = [t for t in tables if t.sheet is not None and not _layout(t, source)]
    if 0 < len(others) < len(tables):
        tables = [t for t in tables if not any(t is other for other in others)]
        notes.append(Note("sheets_skipped.members", tables=[table.name for table in others]))
    for table in tables:
        if not _layout(table, source):
            raise table.error(
                None,
                "a member file needs died, with entry_age and exit_age or with birth_date, "
                "entry_date and exit_date",
                'If it calls them otherwise, set columns = { died = "its name" } '
                "(--columns died=NAME)",
            )
    try:
        tables, remarks = select(tables, source.reading())
    except SourceError as error:
        raise SourceError(error.file, error.place, error.cause, "Correct where") from None
    notes += remarks
    if len(tables) > 1:
        notes.append(Note("pooled", tables=[table.name for table in tables]))
    spells = pl.concat(
        _spells(table, source, notes).with_columns(table=pl.lit(number))
        for number, table in enumerate(tables)
    )
    covariates = {name: _levels(tables, name, source, notes) for name in source.covariates}
    names = [(table.name, table.unit) for table in tables]
    return Members(spells, covariates, names, files, notes)


def members_as_read(source: Source, base: Path) -> tuple[pl.DataFrame, list[Note]]:
    """Each spell's line, ages and status, and nothing that says whose it is."""
    settings = MemberSource(**source.model_dump(include=set(MemberSource.model_fields)))
    members = read_members(settings, base)
    ages = pl.col(_AGES).round(6)
    return members.spells.select("line", ages, pl.col("died").cast(pl.Int8)), members.notes


def _lines(unit: str, lines: list[int]) -> str:
    return f"{unit}{'s' * (len(lines) > 1)} {listed(lines)}"


def _refuse(table: Table, is_bad: pl.Series, cause: str, remedy: str) -> None:
    if lines := table.cells["line"].filter(is_bad).to_list():
        raise SourceError(table.name, _lines(table.unit, lines), cause, remedy)


def _find(table: Table, *names: str) -> str | None:
    """The key of the column with the first of these headers that the table has."""
    for name in names:
        for form in (str, skeleton):
            found = [i for i, own in enumerate(table.headers) if own and form(own) == form(name)]
            if len(found) > 1:
                cause = f"{len(found)} columns are called {quoted(name)}"
                raise table.error(None, cause, "Rename all but one")
            if found:
                return str(found[0])
    return None


def _named(table: Table, name: str) -> pl.Series:
    if (key := _find(table, name)) is None:
        headers = listed(map(quoted, filter(None, table.headers)), 20)
        raise table.error(None, f"there is no column {quoted(name)}", f"Choose from {headers}")
    return table.cells[key]


def _layout(table: Table, source: MemberSource) -> dict[str, str] | None:
    """The key of each column that gives the spells: by ages if it can be, or else by dates."""
    keys = {
        name: _find(table, source.columns[name])
        if name in source.columns
        else _find(table, name, *others.split(", "))
        for name, others in _HEADERS.items()
    }
    # Headers such as "entry" may stand over either.
    is_dated = keys["entry_age"] == keys["entry_date"] or not source.columns.keys().isdisjoint(
        _DATES
    )
    for names in (_DATES, _AGES) if is_dated else (_AGES, _DATES):
        found = {name: key for name in (*names, "died") if (key := keys[name])}
        if len(found) > len(names):
            return found
    return None


def _spells(table: Table, source: MemberSource, notes: list[Note]) -> pl.DataFrame:
    keys = _layout(table, source) or {}
    cells = {name: table.cells[key] for name, key in keys.items()}
    read = [
        Message("read_from", column=name, header=table.headers[int(key)])
        for name, key in keys.items()
    ]
    notes.append(Note("columns", table=table.name, columns=read))
    if "birth_date" in cells:
        birth, *ends = _days(table, [cells[name] for name in _DATES], source)
        ages = [(end - birth) / _YEAR for end in ends]
    else:
        both = _numbers(table, pl.concat(cells[name] for name in _AGES), "an age", source)
        ages = [both[: table.cells.height], both[table.cells.height :]]
    meanings = {text: _STATUSES.get(fold(text)) for text in cells["died"].unique()}
    died = cells["died"].replace_strict(meanings, return_dtype=pl.Boolean)
    remedy = "Write 1 or 0, true or false, yes or no, or dead or alive"
    _refuse(table, died.is_null(), "the status is unknown", remedy)
    columns = {"line": table.cells["line"], **dict(zip(_AGES, ages, strict=True)), "died": died}
    if source.id:
        ids = _named(table, source.id)
        spellings = {text: clean_name(text) for text in ids.filter(ids.str.contains("[^!-~]"))}
        columns["member"] = ids = ids.replace(spellings) if spellings else ids
        _refuse(table, ids.is_in(["", *_NO_VALUE]), "the member's id is empty", "Fill it in")
    if source.pension:
        amounts, grouped = _named(table, source.pension), list[str]()
        columns["pension"] = _numbers(table, amounts, "the pension", source, grouped)
        if grouped:
            notes.append(Note("thousands.pensions", table=table.name))
    for index, header in enumerate(table.headers):
        is_id = not source.id and skeleton(header) in _IDS
        if is_id and table.cells[str(index)].is_duplicated().any():
            notes.append(Note("unjoined_spells", table=table.name, header=header))
    return pl.DataFrame(columns)


def _numbers(
    table: Table,
    texts: pl.Series,
    what: str,
    source: MemberSource,
    grouped: list[str] | None = None,
) -> pl.Series:
    """Ages; or, given `grouped`, amounts, which may have thousands separators."""
    counts = grouped is not None
    try:
        return parse_numbers(
            texts.replace("-", "") if not counts else texts,  # a dash is no age, though it is 0
            source.decimal,
            separator=table.separator,
            typed=table.typed,
            counts=counts,
            grouped=grouped,
        )
    except NumberError as error:
        line = table.cells["line"][error.row % table.cells.height]
        raise table.error(line, f"{what} {error.cause}", error.remedy) from None


def _days(table: Table, columns: list[pl.Series], source: MemberSource) -> list[pl.Series]:
    """Days since 1970. The columns are read together, so each shows the others' order of parts."""
    columns = [column.str.replace(_TIME, "") for column in columns]
    texts = pl.concat(columns).unique()
    try:
        dates = date_table(texts.to_list(), source.date_calendar)["gregorian"]
    except LabelError as error:
        raise SourceError(table.name, None, f"the dates {error.cause}", error.remedy) from None
    numbers = dates.cast(pl.String).str.to_date("%Y%m%d").cast(pl.Int32)
    days = [column.replace_strict(texts, numbers) for column in columns]
    for name, own in zip(_DATES, days, strict=True):
        remedy = "Write it as YYYY-MM-DD"
        if name == "exit_date":
            remedy += "; a living member exits on the last day of observation"
        _refuse(table, own.is_null(), f"{name} is empty or not a date", remedy)
    return days


def _levels(tables: list[Table], name: str, source: MemberSource, notes: list[Note]) -> pl.Series:
    """Null where unknown. Spellings that differ only in their digits or spacing are one level."""
    if not any(_find(table, name) for table in tables):
        _named(tables[0], name)

    def note(key: str, **parameters: object) -> None:
        notes.append(Note(key, file=source.path, covariate=name, **parameters))

    parts = []
    for table in tables:
        if key := _find(table, name):
            parts.append(table.cells[key])
        else:
            parts.append(pl.repeat("", table.cells.height, eager=True))
            note("covariate_absent", table=table.name)
    texts = pl.concat(parts)
    if marked := int(texts.is_in(_NO_VALUE).sum()):
        note("marked_unknown", count=marked)
    spellings: dict[str, str] = {}
    levels: dict[str, str | None] = {}
    for text in texts.unique().sort():
        # Whole numbers beside gaps are often exported as 1.0.
        shown = re.sub(r"^(-?\d+)\.0+$", r"\1", tidy(text))
        is_known = shown and shown not in _NO_VALUE
        levels[text] = spellings.setdefault(clean_name(shown), shown) if is_known else None
    if len(set(map(fold, spellings))) < len(spellings):
        note("levels_alike")
    return texts.replace_strict(levels, return_dtype=pl.String)
