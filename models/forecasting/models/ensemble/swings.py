"""How far a population's mortality has swung over five years, which widens its bounds.

The filter's likelihood looks one year ahead, so it takes a crisis that builds over several years
for a passing shock. Five-year changes show it. They are measured from the usual fall, and not from
the population's own trend, because an unusual trend often breaks.
"""

import numpy as np

from ....arrays import Floats
from ....experience import Experience
from ...likelihood import HALF_DEATH
from .dynamics import Dynamics, root
from .kalman import counts

# These are set by judgement; docs/models/ensemble.md says on which countries.
_LAG = 5  # years
_AGES = [10, 35, 60, 80]  # the peaks of three overlapping bands, and the age where swings end
_TYPICAL = np.array([0.05, 0.045, 0.035])  # each band's yearly standard deviation, before any data
_CALM = 0.015  # what the state-space model already allows for
_REACH = 100  # years of age: a swing moves the ages nearly together


def swing_sizes(data: Experience, system: Dynamics) -> Floats:
    """The standard deviation, at each age, of a lasting yearly step beyond the model's own."""
    deaths, exposure = counts(data)
    at_risk = exposure * np.exp(np.outer(system.usual_pace, data.years - data.years[0]))
    expected = at_risk * (deaths.sum(axis=1) / at_risk.sum(axis=1))[:, None]
    bands = np.array([np.interp(system.age, _AGES, peak) for peak in np.eye(len(_AGES))[:-1]])
    variances = [
        _variance(data.years, band @ deaths, band @ expected, band**2 @ expected, typical**2)
        for band, typical in zip(bands, _TYPICAL, strict=True)
    ]
    sizes: Floats = np.sqrt(np.maximum(np.array(variances) - _CALM**2, 0)) @ bands
    return sizes


def _variance(
    years: np.ndarray, actual: Floats, expected: Floats, poisson: Floats, typical: float
) -> float:
    """A band's variance for each year, from the deaths and their Poisson variance."""
    kept = expected >= 1
    years, actual, expected, poisson = years[kept], actual[kept], expected[kept], poisson[kept]
    if len(years) < 2:
        return typical
    logs, noise = np.log((actual + HALF_DEATH) / expected), poisson / expected**2
    span = years[-1] - years[0]
    later = np.searchsorted(years, years + min(_LAG, span))
    earlier = np.flatnonzero(later < len(years))
    later = later[earlier]
    gaps = years[later] - years[earlier]
    chance = np.mean((noise[later] + noise[earlier]) / gaps)
    own = np.mean((logs[later] - logs[earlier]) ** 2 / gaps) - chance
    # The typical value counts as one change. The population's own count for less as chance drowns
    # them, so that few years or few deaths pass for neither calm nor erratic.
    changes = span / _LAG * (typical / (typical + chance)) ** 2
    return float((changes * own + typical) / (changes + 1))


def swings(
    sizes: Floats, system: Dynamics, own_share: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """What swings add to the log rates, ages × years × count. New ones fade with `own_share`."""
    factor = sizes[:, None] * root(system.near(_REACH))[:, -len(_AGES) :]
    steps = own_share[:, None] * rng.standard_normal((factor.shape[1], len(own_share), count))
    return np.asarray(np.tensordot(factor, steps.cumsum(axis=1), 1), dtype=float)
