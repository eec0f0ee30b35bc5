"""Weeks and months, with the names of the months in both calendars."""

import re

from .text import fold, skeleton

_NAMES = (
    "january february march april may june july august september october november december",
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند",
)
MONTHS = {name: i for names in _NAMES for i, name in enumerate(names.split(), 1)} | {"sept": 9}
_MONTHS = {skeleton(name): number for name, number in MONTHS.items()}
_NUMBER = {
    "week": re.compile(r"(?:.*(?:w|week|هفته)\D?|\d{4}\D)?(\d{1,2})(?:\.0)?(?: ?[\[(].*)?"),
    "month": re.compile(r"(?:\d{4}[-/m]?|m|month |ماه )?(\d{1,2})(?:\.0|[-/]0?1)?"),
}
IN_A_YEAR = {"week": 52, "month": 12}


def period_label(text: str, unit: str) -> str:
    """The period's number where it has one, so that 5, 05 and 2020-W05 are one week."""
    label = fold(text)
    if match := _NUMBER[unit].fullmatch(label):
        return str(int(match[1]))
    named = [_MONTHS[word] for word in map(skeleton, re.split("[ -]", label)) if word in _MONTHS]
    return str(named[0]) if unit == "month" and named else label
