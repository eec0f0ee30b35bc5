"""Age groups: the grid that all years share, and where the oldest ages grow too thin."""

import numpy as np

from ...domain.errors import CorrectionError
from ...models.arrays import Floats, Ints

LOWEST_OPEN_AGE = 50
_ENOUGH_DEATHS = 10  # for an open group's rate to be published as it is
_THIN_FROM = 85
_HEAP_CENTRED = np.array([*range(8), *range(8, 111, 5)])


def shared_ages(groups: Ints) -> Ints:
    """The lower bounds that every year has, from each age's group in each year."""
    bounds = [set(year.tolist()) for year in groups.T]
    return np.array(sorted(set.intersection(*bounds)), dtype=np.int64)


def group_of(ages: Ints, bounds: Ints) -> Ints:
    """The lower bound of the group that each age is in."""
    return bounds[np.searchsorted(bounds, ages, side="right") - 1]


def merge(counts: Floats, bounds: Ints, into: Ints) -> Floats:
    """Sum groups into wider ones, whose bounds are among theirs."""
    return np.add.reduceat(counts, np.searchsorted(bounds, into), axis=0)


def heap_centred(bounds: Ints) -> Ints:
    """Single ages as groups 8-12, 13-17, …, each of which holds a heap and those drawn to it."""
    if (np.diff(bounds) > 1).any():
        return bounds
    return np.unique([bounds[0], *np.intersect1d(bounds, _HEAP_CENTRED), bounds[-1]])


def with_sound_top(bounds: Ints, deaths: Floats, exposure: Floats, year: int) -> Ints:
    """The bounds up to the highest open age that has deaths enough, and no empty group below."""
    above = np.cumsum(deaths[::-1])[::-1]
    empty_below = np.cumsum(np.append(False, (exposure == 0) & (bounds >= _THIN_FROM))[:-1]) > 0
    possible = (bounds >= LOWEST_OPEN_AGE) & (above > 0) & ~empty_below
    possible &= np.cumsum(exposure[::-1])[::-1] > 0
    if not possible.any():
        raise CorrectionError(
            f"{year} has no group of deaths from age {LOWEST_OPEN_AGE} up with people at risk, so "
            "its table cannot be closed. Give deaths by age to a higher open age, or use a larger "
            "region."
        )
    enough = possible & (above >= _ENOUGH_DEATHS)
    top = np.flatnonzero(enough)[-1] if enough.any() else np.flatnonzero(possible)[0]
    return bounds[: int(top) + 1]
