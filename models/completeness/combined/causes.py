"""The causes that can mislead, each as a matrix on standard normal terms, and their usual sizes.

The sizes marked as measured follow `benchmarks/calibration.py`, which prints them beside the real
figures. The others are our judgement, adjusted on the league of registers (docs/completeness.md).
The data choose among the multiples in `SIZES`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...old_ages import MIDDLES, WHO_OVERSTATE

# Multiples of a cause's usual size, with their prior weights.
SIZES = {
    "drift": {0.3: 0.1, 1.0: 0.7, 2.2: 0.2},
    "miscount": {0.1: 0.2, 0.4: 0.3, 1.2: 0.35, 3.5: 0.15},
    "jagged": {0.0: 0.8, 1.0: 0.14, 4.0: 0.06},
    "misstating": {0.2: 0.6, 1.0: 0.4},
    "migration": {0.05: 0.15, 0.4: 0.3, 1.5: 0.35, 5.0: 0.2},
}
AGE_TILT = (np.clip(MIDDLES, 5, 90) - 65) / 35


@dataclass(frozen=True)
class Path:
    """How a logarithm moves over the years: standard deviations of three parts."""

    slope: float  # a year
    step: float  # a lasting change, each year
    passing: float

    def matrix(self, years: Ints) -> Floats:
        """Years × terms, with a mean of 0 over the years."""
        steps = np.tril(np.ones((len(years), len(years) - 1)), -1) * np.sqrt(np.diff(years))
        parts = (self.slope * years[:, None], self.step * steps, self.passing * np.eye(len(years)))
        path = np.hstack(parts)
        return np.asarray(path - path.mean(axis=0), dtype=float)


# Measured, less the passing noise, which is mostly that of the outside estimate.
# Completeness is that of a register that is 80% complete; `State.unevenness` scales it.
DRIFT = Path(0.005, 0.026, 0.008)
CHILD_DRIFT = Path(0.009, 0.03, 0.02)  # apart from the adults'
MORTALITY = Path(0.009, 0.015, 0.022)
SEX_GAP_IN_MORTALITY = Path(0.003, 0.005, 0.003)
SEX_GAP = 0.04  # each sex from their mean, in log completeness
BY_AGE = 0.07  # age 30 from age 65, in log completeness

# A census misses about 1% of people on average, and two censuses can be several points apart.
COVERAGE = (-0.01, 0.02)
_COVERAGE_BY_SEX = 0.004
_JAGGED, _MOST_COHORTS = 0.015, 16  # as a share of a cohort
_LASTING = 0.5  # the share of migration's variance that all the pairs of censuses share
_MIGRATION = 0.003  # net, a year, as a share of the people aged 25


@dataclass(frozen=True)
class State:
    """The choices that act non-linearly, for one sex."""

    missing: float  # −log completeness, of adults over all the years
    spacing: float  # between this level of it and the next
    overstated: float  # the share of the old who overstate their age

    @cached_property
    def unevenness(self) -> float:
        """How much completeness varies by year, sex and age. Measured; 1 where it is 80%."""
        return float((-np.expm1(-abs(self.missing)) / 0.2) ** 0.75)


@dataclass(frozen=True)
class Causes:
    """The matrices of one sex. Each has the terms that the sexes share, then each sex's own."""

    sex: int
    sexes: int
    years: Ints
    censuses: int

    def by_sex(self, shared: Floats, own: Floats) -> Floats:
        return np.hstack([shared, _placed(own, self.sex, self.sexes)])

    def level(self, state: State) -> Floats:
        """Terms of "level": −log completeness at age 65, less the state's, and its tilt by age."""
        gap = SEX_GAP * (2 * self.sex - 1) * (self.sexes - 1) * state.unevenness
        return np.array([[state.spacing / 2, gap, 0], [0, 0, BY_AGE * state.unevenness]])

    def overstatement(self, state: State) -> Floats:
        """Terms of "overstatement": the censuses' and the deaths' share, less the state's."""
        return state.overstated * self._overstatement

    @cached_property
    def _overstatement(self) -> Floats:
        return self.by_sex(_OVERSTATEMENT, _OVERSTATEMENT / 2)

    @cached_property
    def departures(self) -> Floats:
        """Terms of "misstating": the departures in `OVERSTATING`, for each unit of the share."""
        return self.by_sex(_DEPARTURES, _DEPARTURES / 2)

    @cached_property
    def drift(self) -> Floats:
        """Years × terms. Beside their common path, each sex has a small trend of its own."""
        path = DRIFT.matrix(self.years)
        return self.by_sex(path, path[:, :1] / 4)

    @cached_property
    def mortality(self) -> Floats:
        return self.by_sex(MORTALITY.matrix(self.years), SEX_GAP_IN_MORTALITY.matrix(self.years))

    @cached_property
    def coverage(self) -> Floats:
        """Censuses × terms."""
        each = np.eye(self.censuses)
        return self.by_sex(COVERAGE[1] * each, _COVERAGE_BY_SEX * each)

    def miscount(self, census: int) -> Floats:
        """Ages × terms: how a census's coverage differs by age."""
        return _placed(self.by_sex(_MISCOUNT, _MISCOUNT / 2), census, self.censuses)

    @cached_property
    def old_miscount(self) -> Floats:
        """Censuses × terms of "miscount": each one's multiple of `OLD_MISCOUNT`."""
        first = np.eye(1, _MISCOUNT.shape[1])
        return np.asarray(np.kron(np.eye(self.censuses), self.by_sex(first, first / 2)), float)

    def jagged(self, pair: int, cohorts: int) -> Floats:
        """Cohorts × terms: errors that follow no pattern, as when a census in age groups is split
        across generations of very different sizes. Without them, other causes would be strained.
        """
        each = _JAGGED * np.eye(cohorts, _MOST_COHORTS)
        return _placed(self.by_sex(each, each / 2), pair, self.censuses - 1)

    def migration(self, pair: int, ages: Floats) -> Floats:
        """These ages × terms: the yearly rate of net migration that nobody supplied."""
        shapes = np.column_stack([np.interp(ages, MIDDLES, shape) for shape in _MIGRANTS.T])
        own = self.by_sex(shapes, shapes / 2)
        passing = np.sqrt(1 - _LASTING) * _placed(own, pair, self.censuses - 1)
        return np.hstack([np.sqrt(_LASTING) * own, passing])


