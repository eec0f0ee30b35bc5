"""How far the true rates of an open group may lie from the law's.

The sizes are set on real countries by benchmarks/splitting.py.
"""

import numpy as np

from ..arrays import Floats, Ints, Mask

_SLOPE = 0.008  # in the logit, for each year of age
_BEND = 0.0017  # and for each squared year
_PEOPLE = 0.008  # in the level, for each year that the dead outlived the people's open age
_PEOPLE_FROM_DEATHS = 0.0012  # the same, where finer deaths gave the people their shape
_GUESSED_SLOPE = 0.015  # a law fitted to guessed people
_OLD_SLOPE = 0.0016  # for each year that the open age is above 75, as far as 90
_LOOSE_SLOPE = 0.015  # with no deaths to fit it to
_AGE_VARIANCE = 70  # of the deaths that the slope is fitted to
_SLOWEST = 0.5  # a logit's change moves a log rate by 1 - m, but real rates do not level so surely


def law_errors(
    ages: Ints, mx: Floats, exposure: Floats, law_from: Ints, people_open: Ints, finer: Mask
) -> dict[str, Floats]:
    """One standard deviation of each independent error in the log rates, as ages × years.

    By year: the age from which the law holds, the people's open age, and whether finer deaths
    shaped the people above it. The slope and the bend keep the open group's deaths.
    """
    age = ages[:, None]
    is_open = age >= law_from
    deaths = (mx * exposure + 1e-12) * is_open
    weights = deaths / deaths.sum(axis=0)
    response = np.maximum(1 - mx, _SLOWEST) * is_open

    def mean(values: Floats) -> Floats:
        return np.asarray((weights * values).sum(axis=0))

    def keeping_total(shape: Floats) -> Floats:
        return np.asarray(response * (shape - mean(response * shape) / mean(response)))

    distance = age - mean(age.astype(float))
    beyond = mean(np.maximum(age + 0.5 - people_open, 0))
    guessed = mean((age >= people_open).astype(float))
    fitted = (mx * exposure * (age >= law_from - 30)).sum(axis=0)
    chance = 1 / (_LOOSE_SLOPE**-2 + _AGE_VARIANCE * fitted)
    old = _OLD_SLOPE * np.clip(law_from - 75, 0, 15)
    slope = np.sqrt(_SLOPE**2 + old**2 + (_GUESSED_SLOPE * guessed) ** 2 + chance)
    return {
        "slope": slope * keeping_total(distance),
        "bend": _BEND * keeping_total(distance**2),
        "people": np.where(finer, _PEOPLE_FROM_DEATHS, _PEOPLE) * beyond * is_open,
    }
