"""Ages and years read from labels, and labelled arrays put in their order.

pandas and Polars objects are recognised by their attributes, so neither library is imported.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..domain.errors import ModelError
from ..domain.population import OLDEST_AGE, SEXES
from ..domain.words import listed, quoted
from .arrays import Floats, Ints

_NUMBER = r"(\d+)(?:\.0*)?"
_SINGLE = re.compile(_NUMBER)
_GROUP = re.compile(rf"{_NUMBER}\s*(?:-|–|—|to)\s*{_NUMBER}")
_OPEN = re.compile(rf"{_NUMBER}\s*(?:\+|(?:and|or) (?:over|older|above))")
_UNDER = re.compile(rf"(?:<|under)\s*{_NUMBER}")
_YEAR = re.compile(r"\D*(\d+)(?:\.0*)?")
_BY_POSITION = "or pass .to_numpy() to match by position"


class AgeGroups(NamedTuple):
    """Age labels as numbers, in the order given.

    Attributes:
        ages: The lower bound of each group.
        last_width: The width of the oldest group if its label closes it, as "85-89" does.
        is_open: Whether its label says that it is open, as "100+" does. A bare number says
            neither.
    """

    ages: Ints
    last_width: int | None = None
    is_open: bool = False


def read_ages(labels: Any, name: str = "ages") -> AgeGroups:
    """Read whole numbers, ranges, pandas intervals, or text such as "0", "1-4" and "100+"."""
    if isinstance(labels, np.ndarray) and _is_whole(labels):
        return AgeGroups(np.array(labels, dtype=np.int64))
    items = _items(labels, name)
    groups = [_group(label, name) for label in items]
    ordered = sorted(zip(groups, map(str, items), strict=True), key=lambda pair: pair[0][0])
    for ((start, end), label), ((following, _), next_label) in pairwise(ordered):
        if end not in (None, following) and start != following:
            raise ModelError(
                f"In {name}, {quoted(label)} is followed by {quoted(next_label)}. "
                "Give age groups that neither overlap nor leave a gap."
            )
    start, end = ordered[-1][0]
    width = None if end is None or end == np.inf else int(end - start)
    return AgeGroups(np.array([group[0] for group in groups], dtype=np.int64), width, end == np.inf)


def read_years(labels: Any, name: str = "years") -> Ints:
    """Read whole numbers, their text, or dates, in the order given."""
    if isinstance(labels, np.ndarray) and _is_whole(labels):
        return np.array(labels, dtype=np.int64)
    return np.array([_year(label, name) for label in _items(labels, name)], dtype=np.int64)


def rising(axis: Ints, name: str, *, may_sort: bool = False) -> Ints:
    """The axis in rising order. Sort it only if every array on it has labels to follow."""
    ordered = np.sort(axis) if may_sort else axis
    if len(wrong := np.flatnonzero(np.diff(ordered) <= 0)):
        raise ModelError(
            f"{name} must be whole numbers in rising order, with no repeats, but "
            f"{ordered[wrong[0] + 1]} follows {ordered[wrong[0]]}. Give each once, sorted as "
            "numbers, and sort the values with them."
        )
    return ordered


def span(bounds: Any, name: str) -> tuple[int, int]:
    """The first and last of an inclusive pair, of a `range`, or of text such as "55-89"."""
    if isinstance(bounds, range) and len(bounds) and bounds.step == 1:
        return bounds[0], bounds[-1]
    if isinstance(bounds, str) and (match := _GROUP.fullmatch(bounds.strip())):
        return int(match[1]), int(match[2])
    is_pair = not isinstance(bounds, range) and np.shape(bounds) == (2,)
    if is_pair and all(isinstance(each, Real) for each in bounds):
        first, last = bounds
        return first, last
    raise ModelError(
        f"{name} is {bounds!r}; give the first and last whole number, or a range in steps of 1."
    )


def numbers(values: Any, name: str) -> Floats:
    """Plain floats. Whatever is masked or missing becomes NaN, never the number beneath it."""
    try:
        if is_pandas(values):
            return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
        is_list = isinstance(values, list | tuple)
        if np.ma.isMaskedArray(values) or (is_list and any(map(np.ma.isMaskedArray, values))):
            return np.asarray(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be numbers, in rows of equal length.") from None


def is_pandas(values: Any) -> bool:
    """Whether this is a Series or a DataFrame."""
    return hasattr(values, "iloc")


def age_labels(values: Any, name: str = "the values") -> AgeGroups | None:
    """The ages in the index of a pandas object; None if it has none, or only row numbers."""
    if not is_pandas(values):
        return None
    index = values.index
    if index.nlevels > 1:
        raise ModelError(
            f"The index of {name} has several levels. Index it by age alone, or pass the frame "
            "with its index reset to Experience.from_frame."
        )
    if index.name is None and index.dtype.kind in "iu":
        positions = np.arange(len(index))
        if np.array_equal(index, positions) or index.max() > OLDEST_AGE:
            return None
        if np.array_equal(np.sort(index), positions):
            raise ModelError(
                f"The index of {name} is out of order, and may hold ages or row numbers. "
                f'Call .rename_axis("age") if they are ages, {_BY_POSITION}.'
            )
    try:
        return read_ages(index, f"the index of {name}")
    except ModelError as error:
        raise ModelError(f"{error} Index it by age, {_BY_POSITION}.") from None


def year_labels(values: Any, name: str = "the values") -> Ints | None:
    """The years that head the columns of a frame; None if it has none, or only column numbers."""
    columns = list(getattr(values, "columns", ()))
    if all(label in (place, f"column_{place}") for place, label in enumerate(columns)):
        return None
    try:
        return read_years(columns, f"the columns of {name}")
    except ModelError as error:
        raise ModelError(f"{error} Head each column with its year, {_BY_POSITION}.") from None


def align(values: Any, name: str, ages: Any, years: Any = None) -> Floats:
    """`values` as floats, with rows in the order of `ages` and columns in that of `years`.

    An axis with labels must have exactly these labels, in any order. One without labels is
    taken as it stands, and the caller checks its length.
    """
    values = indexed_by_age(values, ages)
    cells = numbers(values, name)
    if (rows := age_labels(values, name)) is not None:
        cells = cells[_positions(rows.ages, read_ages(ages).ages, name, "ages")]
    if years is not None and (columns := year_labels(values, name)) is not None:
        cells = cells[:, _positions(columns, read_years(years), name, "years")]
    return cells


def indexed_by_age(values: Any, ages: Any) -> Any:
    """`values` indexed by `ages`, if both are from the same rows of a pandas frame."""
    if not is_pandas(values):
        return values
    if not is_pandas(ages):
        return values.reset_index(drop=True) if _counts_groups(values.index, ages) else values
    rows, own = ages.index, values.index
    if not own.equals(rows):
        is_shuffled = len(own) == len(rows) and rows.is_unique and rows.isin(own).all()
        if own.name != rows.name or not is_shuffled:
            return values
        values = values.reindex(rows)
    return values.set_axis(list(ages)).rename_axis("age")


def by_single_age(values: Any, name: str, first_age: int) -> tuple[Ints, Floats]:
    """Consecutive ages and one value for each. They start at `first_age`, unless labelled."""
    column = numbers(values, name)
    if column.ndim != 1:
        raise ModelError(
            f"{name} has shape {column.shape}; give one table, with one value for each age."
        )
    if first_age not in range(OLDEST_AGE + 1):
        raise ModelError(f"first_age is {first_age!r}; give a whole age from 0 to {OLDEST_AGE}.")
    if (groups := age_labels(values, name)) is None:
        return int(first_age) + np.arange(len(column)), column
    ages = rising(groups.ages, f"The ages of {name}", may_sort=True)
    if (np.diff(ages) != 1).any() or groups.last_width not in (None, 1):
        raise ModelError(
            f"The index of {name} skips ages or holds age groups. Give every single age."
        )
    may_count_rows = ages[0] == 1 and values.index.name is None
    if first_age != ages[0] and (first_age != 0 or may_count_rows):
        raise ModelError(
            f"The index of {name} starts at {ages[0]}, but first_age is {first_age}. "
            f"Give first_age={ages[0]} if the index holds ages, {_BY_POSITION}."
        )
    return ages, column[np.argsort(groups.ages)]


def same_rows(columns: Sequence[tuple[str, Any]]) -> list[Any]:
    """Named columns of one table, with each pandas Series in the row order of the first."""
    labelled = [(name, column) for name, column in columns if is_pandas(column)]
    for name, column in labelled[1:]:
        index, own = labelled[0][1].index, column.index
        if own.equals(index):
            continue
        is_shuffled = len(own) == len(index) and index.is_unique and index.isin(own).all()
        # A column without labels could be in the order of either.
        if not is_shuffled or len(labelled) < sum(each is not None for _, each in columns):
            raise ModelError(
                f"{name} and {labelled[0][0]} have different indexes. Take every column from one "
                f"frame, {_BY_POSITION}."
            )
    if all(column.index.equals(labelled[0][1].index) for _, column in labelled):
        return [column for _, column in columns]
    return [None if each is None else each.reindex(labelled[0][1].index) for _, each in columns]


def closing_width(last_width: int | None, labels: Iterable[AgeGroups | None]) -> int | None:
    """The width of the last age group, on which the argument and all labels must agree."""
    if last_width is not None and last_width not in range(1, OLDEST_AGE):
        raise ModelError(
            f"last_width is {last_width!r}; give whole years, or None if the last age is open."
        )
    said = {each.last_width for each in labels if each and (each.last_width or each.is_open)}
    if last_width is not None:
        said.add(int(last_width))
    if len(said) > 1:
        widths = sorted("open" if width is None else f"of width {width}" for width in said)
        raise ModelError(
            f"The last age group is given both as {' and as '.join(widths)}. "
            "Make the age labels and last_width agree."
        )
    return said.pop() if said else None


def age_span(ages: Ints, last_width: int | None) -> str:
    """'55-89' if the last age is closed, and '0-100+' if it is open."""
    return (
        f"{ages[0]}-{ages[-1]}+" if last_width is None else f"{ages[0]}-{ages[-1] + last_width - 1}"
    )


def checked_sex(sex: str) -> str:
    if sex not in SEXES:
        raise ModelError(f"sex is {sex!r}; use one of {', '.join(SEXES)}.")
    return sex


def _counts_groups(index: Any, ages: Any) -> bool:
    """Whether an unnamed index counts one by one beside age groups, so holds row numbers."""
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        return False
    steps, widths = set(np.diff(index)), np.diff(np.sort(read_ages(ages).ages))
    return len(index) == len(widths) + 1 and steps == {1} and bool((widths > 1).any())


def _positions(have: Ints, wanted: Ints, name: str, axis: str) -> Ints:
    place = {label: row for row, label in enumerate(have.tolist())}
    found, counts = np.unique(have, return_counts=True)
    faults = {
        "lack": np.setdiff1d(wanted, have),
        "also have": np.setdiff1d(have, wanted),
        "repeat": found[counts > 1],
    }
    if said := [f"{verb} {listed(labels, 5)}" for verb, labels in faults.items() if len(labels)]:
        raise ModelError(
            f"The {axis} that label {name} {', and '.join(said)}. Give it ages as rows and "
            f"years as columns, with the same {axis} as the rest, {_BY_POSITION}."
        )
    return np.array([place[label] for label in wanted.tolist()])


def _is_whole(labels: Any) -> bool:
    is_list = labels.ndim == 1 and len(labels) > 0 and not np.ma.is_masked(labels)
    return is_list and labels.dtype.kind in "iu"


def _items(labels: Any, name: str) -> list[Any]:
    is_list = isinstance(labels, Iterable) and not isinstance(labels, str)
    if not is_list or getattr(labels, "ndim", 1) != 1 or not (items := list(labels)):
        raise ModelError(f"{name} must be a list of at least one number.")
    return items


def _group(label: Any, name: str) -> tuple[int, float | None]:
    """The first age, and the age at which the group ends: infinite if open, None if unsaid."""
    if isinstance(label, range) and len(label) and label.step == 1:
        return label.start, label.stop
    if getattr(label, "closed", None) in ("left", "both") and label.left % 1 == 0:
        return int(label.left), label.right + (label.closed == "both")
    text = str(label).strip().lower()
    if match := _SINGLE.fullmatch(text):
        return int(match[1]), None
    if match := _OPEN.fullmatch(text):
        return int(match[1]), np.inf
    if match := _UNDER.fullmatch(text):
        return 0, int(match[1])
    if (match := _GROUP.fullmatch(text)) and int(match[1]) <= int(match[2]):
        return int(match[1]), int(match[2]) + 1
    raise ModelError(
        f"In {name}, {quoted(str(label))} is no age. "
        'Ages are whole numbers, or labels such as "1-4" and "100+".'
    )


def _year(label: Any, name: str) -> int:
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[Y]")
    if match := _YEAR.fullmatch(str(getattr(label, "year", label)).strip()):
        return -int(match[1]) if str(label).startswith("-") else int(match[1])
    raise ModelError(f"In {name}, {quoted(str(label))} is no year. Years are whole numbers.")
