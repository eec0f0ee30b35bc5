"""Sexes, areas, names and totals, in English and Persian."""

import re
from collections.abc import Iterable

from ...domain.population import EVERYONE
from .text import SUPERSCRIPTS, LabelError, clean_name, fold, skeleton

TOTAL = -1  # the age or the year of a row that sums all ages or all years

_FOOTNOTE = re.compile(rf"(?<=\S) ?([*†‡{SUPERSCRIPTS}]{{1,3}}|\[(note )?\w{{1,2}}\]|\(\w\))$")


def unmarked(text: str) -> str:
    """Folded, and without a footnote mark at its end."""
    return _FOOTNOTE.sub("", fold(text))


def _words(words: str) -> set[str]:
    return {skeleton(word) for word in words.split(",")}


def _key(text: str) -> str:
    return skeleton(unmarked(text))


_BOTH = _words(
    "both, both sexes, all sexes, persons, all persons, people, male and female, "
    "males and females, مرد و زن, زن و مرد, دو جنس, هر دو جنس, هر دو"
)
_TOTAL = _BOTH | _words(
    "total, totals, tot, t, all, all ages, total all ages, all ages total, grand total, subtotal, "
    "sum, overall, all areas, all regions, all causes, urban and rural, dtotal, "
    "جمع, کل, جمع کل, مجموع, همه, تمامی سنین, تمام سنین, همه سنین, کلیه سنین, کل سنین, "
    "جمع سنین, کل کشور, شهری و روستایی"
)
_UNKNOWN = _words(
    "unknown, unk, not stated, not known, not specified, not reported, unspecified, unstated, ns, "
    "unknown age, age unknown, age not stated, unknown sex, sex unknown, missing, "
    "نامشخص, نامعلوم, اظهار نشده, سن نامشخص, نامشخص و اظهار نشده"
)
_SEXES = {
    **dict.fromkeys(
        _words("female, females, f, woman, women, girls, زن, زنان, مونث, دختر, دختران"), "female"
    ),
    **dict.fromkeys(_words("male, males, m, man, men, boys, مرد, مردان, مذکر, پسر, پسران"), "male"),
    **dict.fromkeys(_TOTAL | {"b"}, EVERYONE.sex),
    **dict.fromkeys(_UNKNOWN | _words("u, indeterminate, undetermined, مبهم"), "unknown"),
}
_AREAS = {
    **dict.fromkeys(
        _words("urban, urban areas, شهری, شهر, نقاط شهری, مناطق شهری, ساکن در نقاط شهری"), "urban"
    ),
    **dict.fromkeys(
        _words(
            "rural, rural areas, روستایی, روستائی, روستا, نقاط روستایی, نقاط روستائی, "
            "مناطق روستایی, ساکن در نقاط روستایی"
        ),
        "rural",
    ),
    **dict.fromkeys(_words("unsettled, غیر ساکن"), "unsettled"),
    **dict.fromkeys(_TOTAL - _BOTH | {"both"}, EVERYONE.area),
    **dict.fromkeys(_UNKNOWN, "unknown"),
}


def is_total(text: str) -> bool:
    """Whether the label stands for the sum of the others, of whatever column."""
    return _key(text) in _TOTAL


def is_unknown(text: str) -> bool:
    return _key(text) in _UNKNOWN


def parse_name(text: str) -> str:
    if not (name := clean_name(text)):
        raise LabelError("is empty", "Fill it in on every row")
    return name


def parse_family(text: str) -> str:
    return parse_name(text).lower()


def parse_sex(text: str) -> str:
    if (sex := _SEXES.get(_key(text))) is None:
        raise LabelError("is not recognised", "Write female, male, total or unknown")
    return sex


def sex_codes(texts: Iterable[str]) -> dict[str, str]:
    """The sexes of a column coded as in ISO 5218. With a 0 among them, the codes are unclear."""
    codes = {text: fold(text).removesuffix(".0") for text in texts}
    if "0" in codes.values() or not {"1", "2"} <= set(codes.values()):
        return {}
    sexes = {"1": "male", "2": "female"}
    return {text: sexes[code] for text, code in codes.items() if code in sexes}


def known_area(text: str) -> str | None:
    """urban, rural, unsettled, unknown or all; None for any other label."""
    return _AREAS.get(_key(text))


def parse_area(text: str) -> str:
    """A known area, or else the user's own name for one."""
    return known_area(text) or parse_name(text)
