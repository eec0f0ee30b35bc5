"""Where a table's header stands among the first rows of a sheet, and how many rows it takes."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from ..labels import LabelError, abridged_widths, fold, parse_age, restore_date_ages
from ..labels.headers import KEYS, describe, is_age, is_note, role

Row = Sequence[str]

NUMBER = r"^\W{0,3}\d[\d\W]*(?:[eE][-+]?\d+| [a-z]{1,3})?$"
SPANNED = ("region", "county", "cause", "month", "week")  # may head a row of their own labels

_DEEPEST = 3  # rows of a header above its main row, and below it
_LABEL_COLUMNS = 12  # at the left of a sheet, in which ages with no header are looked for
# Shares that make labels a list of ages. They are judgments, and leave room for totals and slips.
_GROUPS_MEETING = 0.5  # of groups across a row, that end where another starts
_AGES_FOLLOWING = 0.6  # of numbers across a row, that are one more than the last
_AGES_IN_COLUMN = 0.7  # of the cells down a column, that are ages


@dataclass(frozen=True)
class Header:
    """Positions among the rows given. The anchor is the header's main row, with any ages."""

    first: int
    anchor: int
    last: int
    age: int | None  # the column of ages; None if they run across, or there are none


def is_number(text: str) -> bool:
    return bool(re.match(NUMBER, text))


def find_header(rows: Sequence[Row], age_header: str | None) -> Header | None:
    def age_column(row: Row) -> int | None:
        if age_header is not None:
            return next((i for i, c in enumerate(row) if fold(c) == fold(age_header)), None)
        found = [i for i, cell in enumerate(row) if cell and role(cell) == "age"]
        return min(found, key=lambda i: fold(row[i]) != "age", default=None)

    for index, row in enumerate(rows):
        below = rows[index + 1 :]
        if (column := age_column(row)) is None:
            is_across = age_header is None and _lists_ages(row) and _is_heading(row)
            if is_across and not (index and _stands_among_ages(rows, index)):
                return _extend(rows, index, None)
            continue
        if below and _spans_ages(row, below[0], column):
            return _extend(rows, index + 1, None)
        header = _extend(rows, index, column)
        if sum(map(bool, row)) < 2 and header.first == header.last:
            continue
        # A title such as "Deaths by year, sex, age" falls into cells just as a header does.
        for other in rows[header.last + 1 :]:
            if age_column(other) is not None:
                break
            if any(map(is_number, other)) and sum(map(bool, other)) > 1:
                if _lists_ages(other) and any(role(cell) in KEYS for cell in other):
                    break
                return header
        else:
            return header
    return None if age_header else _by_content(rows)


def find_header_without_ages(rows: Sequence[Row], claimed: Collection[str]) -> Header | None:
    """The last row above the numbers that names a column, or the row that lists the years.

    `claimed` are the folded headers that the settings name.
    """
    anchor = None
    for index, row in enumerate(rows):
        cells = [cell for cell in row if cell]
        numbers = [cell for cell in cells if is_number(cell)]
        is_named = any(role(cell) or fold(cell) in claimed for cell in cells)
        if len(cells) < 2:
            continue
        if not numbers:
            anchor = index if is_named else anchor
            continue
        # A title such as "Births, 2020" has one year. Counts that look like years have no name.
        are_years = len(numbers) > 1 and all("year" in (describe(x) or {}) for x in numbers)
        if are_years and (is_named or anchor is None) and not is_number(row[0]):
            anchor = index
        if anchor is not None:
            break
    if anchor is None:
        return None
    # A label in the first column of keys ends the header, as an age does in a table by age.
    labels = next((i for i, cell in enumerate(rows[anchor]) if role(cell) in KEYS), 0)
    return replace(_extend(rows, anchor, labels), age=None)


def ages_restored(row: Row) -> list[str]:
    restored = restore_date_ages(cell for cell in row if cell and role(cell) is None)
    return [restored.get(cell, cell) for cell in row]


def _lists_ages(row: Row) -> bool:
    groups = []
    strays = 0
    for cell in filter(None, ages_restored(row)):
        try:
            groups.append(parse_age((describe(cell, True) or {}).get("age", "")))
        except LabelError:
            strays += is_number(cell)
    if strays > 1 + len(groups) // 10:
        return False
    if not all(group.is_bare for group in groups):
        starts = {group.age for group in groups}
        met = {g for g in groups if g.age is not None and g.width and g.age + g.width in starts}
        return bool(met) and len(met) >= _GROUPS_MEETING * (len(set(groups)) - 1)
    bounds = [group.age or 0 for group in groups]
    links = sum(a + 1 == b for a, b in pairwise(bounds))
    is_abridged = len(bounds) > 3 and bounds[0] < bounds[1] and bool(abridged_widths(bounds))
    return links >= max(2, len(bounds) * _AGES_FOLLOWING) or is_abridged


