"""What is likely of a register before its censuses are compared.

The empirical method and the children's completeness each predict its completeness. The figures
are guided by Adair and Lopez's 110 countries by `benchmarks/calibration.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from ...arrays import Floats, Ints
from ..empirical import COUNTRY_ERROR
from .causes import State
from .evidence import CHILDHOOD, Evidence

# −log completeness. 0 is a complete register. Below 0, it holds more than the censuses allow.
LEVELS = np.array(
    [
        -0.4,
        -0.28,
        -0.19,
        -0.12,
        -0.06,
        -0.025,
        0,
        0.025,
        0.06,
        0.1,
        0.15,
        0.21,
        0.28,
        0.36,
        0.45,
        0.56,
        0.7,
        0.86,
        1.05,
        1.3,
        1.6,
        1.95,
        2.3,
    ]
)
SPACING = np.gradient(LEVELS) * (LEVELS != 0)
COMPLETE = 0.55  # 45% of registers miss under 2% of deaths, and another 16% under 5%
_MEAN_MISSING = 0.3  # among incomplete registers
# A register that seems a little short against an outside estimate is mostly a complete one.
_CLEARLY_SHORT = 0.12
_OVERFULL = 0.02  # the chance of a level below 0
_CHILDREN_MISSED = (1.9, 0.8)  # their −log completeness over the adults': mean and deviation
_EMPIRICAL_OF_COMPLETE = 4.0  # its logit in complete registers
_EMPIRICAL_BIAS = 0.2  # in logits

# The share of the old who overstate their age, and what men's share adds to it.
OVERSTATED, MEN_ADD = np.array([0, 0.05, 0.14, 0.28]), np.array([0, 0.2])
# Our judgement. Old women outnumber old men almost everywhere, unless the men overstate.
_OVERSTATED = np.array([0.5, 0.12, 0.19, 0.19])
_MEN_ADD_USUALLY, _MEN_ADD_IF_MORE = 0.03, 0.9
_VERY_OLD = slice(80, None)
# Our judgement: a region's −log completeness differs from the nation's by this much, plus this
# share of the nation's.
_BETWEEN_REGIONS = (0.05, 0.5)
_WITHIN_COMPLETE = 0.012
_FROM_ELSEWHERE = (
    0.3  # a region can be above 1, where deaths are registered at the hospital's place
)
_AS_THE_NATION = 0.9  # the weight of the nation's result in a region's prior for overstated ages
# Our judgement. A complete register usually checks ages against the records of births, and seldom
# misses infants. Each is a factor on the odds that it is complete.
_IF_OVERSTATED, _IF_FEW_INFANTS = 0.3, 0.1
_UNLIKELY = 1e-5


class Priors(NamedTuple):
    """The weights of `LEVELS`, `OVERSTATED` and `MEN_ADD`."""

    levels: Floats
    overstated: Floats
    men_add: Floats

    def if_complete(self) -> "Priors":
        return self._replace(levels=1.0 * (LEVELS == 0))


def plausibility(state: State) -> float:
    return (
        _IF_OVERSTATED
        if state.missing < _CLEARLY_SHORT / 2 and state.overstated > OVERSTATED[1]
        else 1.0
    )


def national_priors(sexes: Sequence[Evidence]) -> Priors:
    old = {own.sex: own.exposure[_VERY_OLD].sum() for own in sexes}
    # Beyond chance, as a small place can have more old men by accident.
    more_men = old.get("male", 0) > old.get("female", np.inf) + 3 * np.sqrt(
        sum(old.values()) * len(sexes[0].years)
    )
    men = _MEN_ADD_IF_MORE if more_men else _MEN_ADD_USUALLY * ("male" in old)
    return Priors(_levels(sexes), _OVERSTATED, np.array([1 - men, men]))


def regional_priors(sexes: Sequence[Evidence], national: Ints) -> Priors:
    """Around what was drawn for the nation, and moved by the region's own children."""
    own = national_priors(sexes)
    levels, *others = (
        np.bincount(drawn, minlength=len(weights)) / len(drawn)
        for drawn, weights in zip(national, own, strict=True)
    )
    spread = _BETWEEN_REGIONS[0] + _BETWEEN_REGIONS[1] * np.abs(LEVELS)
    spread[LEVELS == 0] = _WITHIN_COMPLETE
    # A region that would be above 1 by this spread is more often just complete.
    near = heavy_tailed(LEVELS[:, None] - LEVELS, spread) * np.gradient(LEVELS)[:, None]
    below = np.ix_(LEVELS < 0, LEVELS >= 0)
    near[LEVELS.searchsorted(0), LEVELS >= 0] += (1 - _FROM_ELSEWHERE) * near[below].sum(axis=0)
    near[below] *= _FROM_ELSEWHERE
    around = (near / near.sum(axis=0)) @ levels * own.levels / _levels([])
    around = np.where(around > _UNLIKELY * around.sum(), around, 0)
    mixed = (
        _AS_THE_NATION * a + (1 - _AS_THE_NATION) * b for a, b in zip(others, own[1:], strict=True)
    )
    return Priors(around / around.sum(), *mixed)


