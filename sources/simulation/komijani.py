"""Iran's published Lee-Carter rates for 1375-1390, on single ages, to simulate from.

The parameters in data/komijani2013.csv are those of Komijani, Koosheshi and Niakan (2013),
Iranian Journal of Insurance Research: a and b for the groups 0, 1-4, …, 80+, and k by year.
"""

from importlib.resources import files

import numpy as np
import polars as pl
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import expit, logit

from .cohorts import Floats, expectation_of_life

FIRST_YEAR = 1375
LAST_AGE = 110

_BOUNDS = np.array([0, 1, *range(5, 85, 5)])
_REFINEMENTS = 8  # passes that move the curve towards each group's published rate


def published_rates(area: str, sex: str) -> Floats:
    """exp(a + b k), as age groups × years."""
    table = pl.read_csv((files(__package__) / "data" / "komijani2013.csv").read_bytes())
    a, b, k = (
        table.filter(area=area, sex=sex, parameter=name).sort("age_or_year")["value"].to_numpy()
        for name in "abk"
    )
    return np.asarray(np.exp(a[:, None] + np.outer(b, k)))


def single_age_rates(area: str, sex: str) -> Floats:
    """Ages 0-110 × years: smooth curves that keep the published rate of each group."""
    return np.column_stack([_graduate(rates) for rates in published_rates(area, sex).T])


def _graduate(grouped: Floats) -> Floats:
    closed, widths = grouped[:-1], np.diff(_BOUNDS)
    # Against the logarithm of age, the steep fall after infancy is nearly straight.
    midpoints, ages = np.log(_BOUNDS[:-1] + widths / 2), np.log(np.arange(_BOUNDS[-1]) + 0.5)
    knots = np.log(closed)
    for _ in range(_REFINEMENTS):
        young = np.exp(PchipInterpolator(midpoints, knots)(ages))
        knots += np.log(closed * widths / np.add.reduceat(young, _BOUNDS[:-1]))

    def old(slope: float) -> Floats:
        return np.asarray(expit(logit(young[-1]) + slope * np.arange(1, LAST_AGE - len(young) + 2)))

    # A logistic tail, as steep as the rate of the open group requires.
    slope = brentq(lambda slope: expectation_of_life(old(slope)) * grouped[-1] - 1, 0.0, 1.0)
    return np.concatenate([young, old(slope)])
