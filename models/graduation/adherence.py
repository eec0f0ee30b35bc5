"""The actuary's tests of a graduation: whether it adheres to the deaths, and is smooth."""

from collections.abc import Iterator
from math import comb, nan
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, chdtrc, ndtr

from ..arrays import Floats, Ints

_FEWEST_EXPECTED = 5  # deaths in a group, for its deviation to be near normal
_FEWEST_GROUPS = 5  # for a test of their order or their signs to say anything
_SMOOTH_FROM = 30  # below it, infancy and the accident hump bend every true curve
_RANGES = {
    "": (0, np.inf),
    "_under_15": (0, 15),
    "_15_to_39": (15, 40),
    "_40_to_64": (40, 65),
    "_from_65": (65, np.inf),
}


class Result(NamedTuple):
    """NaN stands for a figure that the test does not have."""

    test: str
    statistic: float
    p_value: float
    groups: int
    degrees_of_freedom: float = nan


def graduation_tests(
    groups: Ints, deaths: Floats, expected: Floats, used: float, curve: tuple[Ints, Floats]
) -> list[Result]:
    """Every test that these deaths are enough for.

    `used` is the graduation's degrees of freedom, and `curve` its closed ages with their rates.
    """
    starts = pooled_starts(expected)
    results = []
    if len(starts):
        actual, due = (np.add.reduceat(each, starts) for each in (deaths, expected))
        z = (actual - due) / np.sqrt(due)
        results.append(chi_square(z, used))
        if np.count_nonzero(z) >= _FEWEST_GROUPS and z.std() > 0:
            results += [signs(z), groups_of_signs(z), serial_correlation(z)]
    return [*results, *cumulative_deviations(groups, deaths, expected), *third_differences(*curve)]


def pooled_starts(expected: Floats) -> Ints:
    """The first row of each run of ages that expects enough deaths. A thin end joins the last."""
    starts, start, total = [], 0, 0.0
    for row, each in enumerate(expected):
        total += each
        if total >= _FEWEST_EXPECTED:
            starts.append(start)
            start, total = row + 1, 0.0
    return np.array(starts, dtype=np.int64)


def chi_square(z: Floats, used: float) -> Result:
    statistic, left = float(z @ z), len(z) - used
    if left < 1:  # the graduation could have gone through every group
        return Result("chi_square", statistic, nan, len(z))
    return Result("chi_square", statistic, float(chdtrc(left, statistic)), len(z), left)


def signs(z: Floats) -> Result:
    """The number of positive deviations, against a fair coin, on both sides."""
    positive, count = int((z > 0).sum()), int(np.count_nonzero(z))
    tail = float(bdtr(min(positive, count - positive), count, 0.5))
    return Result("signs", positive, min(2 * tail, 1.0), count)


def groups_of_signs(z: Floats) -> Result:
    """Stevens' test: the number of runs of positive deviations, and the chance of so few."""
    above = z[z != 0] > 0
    positive, negative = int(above.sum()), int((~above).sum())
    runs = int(above[0] + (above[1:] & ~above[:-1]).sum())
    ways = sum(comb(positive - 1, t - 1) * comb(negative + 1, t) for t in range(1, runs + 1))
    chance = ways / comb(len(above), positive) if positive else 1.0
    return Result("groups_of_signs", runs, chance, len(above))


def serial_correlation(z: Floats) -> Result:
    """The correlation of neighbouring deviations, and the chance of one so high."""
    centred = z - z.mean()
    correlation = float(np.mean(centred[1:] * centred[:-1]) / np.mean(centred**2))
    chance = float(ndtr(-correlation * np.sqrt(len(z))))
    return Result("serial_correlation", correlation, chance, len(z))


def cumulative_deviations(groups: Ints, deaths: Floats, expected: Floats) -> Iterator[Result]:
    """Actual less expected deaths in standard deviations, over the groups that start in a range."""
    for suffix, (first, end) in _RANGES.items():
        inside = (groups >= first) & (groups < end) & (expected > 0)
        if (due := expected[inside].sum()) >= _FEWEST_EXPECTED:
            z = float((deaths[inside].sum() - due) / np.sqrt(due))
            chance = float(2 * ndtr(-abs(z)))
            yield Result(f"cumulative_deviations{suffix}", z, chance, int(inside.sum()))


def third_differences(ages: Ints, mx: Floats) -> Iterator[Result]:
    """The root mean square of the third differences of adults' log rates, on single ages."""
    adult = ages >= _SMOOTH_FROM
    if adult.sum() > 3 and (np.diff(ages[adult]) == 1).all():
        size = float(np.sqrt(np.mean(np.diff(np.log(mx[adult]), 3) ** 2)))
        yield Result("third_differences", size, nan, int(adult.sum()))
