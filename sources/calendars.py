"""Dates in the project's calendar, as decimal years."""

import datetime
import re
import unicodedata
from typing import Literal, get_args

from ..domain.errors import SourceError
from ..domain.notes import Message
from ..domain.words import quoted

Calendar = Literal["gregorian", "solar_hijri"]

_DATE = re.compile(r"(\d{4}) ?[-/.–٫] ?(\d{1,2}) ?[-/.–٫] ?(\d{1,2})")
NAMES = {name: Message(f"calendar_name.{name}") for name in get_args(Calendar)}

# A Solar Hijri year starts in March of the Gregorian year this much higher, and ends in the next.
YEARS_APART = 621
# No register is older than this Gregorian year, and the Solar Hijri calendar is far from it.
_FIRST_GREGORIAN_YEAR = 1600
GREGORIAN_YEARS = range(1700, 2201)  # those that a table of vital statistics may hold


def calendar_of(year: int) -> Calendar:
    """The calendar that a year of vital statistics must belong to."""
    return "solar_hijri" if year < _FIRST_GREGORIAN_YEAR else "gregorian"


def calendar_of_date(text: str) -> Calendar:
    """The calendar that a date with the year first is written in."""
    year = re.search(r"\d{4}", text)
    return calendar_of(int(year[0])) if year else "gregorian"


def decimal_year(text: str, calendar: Calendar) -> float:
    """The year plus the share of its days that have elapsed when the given day begins."""
    year, _, _, elapsed = _parse(text, calendar)
    return year + elapsed


def normal_date(text: str, calendar: Calendar) -> str:
    """The date as YYYY-MM-DD, in the same calendar."""
    year, month, day, _ = _parse(text, calendar)
    return f"{year:04}-{month:02}-{day:02}"


def _parse(text: str, calendar: Calendar) -> tuple[int, int, int, float]:
    import jdatetime

    def error(cause: str, remedy: str) -> SourceError:
        return SourceError(None, f"date {quoted(text)}", cause, remedy)

    # \d and int take Persian digits as they are; direction marks come with pasted text.
    match = _DATE.fullmatch("".join(c for c in text if unicodedata.category(c) != "Cf").strip())
    if not match:
        raise error("this is not a date with the year first", "Write it as YYYY-MM-DD")
    year, month, day = map(int, match.groups())
    if (other := calendar_of(year)) != calendar:
        raise error(
            f"{year} is a {NAMES[other]} year, but the project's calendar is {NAMES[calendar]}",
            f'Give the {NAMES[calendar]} date, or set calendar = "{other}" under [project]',
        )
    date = jdatetime.date if calendar == "solar_hijri" else datetime.date
    try:
        start = date(year, 1, 1)
        elapsed = (date(year, month, day) - start).days / (date(year + 1, 1, 1) - start).days
    except ValueError:
        raise error(
            f"the {NAMES[calendar]} calendar has no such day",
            "Check the month and the day, in the order YYYY-MM-DD",
        ) from None
    return year, month, day, elapsed