def _levels(sexes: Sequence[Evidence]) -> Floats:
    incomplete = _shares(np.exp(-LEVELS / _MEAN_MISSING))
    odds = COMPLETE / (1 - COMPLETE)
    if known := [own for own in sexes if own.children is not None]:
        young, adults, missed, empirical, error = np.mean([_summary(own) for own in known], axis=0)
        error = np.hypot(error, (young * len(known) + 1) ** -0.5)
        mean, spread = np.outer(_CHILDREN_MISSED, np.maximum(LEVELS, 0))
        by_children = incomplete * heavy_tailed(missed - mean, np.hypot(spread, error))
        odds *= heavy_tailed(missed, error) / by_children.sum()
        incomplete = by_children / by_children.sum()
        if np.isfinite(empirical):
            true = young * np.exp(max(missed, 0)) + adults * np.exp(np.maximum(LEVELS, 0.01))
            logits = logit((young + adults) / true)
            density = heavy_tailed(empirical - _EMPIRICAL_BIAS - logits, COUNTRY_ERROR)
            # It fails upwards, where adults die unusually often. So a high figure counts less.
            trust = np.interp(empirical, [2, 3], [0.7, 0.2])
            by_method = _shares(density * np.abs(np.gradient(logits, LEVELS)))
            incomplete = trust * by_method + (1 - trust) * incomplete
            short = max(_EMPIRICAL_OF_COMPLETE - empirical, 0)
            odds *= 1.5 * heavy_tailed(short, 1.0) / heavy_tailed(0.0, 1.0)
    elif any(own.has_few_infants for own in sexes):
        odds *= _IF_FEW_INFANTS
    overfull = np.where(LEVELS < 0, np.exp(LEVELS / 0.1) * SPACING, 0)
    weights = incomplete + odds * (LEVELS == 0) + _OVERFULL * overfull / overfull.sum()
    return np.asarray(weights / weights.sum(), dtype=float)


def heavy_tailed(error: Floats | float, scale: Floats | float) -> Floats:
    """Student's density with four degrees of freedom: one wild figure cannot decide alone."""
    return np.asarray(0.375 / scale * (1 + (error / scale) ** 2 / 4) ** -2.5, dtype=float)


def _summary(evidence: Evidence) -> tuple[float, ...]:
    """Children's and adults' deaths, the children's −log completeness, the empirical logit, and
    the error of the outside estimate."""
    assert evidence.children is not None
    measured = np.isfinite(evidence.children.completeness)
    used = measured & evidence.is_ordinary if (measured & evidence.is_ordinary).any() else measured
    deaths = evidence.deaths[:, used].sum(axis=1)
    missed = -np.log(evidence.children.completeness[used].mean())
    empirical = np.median(logit(evidence.children.empirical[used]))
    return (
        deaths[:CHILDHOOD].sum(),
        deaths[CHILDHOOD:].sum(),
        missed,
        float(empirical),
        evidence.children.error,
    )


def _shares(density: Floats) -> Floats:
    weights = density * SPACING * np.clip(LEVELS / _CLEARLY_SHORT, 0, 1)
    return np.asarray(weights / weights.sum(), dtype=float)
