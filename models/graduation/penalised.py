"""Log rates that are linear in a few coefficients, by penalised Poisson likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.special import xlogy

from ...domain.errors import ModelError
from ..arrays import Floats
from .counts import Counts

_MOST_STEPS = 500
_SETTLED = 1e-8  # in log rates
_LONGEST_STEP = 3
_ROUNDING = 1e-10  # of the objective, relative to its size


@dataclass(frozen=True)
class PenalisedFit:
    basis: Floats
    coefficients: Floats
    log_mx: Floats
    objective: float  # the deviance plus the penalty
    information: Floats  # of the deaths alone
    factor: Floats  # the lower Cholesky factor of the information plus the penalty

    @property
    def root(self) -> Floats:
        """R, such that R Rᵀ is the covariance of the log rates."""
        return np.asarray(solve_triangular(self.factor, self.basis.T, lower=True).T, dtype=float)

    @property
    def degrees_of_freedom(self) -> float:
        return float(np.trace(cho_solve((self.factor, True), self.information)))


def hats(positions: Floats, knots: Floats) -> Floats:
    """Positions × knots: the basis of curves that are straight between knots, and level beyond."""
    return np.column_stack([np.interp(positions, knots, unit) for unit in np.eye(len(knots))])


def fit_penalised(
    counts: Counts, offset: Floats, basis: Floats, contrasts: Floats, start: Floats
) -> PenalisedFit:
    """Minimise the deviance + |contrasts @ b|², where log m = offset + basis @ b."""
    deaths, exposure, averages = counts.deaths, counts.exposure, counts.averages
    penalty = contrasts.T @ contrasts

    def objective(coefficients: Floats) -> float:
        expected = exposure * (averages @ np.exp(offset + basis @ coefficients))
        deviance = xlogy(deaths, deaths / np.maximum(expected, 1e-300)) - deaths + expected
        return float(2 * deviance.sum() + np.square(contrasts @ coefficients).sum())

    coefficients, value = start, objective(start)
    for _ in range(_MOST_STEPS):
        log_mx = offset + basis @ coefficients
        shares = averages * np.exp(log_mx)
        rates = np.maximum(shares.sum(axis=1), 1e-300)
        slopes = shares @ basis / rates[:, None]
        expected = exposure * rates
        information = slopes.T @ (expected[:, None] * slopes)
        try:
            factor = cholesky(information + penalty, lower=True)
        except LinAlgError:
            break
        score = slopes.T @ (deaths - expected) - contrasts.T @ (contrasts @ coefficients)
        step = cho_solve((factor, True), score)
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        while (tried := objective(coefficients + step)) > value + _ROUNDING * (1 + abs(value)):
            step /= 2
        if np.abs(step).max() < _SETTLED or abs(value - tried) < 1e-15 * (1 + abs(value)):
            return PenalisedFit(basis, coefficients, log_mx, value, information, factor)
        coefficients, value = coefficients + step, tried
    raise ModelError("The graduation does not settle: the deaths are too few. Pool more years.")
