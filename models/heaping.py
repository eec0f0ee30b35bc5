"""Indices of age misreporting in a census. Each is None where the ages do not reach."""

import numpy as np

from ..domain.errors import ModelError
from .arrays import Floats


def whipple(single: Floats) -> float | None:
    """Preference for 0 and 5 at ages 23-62: 100 is none and 500 is total.

    `single` is people by single age from 0, without the open group.
    """
    people = _counts(single)
    if len(people) < 63 or not people[23:63].any():
        return None
    return float(500 * people[25:61:5].sum() / people[23:63].sum())


def myers(single: Floats) -> float | None:
    """Myers' blended index of preference for any last digit: 0 is none and 90 is total.

    It uses whole decades from age 10, to 89 at most and 69 at least.
    """
    people = _counts(single)
    end = min(len(people) // 10 * 10, 90)
    if end < 70 or not people[10:end].any():
        return None
    decades, weight = people[10:end].reshape(-1, 10), np.arange(1, 11)
    # Both sums span the same number of decades, so a linear fall with age favours no digit.
    blended = weight * decades[:-1].sum(axis=0) + (10 - weight) * decades[1:].sum(axis=0)
    if not blended.any():
        return None
    return float(np.abs(100 * blended / blended.sum() - 10).sum() / 2)


def un_age_sex_accuracy(male: Floats, female: Floats) -> float | None:
    """The UN's joint score: under 20 is accurate, and over 40 highly inaccurate.

    It takes closed five-year groups from 0, and uses those to 70-74; they must reach 60-64.
    """
    men, women = _counts(male), _counts(female)
    if len(men) != len(women):
        raise ModelError("Men and women must be counted in the same age groups.")
    men, women = men[:15], women[:15]
    if len(men) < 13 or not (men.all() and women.all()):
        return None
    sex_ratio_score = np.abs(np.diff(100 * men / women)).mean()
    return float(3 * sex_ratio_score + _age_ratio_score(men) + _age_ratio_score(women))


def _age_ratio_score(people: Floats) -> float:
    return float(np.abs(200 * people[1:-1] / (people[:-2] + people[2:]) - 100).mean())


def _counts(values: Floats) -> Floats:
    people = np.asarray(values, dtype=float)
    if people.ndim != 1 or not np.isfinite(people).all() or (people < 0).any():
        raise ModelError("People must be one count for each age, none missing or negative.")
    return people
