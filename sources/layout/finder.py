"""A sheet to its tables."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import polars as pl

from ...domain.errors import SourceError
from ..files import Sheet
from ..labels import fold, tidy
from ..labels.headers import KEYS, MEASURES, is_note, role, stated, subject
from ..settings import Source
from .across import dimensions, read_columns, unpivot
from .body import Aside, check_width, note_restored, restore_ages, split_asides
from .header import Header, Row, ages_restored, find_header, find_header_without_ages
from .parts import parts_across
from .table import TextTable

_HEAD = 120  # rows in which a header is looked for
_MOST_TABLES = 2000  # on one sheet
_ROWS_BELOW = 8  # enough to hold the rest of a repeated header, and some rows of data
_HEADER_FILL = 0.6  # a row with more than this share of the widest row's cells is no title


def filled_rows(sheet: Sheet) -> pl.DataFrame:
    """The rows that hold anything, trimmed and never null, then "line"."""
    if not sheet.cells.width:
        return pl.DataFrame(schema={"0": pl.String, "line": pl.Int64})
    cells = sheet.cells.select(pl.all().str.strip_chars().fill_null(""))
    is_filled = pl.any_horizontal(pl.exclude("line") != "")
    return cells.with_columns(line=sheet.lines.cast(pl.Int64)).filter(is_filled)


def blank_table(sheet: Sheet, file: str) -> TextTable:
    return TextTable(
        file, sheet.name, [], pl.DataFrame(), typed=sheet.typed, separator=sheet.separator
    )


def head_of(cells: pl.DataFrame, rows: int = _HEAD) -> list[Row]:
    return [[tidy(cell) for cell in row] for row in cells.head(rows).drop("line").iter_rows()]


def find_tables(sheet: Sheet, file: str, source: Source, *, has_age: bool) -> list[TextTable]:
    """The sheet's tables, each with a row for each cell. A repeated header starts another."""

    def header_of(rows: Sequence[Row]) -> Header | None:
        if has_age:
            return find_header(rows, source.columns.get("age"))
        return find_header_without_ages(rows, set(map(fold, source.columns.values())))

    cells = filled_rows(sheet)
    head = head_of(cells)
    if (header := header_of(head)) is None:
        return []
    anchor = cells.drop("line").row(header.anchor)
    repeated = range(len(anchor)) if header.age is None else [header.age]
    is_anchor = pl.all_horizontal(pl.col(str(i)) == anchor[i] for i in repeated)
    anchors = [header.anchor]
    if header.age is None or anchor[header.age]:
        anchors += [i for i in cells.select(is_anchor).to_series().arg_true() if i > header.last]
    if len(anchors) > _MOST_TABLES:
        cause = f"the header is repeated {len(anchors):,} times"
        raise SourceError(file, None, cause, "Export the table with one header")
    # A page break may repeat the whole header or only its main row.
    headers = [header]
    for position in anchors[1:]:
        start = max(position - (header.anchor - header.first), headers[-1].last + 1)
        if start > position:
            continue
        again = header_of(head_of(cells[start:], position - start + _ROWS_BELOW))
        at = position - start
        again = again or Header(at, at, at, header.age)
        headers.append(Header(again.first + start, position, again.last + start, header.age))
    titles = [" ".join(filter(None, row)) for row in head[: header.first]]
    blank = blank_table(sheet, file)
    over = titles + [cell for row in head[header.first : header.anchor] for cell in row if cell]
    blank = replace(blank, titles=tuple(over), subject=subject([*over, sheet.name or ""]))
    context = _agreed(titles) | stated(sheet.name or "")
    skipped = cells["line"][: header.first].to_list()
    tables: list[TextTable] = []
    heading = titles[-1] if titles else ""
    for own, end in zip(headers, [*(h.first for h in headers[1:]), cells.height], strict=True):
        rows = head_of(cells[own.first :], own.last - own.first + 1)
        body = cells[own.last + 1 : max(end, own.last + 1)]
        found, asides = _block(replace(blank, cells=body), rows, own.age, has_age, source)
        kept = set(found[0].cells["line"]) if found and asides else set()
        skipped += [line for line, _ in asides if line not in kept]
        last = found[0].cells["line"][-1] if found else 0
        inner = [aside for aside in asides if aside[0] <= last and not is_note(aside[1])]
        tables += [_under_headings(t, context, heading, inner, len(headers) > 1) for t in found]
        for _, text in [*inner, *[a for a in asides if a[0] > last and not is_note(a[1])][-1:]]:
            context, heading = _within(context, text), text
            if counted_here := subject([text]):
                blank = replace(blank, subject=counted_here)
    if not tables:
        raise SourceError(blank.name, None, "there are no rows of data", "Export the table again")
    if skipped:
        line = cells["line"][header.first]
        tables[0] = tables[0].noting(
            f"layout.header_{blank.unit}", header=line, count=len(skipped), skipped=skipped
        )
    if len(headers) > 1:
        tables[0] = tables[0].noting("layout.repeated_header", count=len(headers))
    return tables


