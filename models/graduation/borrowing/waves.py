"""Generations that die a little sooner or later than their neighbours, year after year."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Ints
from .curves import END
from .kalman import solve

_YEARS_FOR_WAVES = 5  # in fewer, a generation cannot be told from a heaped age
_LENGTH = 2.0  # birth years; keeps the table smooth, and leaves heaps five years apart as noise
_USUAL_VARIANCE = 0.01**2


@dataclass(frozen=True)
class Waves:
    """A smooth term in the log rates of adults' single ages, by year of birth."""

    births: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    heights: Floats = field(default_factory=lambda: np.zeros(1))
    variance: float = _USUAL_VARIANCE
    degrees_of_freedom: float = 0

    def at(self, years: Ints, spans: Ints) -> Floats:
        births, reach = _generations(years, spans)
        return np.asarray(reach * np.interp(births, self.births, self.heights, left=0, right=0))

    def refitted(self, years: Ints, spans: Ints, weights: Floats, residuals: Floats) -> "Waves":
        """From groups' residuals in log rates, around curves that include these waves."""
        born, reach = _generations(years, spans)
        if len(np.unique(years[reach * weights > 0])) < _YEARS_FOR_WAVES:
            return self
        births, generation = np.unique(born, return_inverse=True)
        score = np.bincount(generation, weights * reach * (residuals + self.at(years, spans)))
        information = np.diag(np.bincount(generation, weights * reach**2))
        prior = self.variance * np.exp(-((np.subtract.outer(births, births) / _LENGTH) ** 2) / 2)
        solved = solve(information @ prior, np.column_stack([score, information]))
        heights, freedom = prior @ solved[:, 0], float(np.vdot(prior, solved[:, 1:]))
        variance = (_USUAL_VARIANCE + self.variance * heights @ solved[:, 0]) / (1 + freedom)
        return Waves(births, heights, float(variance), freedom)


def _generations(years: Ints, spans: Ints) -> tuple[Ints, Floats]:
    age, end = np.divmod(spans, END + 1)
    return years - age, (end == age + 1) * np.interp(age, [25, 40, 95, 100], [0, 1, 1, 0])
