"""A zero-mean AR(1) by exact maximum likelihood, without the cost of a state-space fit."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from .arma import continued
from .processes import IndexSummary, Process, spreads, white_likelihood

_MOST = 0.999  # keeps the process reverting
_ROUNDS, _GRID_POINTS = 5, 41  # a grid search that finds the coefficient to about 3e-7


@dataclass(frozen=True)
class Autoregression(Process):
    last: float
    ar1: float
    sigma2: float
    values: Floats
    residuals: Floats  # each scaled to the variance of one year's innovation
    log_likelihood: float

    @classmethod
    def fit(cls, values: Floats, years: Ints) -> "Autoregression":
        """The years may have gaps."""
        low, high, gaps = -_MOST, _MOST, np.diff(years)
        if not (gaps % 2).any():  # the sign cannot be told
            low = 0.0
        for _ in range(_ROUNDS):  # each grid spans two steps of the one before
            grid = np.linspace(low, high, _GRID_POINTS)
            kept = np.zeros((len(grid), len(values)))  # the share of the previous value
            kept[:, 1:] = grid[:, None] ** gaps
            spread = (1 - kept**2) / (1 - grid[:, None] ** 2)
            sigma2 = ((values - kept * np.roll(values, 1)) ** 2 / spread).mean(axis=1)
            best = int(np.argmin(np.log(sigma2 + 1e-300) + np.log(spread).mean(axis=1)))
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        residuals = (values - kept[best] * np.roll(values, 1)) / np.sqrt(spread[best])
        likelihood = white_likelihood(residuals) - float(np.log(spread[best]).sum()) / 2
        estimates = float(grid[best]), float(sigma2[best])
        return cls(float(values[-1]), *estimates, values, residuals, likelihood)

    def mean(self, horizon: int) -> Floats:
        return np.asarray(self.last * self.ar1 ** np.arange(1, horizon + 1), dtype=float)[None]

    def simulate(self, horizon: int, count: int, rng: np.random.Generator) -> Floats:
        n = len(self.values)
        ar1 = rng.normal(self.ar1, np.sqrt((1 - self.ar1**2) / n), count).clip(-_MOST, _MOST)
        size = np.sqrt(self.sigma2 * n / (n - 1)) * spreads(n - 1, count, rng)
        shocks = size * rng.standard_normal((horizon, count))
        return continued(self.values, np.empty(0), ar1[None], np.empty(0), shocks)[None]

    def on(self, values: Floats, steps: Ints) -> "Autoregression":
        return Autoregression.fit(values.ravel(), steps)

    def summaries(self) -> list[IndexSummary]:
        estimates = {"ar1": self.ar1, "sigma2": self.sigma2}
        return [
            IndexSummary(
                "ARIMA(1,0,0)", estimates, self.residuals, self.values, self.log_likelihood
            )
        ]
