"""Adair and Lopez's (2018) empirical completeness, which needs no second census."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ..arrays import Floats

# PLoS ONE 13(5): e0197047, with more digits recovered from the paper's predictions. The terms are
# R², R, S, ln Q, C, year − 2000 and 1, as named in `adair_lopez`.
_MODEL_1 = {
    "male": (-0.017436, 0.595727, -12.953781, -1.126604, 2.002903, -0.018849, -5.353131),
    "female": (-0.019778, 0.695831, -17.412243, -1.171839, 1.938977, -0.014377, -5.203105),
    "total": (-0.017747, 0.637526, -13.891362, -1.113593, 2.206254, -0.017371, -5.372532),
}
_MODEL_2 = {
    "male": (-0.022684, 0.762017, -17.354860, -1.479860, 0, -0.026525, -5.672059),
    "female": (-0.025462, 0.883993, -22.109233, -1.526218, 0, -0.021659, -5.525676),
    "total": (-0.023844, 0.841932, -19.611631, -1.513506, 0, -0.025056, -5.736245),
}
COUNTRY_ERROR = 0.57  # standard deviation of model 1's constant for a country, in logits


def adair_lopez(
    sex: str,
    year: ArrayLike,
    death_rate: ArrayLike,
    share_65: ArrayLike,
    q5: ArrayLike,
    child_completeness: ArrayLike | None = None,
) -> Floats:
    """The share of deaths at all ages that is registered.

    `year` is Gregorian. R is `death_rate`, in registered deaths per 1,000 people. S is `share_65`,
    the share aged 65 and over. Q is `q5`, the true probability of dying before five. C is
    `child_completeness`, the registered probability over the true one; model 2 does without it.
    """
    coefficients = (_MODEL_2 if child_completeness is None else _MODEL_1)[sex]
    rate = np.asarray(death_rate, dtype=float)
    children = 0 if child_completeness is None else np.minimum(child_completeness, 1)
    terms = (rate**2, rate, share_65, np.log(q5), children, np.subtract(year, 2000), 1)
    total = sum(b * np.asarray(term) for b, term in zip(coefficients, terms, strict=True))
    return np.asarray(expit(total), dtype=float)
