"""Months, weeks, regions, counties or causes across the columns. Most have no fixed names."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..labels import MONTHS, fold
from ..labels.headers import KEYS, SHARE, describe, is_note, role
from .header import SPANNED, Row

_WEEK = re.compile(r"(w|wk|week|هفته)[ _]?\d{1,2}")
_BY = re.compile(r"\bby\b|حسب|تفکیک")


class Parts(NamedTuple):
    name: str
    level: int  # the row of the header that lists them
    labels: frozenset[str]
    is_from_title: bool = False


def parts_across(
    rows: Sequence[Row], age: int, titles: Sequence[str], claimed: Collection[str]
) -> Parts | None:
    """What the labels right of the ages are, going by their form, the label above or the title."""
    for level, row in enumerate(rows):
        cells = {i: x for i, x in enumerate(row) if i > age and x and role(x) not in KEYS}
        strange = {
            i: x for i, x in cells.items() if describe(x) is None and not SHARE.search(fold(x))
        }
        labels = frozenset(strange.values())
        if len(labels) < 2 or any(fold(label) in claimed for label in labels):
            continue
        for name, fits in (("month", MONTHS.__contains__), ("week", _WEEK.fullmatch)):
            if len(periods := frozenset(x for x in labels if fits(fold(x)))) > 1:
                return Parts(name, level, periods)
        if level and (above := role(rows[level - 1][min(strange)])) in SPANNED:
            return Parts(above, level, labels)
        if any((describe(x) or {}).keys() - {"total", "unknown"} for x in cells.values()):
            continue
        text = " ".join(_BY.split(fold(t), 1)[-1] for t in titles if _is_breakdown(t))
        named = {role(word) for word in re.findall(r"\w+", text)} & set(SPANNED)
        if len(named) == 1 and named.isdisjoint(role(x) for own in rows for x in own):
            return Parts(str(named.pop()), level, labels, is_from_title=True)
    return None


def _is_breakdown(title: str) -> bool:
    return bool(_BY.search(fold(title))) and not is_note(title)
