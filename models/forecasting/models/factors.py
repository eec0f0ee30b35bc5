"""Fits whose log rates are a level for each age plus age patterns times period indices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ..contract import Fit
from ..time_series.box_jenkins import diagnose
from ..time_series.processes import Process

_ZERO_SUM = 1e-8  # an age pattern whose sum is smaller cannot be scaled to a sum of 1


@dataclass(kw_only=True, eq=False, repr=False)
class FactorFit(Fit):
    level: Floats
    patterns: Floats  # ages × indices
    processes: Sequence[Process]  # between them, one row for each index, in order
    lag: int = 0  # years from the end of the processes to the last year of the data
    misfit: Floats | None = None  # ages × years of log rates that the indices miss, to be redrawn

    def rates(self, indices: Floats) -> Floats:
        """Ages × years (× paths) from indices × years (× paths)."""
        return factor_rates(self.level, self.patterns, indices)

    def project(self, horizon: int) -> Floats:
        indices = np.vstack([each.mean(self.lag + horizon) for each in self.processes])
        return self.rates(indices[:, self.lag :])

    def simulate(self, horizon: int, count: int, rng: np.random.Generator) -> Floats:
        drawn = [each.simulate(self.lag + horizon, count, rng) for each in self.processes]
        paths = self.rates(np.concatenate(drawn)[:, self.lag :])
        if self.misfit is not None:
            factors = np.exp(np.hstack([self.misfit, -self.misfit]))
            paths *= factors.take(rng.integers(factors.shape[1], size=(horizon, count)), axis=1)
        return paths

    def diagnostics(self) -> list[dict[str, Any]]:
        names = [name for name, each in self.parameters.items() if each.by == "year"]
        return diagnose(names, self.processes)


def factor_rates(level: Floats, patterns: Floats, indices: Floats) -> Floats:
    return np.exp(level.reshape(-1, *[1] * (indices.ndim - 1)) + np.tensordot(patterns, indices, 1))


def first_factor(centred: Floats) -> tuple[Floats, Floats]:
    """The b and k of the best approximation b(x) k(t), with b summing to 1 where it can."""
    u, s, vt = np.linalg.svd(centred, full_matrices=False)
    total = u[:, 0].sum()
    scale = total if abs(total) > _ZERO_SUM else 1.0
    return u[:, 0] / scale, s[0] * vt[0] * scale
