"""What each distinct label of the records means. A label with no meaning is never quoted."""

import re
from collections.abc import Callable

import polars as pl

from ..labels import (
    MONTHS,
    LabelError,
    fold,
    parse_age,
    parse_area,
    parse_name,
    parse_sex,
    parse_year,
)
from .dates import is_empty

_PER_YEAR = {
    unit: number
    for number, units in {
        1: "y yr yrs year years سال ساله",
        12: "mo month months ماه ماهه",
        365.25 / 7: "w week weeks هفته",
        365.25: "d day days روز روزه",
        8766: "h hour hours ساعت ساعته",
        525_960: "min minute minutes دقیقه",
    }.items()
    for unit in units.split()
} | {"m": 12}  # fmt: skip
_AGE = re.compile(r"([0-9]{1,9}(?:[.,٫/][0-9]+)?) ?([^\W\d]*)")


def _refuse() -> LabelError:
    return LabelError("is not recognised", "Correct it")


def _sex(label: str) -> str:
    if (sex := parse_sex(label)) == "total":
        raise _refuse()
    return sex


def _month(label: str) -> int:
    number = re.fullmatch(r"0?([1-9]|1[0-2])(\.0+)?", label)
    if not (month := int(number[1]) if number else MONTHS.get(label)):
        raise _refuse()
    return month


def _unit(label: str) -> float:
    if label not in _PER_YEAR:
        raise _refuse()
    return _PER_YEAR[label]


def _age(label: str) -> tuple[float | None, int | None]:
    """The age in years with its fraction, or a group's lower bound; and the width."""
    if (match := _AGE.fullmatch(label)) and (not match[2] or match[2] in _PER_YEAR):
        return float(re.sub("[,٫/]", ".", match[1])) / _PER_YEAR.get(match[2], 1), 1
    return parse_age(label)[:2]


_AGE_TYPE = pl.Struct({"age": pl.Float64, "width": pl.Int32})
_PARSERS: dict[str, tuple[Callable[[str], object], pl.DataType]] = {
    "sex": (_sex, pl.String()),
    "year": (lambda label: parse_year(label, run_in=False), pl.Int32()),
    "month": (_month, pl.Int32()),
    "age_unit": (_unit, pl.Float64()),
    "age": (lambda label: dict(zip(("age", "width"), _age(label), strict=True)), _AGE_TYPE),
}


def meanings(name: str, texts: list[str]) -> pl.DataFrame:
    """A row for each text: its `value`, null if it is empty or `is_bad`."""
    parse, dtype = _PARSERS[name]
    values, is_bad = [], []
    for label in map(fold, texts):
        try:
            value, bad = None if is_empty(label) else parse(label), False
        except LabelError:
            value, bad = None, True
        values.append(value)
        is_bad.append(bad)
    return pl.DataFrame({"value": pl.Series(values, dtype=dtype), "is_bad": is_bad})


def names(name: str, texts: list[str]) -> list[str]:
    parse = parse_area if name == "area" else parse_name
    return [parse(text) if fold(text) else "unknown" for text in texts]


def comparable(text: str) -> str:
    """A label in a form that makes 2011 equal "2011.0", and 7 equal "07"."""
    label = fold(text)
    whole = re.fullmatch(r"(-?[0-9]{1,18})(?:\.0+)?", label)
    return str(int(whole[1])) if whole else label
