"""The gap between the sexes: the log of men's death rate over women's.

Arrays have women and then men along their first axis, and ages along the second.
"""

import numpy as np

from ...arrays import Floats, Ints, Mask

_CHANGE_KEPT = 0.9  # each year
_WOMENS_SHARE = 1 / 3  # of the adjustment: their trend has been the steadier guide
_LEAST_GAP = 0.01
_BEYOND_CHANCE = 3  # standard errors, since every band of every place is looked at


def settled(mx: Floats) -> Floats:
    """Forecasts whose gap changes less each year. The first year is kept as it is."""
    gap = np.log(mx[1] / mx[0])
    changes = np.diff(gap, prepend=gap[:, :1]) * _CHANGE_KEPT ** np.arange(gap.shape[1])
    wider = gap[:, :1] + changes.cumsum(axis=1) - gap
    return np.asarray(mx * np.exp([-_WOMENS_SHARE * wider, (1 - _WOMENS_SHARE) * wider]))


def truly_crossed(mx: Floats, exposure: Floats, bands: Ints) -> Mask:
    """The ages in whose band women's observed rates are above men's by more than chance."""
    exposure = exposure + 1e-9
    # Both sexes' rates are applied to the same people, since women are older within a band.
    people, pooled = exposure.min(axis=0), np.average(mx, axis=0, weights=exposure)
    excess, variance = (
        np.add.reduceat(each.sum(axis=1), bands)
        for each in (people * (mx[0] - mx[1]), people**2 * pooled * (1 / exposure).sum(axis=0))
    )
    crossed = excess > _BEYOND_CHANCE * np.sqrt(variance)
    return np.repeat(crossed, np.diff(bands, append=len(people)))


def uncrossed(mx: Floats, people: Floats, is_true: Mask) -> Floats:
    """Forecasts with women below men, and with as many deaths among `people` as before.

    Where a crossing `is_true`, women may stay as far above men as in the first year.
    """
    gap = np.log(mx[1] / mx[0])
    least = np.where(is_true, np.minimum(gap[:, 0], _LEAST_GAP), _LEAST_GAP)
    ratio, weights = np.exp(np.maximum(gap, least[:, None])), people[..., None] + 1e-12
    women = (weights * mx).sum(axis=0) / (weights[0] + weights[1] * ratio)
    return np.array([women, women * ratio])