def _stands_among_ages(rows: Sequence[Row], index: int) -> bool:
    """Whether the row starts in a column of age groups, so that its numbers are counts."""
    column = next(i for i, cell in enumerate(rows[index]) if cell)
    near = [*rows[max(index - 2, 0) : index], *rows[index + 1 : index + 3]]
    groups = [(describe(row[column], True) or {}).get("age") for row in near if row[column]]
    return any(group and not re.fullmatch(r"[\d.,]+", group) for group in groups)


def _meet(groups: Sequence[tuple[int | None, int | None, bool]]) -> bool:
    """Groups that follow on from each other, in any order of the columns."""
    ends = {age + width for age, width, _ in groups if age is not None and width}
    return len(ends & {age for age, _, _ in groups}) >= 2


def _is_heading(row: Row) -> bool:
    """Whether the row names no sex or year. One that does is data, even if it runs 1, 2, 3."""
    return not any((describe(cell) or {}).keys() in ({"sex"}, {"year"}) for cell in row if cell)


def _spans_ages(row: Row, below: Row, column: int) -> bool:
    """Whether "Age" stands over a row of ages, and not at the head of a column of them."""
    beside = row[column + 1 : column + 3]
    return all(cell in ("", row[column]) for cell in beside) and _lists_ages(below)


def _extend(rows: Sequence[Row], anchor: int, age: int | None) -> Header:
    first = last = anchor
    if (
        age is not None
        and anchor + 1 < len(rows)
        and _is_spanned(rows[anchor], rows[anchor + 1], age)
    ):
        last += 1
    while last + 1 < len(rows) and last - anchor < _DEEPEST and _is_lower(rows[last + 1], age):
        last += 1
    bottom = [cell for cell in rows[last] if cell]
    is_grouped = len(set(bottom)) < len(bottom)
    across = [
        i
        for row in rows[anchor : last + 1]
        for i, cell in enumerate(ages_restored(row) if age is None else row)
        if cell and describe(cell, age is None) and (is_grouped or role(cell) is None)
    ]
    while (
        across
        and first > 0
        and anchor - first < _DEEPEST
        and _is_upper(rows[first - 1], min(across))
    ):
        first -= 1
    return Header(first, anchor, last, age)


def _is_spanned(row: Row, below: Row, age: int) -> bool:
    """Whether "Province", say, is merged over the names of provinces."""
    return not below[age] and any(
        role(row[i]) in SPANNED and not row[i + 1] and below[i] and any(below[i + 1 : i + 3])
        for i in range(age + 1, len(row) - 1)
    )


def _is_lower(row: Row, age: int | None) -> bool:
    if age is not None and row[age] and (is_age(row[age]) or describe(row[age]) != {}):
        return False
    cells = [cell for cell in row if cell]
    meanings = [describe(cell) or {} for cell in cells]
    if any(is_number(c) and "year" not in m for c, m in zip(cells, meanings, strict=True)):
        return False
    kinds = Counter(key for meaning in meanings for key in meaning)
    if kinds["measure"] and any(re.search("%|percent|درصد", fold(cell)) for cell in cells):
        return True
    totals = kinds.pop("total", 0)
    kinds.pop("unknown", None)
    most = max(kinds.values(), default=0)
    return most >= 2 or (most == 1 and totals > 0 and "sex" in kinds and not kinds["year"])


def _is_upper(row: Row, start: int) -> bool:
    """Whether the row labels the columns of numbers. A title would start further left."""
    return all(not cell or role(cell) in KEYS for cell in row[:start]) and not any(
        map(is_note, row)
    )


def _by_content(rows: Sequence[Row]) -> Header | None:
    """A column of unmistakable age groups under an empty or a strange header."""
    for column in range(min(len(rows[0]), _LABEL_COLUMNS) if rows else 0):
        ages = [i for i, row in enumerate(rows) if is_age(row[column])]
        groups = []
        for i in ages:
            with suppress(LabelError):
                groups.append(parse_age(rows[i][column]))
        is_plain = any(not g.is_bare and g.age is not None for g in groups) and _meet(groups)
        if not is_plain or ages[0] == 0 or len(ages) < _AGES_IN_COLUMN * (len(rows) - ages[0]):
            continue
        above = rows[ages[0] - 1]
        is_header = any(describe(cell) for cell in above if cell) and role(above[column]) is None
        if is_header and not any(is_number(cell) and not describe(cell) for cell in above):
            return _extend(rows, ages[0] - 1, column)
    return None
