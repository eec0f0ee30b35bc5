"""The usual pattern of old-age mortality, and what overstated ages do to counts.

Arrays run over the single ages from 0 to 110+.
"""

from functools import cache

import numpy as np
from scipy.special import expit, logit

from .arrays import Floats
from .ungroup import TOP_AGE

MIDDLES = np.arange(TOP_AGE + 1) + 0.5
# Populations differ less and less with age. In sixteen countries since 1950, the straight line of
# logit m from ages 70-79 through age 90 comes to this age and value, whatever its level.
_MEETING = (110.0, 0.97)
GROWTH = 0.02  # older cohorts were usually smaller, and by about this much a year
_MEAN_OVERSTATEMENT = 5.0  # years; people move to the next round age, and some much farther
# Our judgement of who overstate at each age, as a multiple of the share of the old who do.
WHO_OVERSTATE = np.interp(MIDDLES, [50, 75], [0, 1])
_HIGHEST_RATE = 0.6  # keeps the logit finite where a small population's rate is absurd


def pattern(mx: Floats, ages: slice) -> Floats:
    """Rates at every age, by Kannisto's law from the level of these ages to the meeting point.

    `mx` is by age, or ages × years.
    """
    level = logit(np.clip(mx[ages], 1e-6, _HIGHEST_RATE)).mean(axis=0)
    age = MIDDLES[ages].mean()
    way = ((MIDDLES - age) / (_MEETING[0] - age)).reshape(-1, *[1] * (mx.ndim - 1))
    return np.asarray(expit(level + way * (_MEETING[1] - level)), dtype=float)


def stable_people(mx: Floats) -> Floats:
    """The age structure that these rates and a usual growth would give."""
    return np.asarray(np.exp(-np.cumsum(mx + GROWTH) + mx / 2), dtype=float)


@cache
def moves() -> Floats:
    """G such that counts + G @ overstating are reported, if those people overstate their age."""
    added = np.subtract.outer(MIDDLES, MIDDLES)
    chance = np.where(added > 0, added * np.exp(-2 * np.abs(added) / _MEAN_OVERSTATEMENT), 0)
    chance /= chance[:, 0].sum()
    chance[-1] += 1 - chance.sum(axis=0)
    matrix: Floats = chance - np.eye(len(MIDDLES))
    matrix.flags.writeable = False
    return matrix


def inflation(counts: Floats) -> Floats:
    """The relative rise of each age's count, for each unit of the share who overstate."""
    return np.asarray(moves() @ (WHO_OVERSTATE * counts) / np.maximum(counts, 1e-300), dtype=float)