def _placed(matrix: Floats, place: int, places: int) -> Floats:
    """The matrix as one of several side by side, with the others 0."""
    rows, width = matrix.shape
    result = np.zeros((rows, width * places))
    result[:, place * width : (place + 1) * width] = matrix
    return result


def _ramp(ages: list[float], values: list[float]) -> Floats:
    return np.asarray(np.interp(MIDDLES, ages, values))


def _bumps(step: int, last: int) -> Floats:
    knots = np.arange(0, last + 1, step)
    return np.column_stack([np.interp(MIDDLES, knots, row) for row in np.eye(len(knots))])


OLD_MISCOUNT = _ramp([45, 70, 90], [0, 0.01, 0.04])
_MISCOUNT = np.column_stack(
    [
        OLD_MISCOUNT,  # the old may be counted better or worse
        _ramp([0, 10], [0.03, 0]),  # young children are missed
        _ramp([12, 25, 45], [0, 0.012, 0]),  # and so are young adults
        _bumps(5, 90) * _ramp([55, 90], [0.005, 0.015])[:, None],  # misplaced ages
    ]
)
# Migration peaks in the twenties, with children following and few of the old (Rogers and Castro).
# Refugees come at every age, and some countries draw or lose the retired.
_PEAK = _ramp([0, 12, 23, 28, 40, 55, 80], [0.5, 0.35, 1, 1, 0.4, 0.17, 0.12])
_MIGRANTS = _MIGRATION * np.column_stack(
    [
        _PEAK,
        np.full_like(_PEAK, 0.4),
        _ramp([40, 75], [0, 0.25]),
        0.4 * _PEAK[:, None] * _bumps(7, 84),
    ]
)
# Ages × shapes: who overstate usually, and then the ways in which a population departs from that.
OVERSTATING = np.column_stack([WHO_OVERSTATE, _bumps(7, 91)[:, 7:]])
# As multiples of the usual share: the censuses' and the deaths' differ from it alike, and from each
# other. The shares at single ages differ from it too.
_OVERSTATEMENT = np.array([[0.3, 0.1], [0.3, -0.1]])
_DEPARTURES = 0.4 * np.eye(OVERSTATING.shape[1] - 1)