def _block(
    table: TextTable, rows: Sequence[Row], age_column: int | None, has_age: bool, source: Source
) -> tuple[list[TextTable], list[Aside]]:
    age = None if age_column is None else str(age_column)
    ages_across = has_age and age is None
    if ages_across:
        written, rows = rows, [ages_restored(row) for row in rows]
        pairs = zip(chain(*written), chain(*rows), strict=True)
        if restored := {date: group for date, group in pairs if date != group}:
            table = note_restored(table, restored)
    claimed = {fold(header) for header in source.columns.values()}
    parts = None if age_column is None else parts_across(rows, age_column, table.titles, claimed)
    if parts and parts.is_from_title:
        table = table.noting("parts_by_title", labels=sorted(parts.labels), column=parts.name)
    columns = read_columns(rows, ages_across, claimed, parts)
    if age_column is not None:
        own = columns[age_column]
        own.meaning = None
        named = [row[age_column] for row in rows if role(row[age_column]) == "age"]
        if "age" in source.columns or named:
            own.header = source.columns.get("age") or named[0]
        else:
            table = table.noting("layout.age_column", number=age_column + 1, header=own.header)
            own.header = "age"
    counts = {fold(header) for name, header in source.columns.items() if name in MEASURES}
    is_chosen = any(c.meaning is None and fold(c.header) in counts for c in columns)
    across = [] if is_chosen else dimensions(columns)
    table = replace(table, headers=[column.header for column in columns])
    values = [str(i) for i, c in enumerate(columns) if c.meaning is not None] or [
        str(i) for i, c in enumerate(columns) if str(i) != age and role(c.header) not in KEYS
    ]
    values += [str(i) for i, c in enumerate(columns) if fold(c.header) in counts]
    if not values and age is None:
        return [], []
    if age is not None:
        table = restore_ages(table, age)
        if "width" in table.headers:  # as `jadval read` prints it, where no age is an unknown one
            is_unknown = (pl.col(age) == "") & pl.any_horizontal(False, pl.col(values) != "")
            ages = pl.when(is_unknown).then(pl.lit("unknown")).otherwise(age).alias(age)
            table = replace(table, cells=table.cells.with_columns(ages))
    table, asides = split_asides(table, age, list(dict.fromkeys(values)), has_age=has_age)
    if table.cells.is_empty():
        return [], asides
    check_width(table, values)
    return unpivot(table, columns, across) if across else [table], asides


def _agreed(titles: Sequence[str]) -> dict[str, str]:
    said = [stated(title) for title in titles]
    return {
        name: values.pop()
        for name in ("sex", "area", "year")
        if len(values := {each[name] for each in said if name in each}) == 1
    }


def _within(context: dict[str, str], heading: str) -> dict[str, str]:
    """The sex, area and year of the rows under a heading, given those of the rows above it."""
    said = stated(heading)
    for word in ("total", "unknown"):
        if word in said:
            name = next((n for n in ("sex", "area") if n in context and n not in said), None)
            said |= {name: word} if name else {}
    return context | said


def _under_headings(
    table: TextTable,
    context: dict[str, str],
    title: str,
    headings: list[Aside],
    is_one_of_many: bool,
) -> TextTable:
    """Add what the sheet's name, its titles and the headings between its rows say of each row."""
    contexts = [context]
    for _, text in headings:
        contexts.append(_within(contexts[-1], text))
    starts = pl.Series([line for line, _ in headings], dtype=pl.Int64)
    section = starts.search_sorted(table.cells["line"], side="right")
    added: dict[str, str | pl.Expr] = {}
    for name in ("sex", "area", "year"):
        if name not in table.roles and any(name in each for each in contexts):
            labels = [each.get(name, "total") for each in contexts]
            added[name] = pl.lit(pl.Series(labels).gather(section))
            used = dict.fromkeys(labels[i] for i in section.unique())
            table = table.noting("layout.headings", column=name, labels=used)
    if (headings or is_one_of_many) and not added and "heading" not in table.headers:
        added["heading"] = pl.lit(pl.Series([title, *(t for _, t in headings)]).gather(section))
    return table.implying(added)


def plain_table(sheet: Sheet, file: str) -> TextTable | None:
    """A table with any columns, such as a list of members, without its titles and footnotes."""
    cells = filled_rows(sheet)
    head = head_of(cells)
    if not head:
        return None
    widths = [sum(map(bool, row)) for row in head]
    first = next(i for i, width in enumerate(widths) if width > _HEADER_FILL * max(widths))
    named = [str(i) for i, name in enumerate(head[first]) if name]
    raw = cells.row(first, named=True)
    table = replace(blank_table(sheet, file), headers=list(head[first]))
    body = cells[first + 1 :].filter(~pl.all_horizontal(pl.col(k) == raw[k] for k in named))
    end = body.height
    while end and len(named) > 1:
        filled = [cell for cell in body.row(end - 1)[:-1] if cell]
        is_sentence = len(filled) == 1 and len(filled[0].split()) > 1
        if not (is_sentence or (is_note(filled[0]) and len(filled) < len(named))):
            break
        end -= 1
    table = replace(table, cells=body[:end])
    check_width(table, [])
    if skipped := [*cells["line"][:first], *body["line"][end:]]:
        table = table.noting(f"layout.skipped_{table.unit}", count=len(skipped), skipped=skipped)
    return table
