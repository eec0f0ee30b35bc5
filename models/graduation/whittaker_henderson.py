"""Whittaker-Henderson graduation, in the Poisson form of Biessy's R package WH."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from ...domain.errors import ModelError
from ..arrays import Floats
from .counts import Counts, read_counts
from .penalised import PenalisedFit, fit_penalised, hats
from .result import Graduation, graduation_of

# From a polynomial to no smoothing at all. Stiff fits come first, as each starts the next.
_LOG_SMOOTHING = np.log(10) * np.arange(9, -3, -1)
_HOPELESS = 50  # a criterion so far above the best will not come back down
_ORDERS = (1, 2, 3, 4)


def whittaker_henderson(
    deaths: ArrayLike,
    exposure: ArrayLike,
    ages: ArrayLike,
    *,
    smoothing: float | None = None,
    order: int = 2,
    last_width: int | None = None,
) -> Graduation:
    """Graduate by minimising the Poisson deviance + λ Σ (Δ² log m)².

    One λ serves every age. The fall after infancy makes it small, so leave out age 0 where you
    can. A group's rate is the mean of its single ages' rates.

    Args:
        deaths: Deaths at each age. A pandas Series is matched to `ages` by its index.
        exposure: Person-years at each age. An age with none gets its rate from its neighbours.
        ages: The lower bounds of single ages or of groups, or labels such as "1-4" and "85+".
            The last is open if its label says so, or if it is a bare number after a group.
        smoothing: λ. Default: the one with the highest marginal likelihood, by Laplace's method.
        order: The order of the differences, from 1 to 4.
        last_width: The width in years of the last age group, if it is closed.

    Returns:
        The rates at single ages, with their standard errors.

    Raises:
        ModelError: If a count is negative or missing, the labels disagree, or too few ages have
            deaths.
    """
    if smoothing is not None and not 0 < smoothing < np.inf:
        raise ModelError(f"smoothing is {smoothing!r}; give a number above 0, or None.")
    if order not in _ORDERS:
        raise ModelError(f"order is {order!r}; give 1, 2, 3 or 4.")
    counts = read_counts(deaths, exposure, ages, last_width)
    fit, chosen = fit_whittaker_henderson(counts, smoothing, int(order))
    return graduation_of("Whittaker-Henderson", counts, fit, {"smoothing": chosen})


def fit_whittaker_henderson(
    counts: Counts, smoothing: float | None = None, order: int = 2, shape: Floats | None = None
) -> tuple[PenalisedFit, float]:
    """The fit, and its λ. The ages inside the last group follow the rates `shape`, if given."""
    if (found := np.count_nonzero(counts.deaths)) <= order:
        raise ModelError(
            f"Whittaker-Henderson needs deaths at {order + 1} ages or more, and they are at "
            f"{found}. Pool more years."
        )
    is_alone = counts.groups[-1] == counts.ages[-1] and counts.exposure[-1] > 0
    positions = counts.positions(counts.deaths[-1] / counts.exposure[-1] if is_alone else 0)
    offset, inside = np.zeros(len(positions)), counts.ages >= counts.groups[-1]
    if shape is not None and inside.sum() > 1:
        offset[inside] = np.log(shape[inside] / shape[inside][0])
        positions[inside] = positions[inside][0]
    knots = np.arange(np.floor(positions[0]), np.ceil(positions[-1]) + 1)
    basis, differences = hats(positions, knots), np.diff(np.eye(len(knots)), order, axis=0)
    level = np.full(len(knots), np.log(counts.deaths.sum() / counts.exposure.sum()))
    fits: dict[float, PenalisedFit] = {}

    def criterion(log_smoothing: float) -> float:
        """−2 × the log of the marginal likelihood, less a constant."""
        nearest = min(fits, key=lambda tried: abs(tried - log_smoothing), default=None)
        start = level if nearest is None else fits[nearest].coefficients
        contrasts = np.exp(log_smoothing / 2) * differences
        fit = fit_penalised(counts, offset, basis, contrasts, start)
        fits[log_smoothing] = fit
        volume = 2 * np.log(np.diag(fit.factor)).sum() - len(differences) * log_smoothing
        return float(fit.objective + volume)

    if smoothing is not None:
        criterion(best := float(np.log(smoothing)))
        return fits[best], float(smoothing)
    scores: dict[float, float] = {}
    for each in _LOG_SMOOTHING:
        with suppress(ModelError):  # at either extreme the equations may be singular
            scores[each] = criterion(each)
            if scores[each] > min(scores.values()) + _HOPELESS:
                break
    if not scores:
        raise ModelError("Whittaker-Henderson finds no fit to these deaths. Pool more years.")
    best = min(scores, key=scores.__getitem__)
    around = max(best - np.log(10), min(scores)), min(best + np.log(10), max(scores))
    best = minimize_scalar(criterion, bounds=around, options={"xatol": 1e-4}).x
    return fits[best], float(np.exp(best))
