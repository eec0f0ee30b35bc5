"""Smooth curves over age: a standard, the splines that bend it, and the rise from age 40."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.optimize import isotonic_regression

from ...arrays import Floats, Ints

END = 121  # where an open group is taken to end
_LAST_BEND = 100  # or the splines beyond it would fit an open group alone, and leave a step
_RISES_FROM = 40
_LEAST_RISE = 0.01  # a year of age, in logs; a tenth of the usual rise

# Mean log rates of Canada, Denmark, Finland, France, Japan, Russia, Sweden and the USA in 1985-2004
# (Human Mortality Database), rounded, and levelling off beyond 100. Only thin data lean on them.
_STANDARD_AGES = (0, 1, 2, 4, 7, 10, 13, 15, 17, 19, 22, 26, 30, 40, 50, 60, 70, 80, 90, 100, END)
_STANDARD = {
    "female": (-5.17, -7.55, -8.04, -8.5, -8.8, -8.9, -8.72, -8.36, -8.03, -7.85, -7.8, -7.71,
               -7.5, -6.69, -5.81, -4.97, -4.03, -2.91, -1.75, -0.87, -0.15),
    "male": (-4.94, -7.39, -7.82, -8.24, -8.48, -8.54, -8.25, -7.75, -7.17, -6.83, -6.71, -6.67,
             -6.55, -5.93, -5.11, -4.23, -3.35, -2.41, -1.48, -0.74, -0.15),
}  # fmt: skip

# Close where the accident hump begins, and too far apart elsewhere to follow heaped ages.
_KNOTS = np.array(
    [1, 1, 1, 1, 7, 12, 15, 18, 21, 25, 31, 38, 45, 52, 59, 66, 73, 80, 87, 95, 105, *[END] * 4]
)
# The age that each coefficient speaks for: infancy, the splines, and last the open group's own.
CENTRES = np.array([0, *np.convolve(_KNOTS[1:-1], np.ones(3) / 3, "valid")])
SIZE = len(CENTRES) + 1


@dataclass(frozen=True)
class Curve:
    """The log rates of some age groups are `standard + basis @ coefficients`."""

    standard: Floats
    basis: Floats  # groups × SIZE
    middles: Floats  # the mean age of each group's deaths


def spans_of(ages: Ints) -> Ints:
    """Each group of a table as one number, which holds its first age and its end."""
    return np.asarray(ages * (END + 1) + np.append(ages[1:], END))


@cache
def curve(spans: tuple[int, ...], sex: str) -> Curve:
    ages, mx = np.arange(END), np.exp(_standard(sex))
    first, end = np.divmod(np.array(spans)[:, None], END + 1)
    lived = ((first <= ages) & (ages < end)) * np.exp(mx / 2 - np.cumsum(mx))
    deaths = lived * mx / (lived @ mx)[:, None]
    single = np.zeros((END, SIZE))
    single[0, 0] = 1
    bent = np.minimum(ages[1:], _LAST_BEND)
    single[1:, 1:-1] = BSpline.design_matrix(bent, _KNOTS.astype(float), 3).toarray()
    basis = deaths @ single
    # An open group's rate depends on its age structure, and the more so the lower it opens.
    basis[:, -1] = np.where(end == END, np.interp(first, [60, 85, 95], [1, 0.3, 0]), 0)[:, 0]
    return Curve(np.log(lived @ mx / lived.sum(axis=1)), basis, deaths @ ages)


@cache
def _standard(sex: str) -> Floats:
    logs = np.array(_STANDARD.get(sex) or np.mean(list(_STANDARD.values()), axis=0))
    spline = CubicSpline(np.log1p(_STANDARD_AGES[1:]), logs[1:], bc_type="natural")
    return np.append(logs[0], spline(np.log1p(np.arange(1, END))))


def rising(mx: Floats, ages: Ints, exposure: Floats) -> Floats:
    """The nearest rates, ages × years, that rise from age 40 and expect the same deaths."""
    old = ages >= _RISES_FROM
    ramp = np.exp(_LEAST_RISE * ages[old])[:, None]
    flat, weights, risen = mx[old] / ramp, (exposure[old] + 1e-6) * ramp, mx.copy()
    for column in np.flatnonzero((np.diff(flat, axis=0) < 0).any(axis=0)):
        level = isotonic_regression(flat[:, column], weights=weights[:, column]).x
        risen[old, column] = level * ramp[:, 0]
    return risen
