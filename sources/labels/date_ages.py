"""Age groups that a spreadsheet took for dates: 1-4 as 4 January, 10-14 as October 2014."""

import datetime
import re
from collections.abc import Iterable
from itertools import permutations

from .ages import parse_age
from .text import LabelError, fold

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january janv ene gen ژانویه",
            "feb february فوریه",
            "mar march مارس",
            "apr april avr abr آوریل",
            "may mai مه",
            "jun june ژوئن",
            "jul july ژوئیه",
            "aug august اوت",
            "sep sept september set سپتامبر",
            "oct october okt out ott اکتبر",
            "nov november نوامبر",
            "dec december dez dic دسامبر",
        ),
        start=1,
    )
    for name in names.split()
}
_MIDNIGHT = re.compile(r"[ t]0?0:00(:00(\.0+)?)?$")
_SERIAL_ORIGIN = datetime.date(1899, 12, 30)  # day 0 of a spreadsheet's dates
_MOST_DAMAGED = 40  # labels; a column with more holds real dates

Span = tuple[int, int]  # the first and the last age


def restore_date_ages(labels: Iterable[str]) -> dict[str, str]:
    """The labels to replace, each with its age group: {"04-Jan": "1-4"}.

    A label is restored only if just one of the groups that it could have been meets a neighbour
    at both ends. Any other is left, for `parse_age` to refuse.
    """
    starts: set[int] = set()
    ends: set[int] = set()
    choices: dict[str, set[Span]] = {}
    for label in dict.fromkeys(labels):
        try:
            age, width, _ = parse_age(label)
        except LabelError:
            if spans := _spans(fold(label)):
                choices[label] = spans
            continue
        if age is not None:
            starts.add(age)
            if width:
                ends.add(age + width)
    if not starts or len(choices) > _MOST_DAMAGED:
        return {}
    # A table may begin with a damaged group, at one of the ages where tables do.
    ends |= {age for age in (0, 1, 5, 10) if age < min(starts)}
    while True:
        spans = set().union(*choices.values())
        fitting = {
            label: {
                (first, last)
                for first, last in own
                if (first in ends or any(b + 1 == first for _, b in spans - own))
                and (last + 1 in starts or any(a == last + 1 for a, _ in spans - own))
            }
            for label, own in choices.items()
        }
        if fitting == choices:
            break
        choices = fitting
    return {label: "{}-{}".format(*min(own)) for label, own in choices.items() if len(own) == 1}


def _spans(label: str) -> set[Span]:
    """Every age group that could have been typed to give this date."""
    label = _MIDNIGHT.sub("", label)
    if serial := re.fullmatch(r"([34][0-9]{4}|5[0-4][0-9]{3})(\.0)?", label):
        label = str(_SERIAL_ORIGIN + datetime.timedelta(int(serial[1])))
    parts = re.split(r"[-/., ]+", label.rstrip("."))
    named = any(part in _MONTHS for part in parts)
    if len(parts) not in ((2, 3) if named else (3,)):
        return set()
    if not all(part in _MONTHS or re.fullmatch("[0-9]{1,2}|20[0-9]{2}", part) for part in parts):
        return set()
    numbers = [_MONTHS.get(part) or int(part) for part in parts]
    if len(numbers) == 2:
        pairs = [(numbers[0] % 100, numbers[1] % 100)]
    else:
        year = numbers.pop(0 if numbers[0] > 99 else 2) % 100
        # A day and a month were given that year; or a month and a year were given the day 1.
        pairs = [(numbers[0], numbers[1])]
        pairs += [(month, year) for day, month in permutations(numbers) if day == 1]
    return {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1] and min(pair) <= 12}
