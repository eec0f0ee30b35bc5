"""The convergence of each age's pace of improvement to a long-term rate, as in the CMI's model."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from ....arrays import Floats
from .dynamics import Dynamics, root

Rate = Annotated[float, Field(ge=-0.02, le=0.05)]
DEFAULT_RATE = 0.015
TAPER = (85, 110)  # the rate is whole up to the first age, and zero from the second
_SMOOTH_FROM = 30  # the age from which true rates have no sharp bends

# Standard deviations of the long-term rate: one for all ages together, and one that is smooth over
# age. They are set by judgement, and checked by benchmarks/long_term.py.
_COMMON_DOUBT, _SMOOTH_DOUBT, _DOUBT_REACH = 0.005, 0.008, 18


@dataclass(frozen=True)
class LongTerm:
    rate: float  # the share by which death rates fall in a year
    years: int  # until the pace has converged

    def own_share(self, horizon: int) -> Floats:
        """The weight of the population's own pace in each year: a cubic from 1 down to 0."""
        done = np.minimum((np.arange(horizon) + 0.5) / self.years, 1)
        return np.asarray(1 - done**2 * (3 - 2 * done), dtype=float)

    def converged(self, last: Floats, mx: Floats, system: Dynamics) -> Floats:
        """Projected rates (ages × years) that follow `last`, with their yearly changes blended."""
        own = self.own_share(mx.shape[1])
        changes = np.diff(np.log(np.column_stack([last, mx])))
        logs = np.log(last)[:, None] + (own * changes).cumsum(axis=1)
        # A register's quirks at single ages are no more lasting than its pace.
        logs -= (1 - own) * _quirks(logs, system.age)
        far = np.outer(np.log1p(-self.rate * _taper(system)), np.cumsum(1 - own))
        return np.asarray(np.exp(logs + far), dtype=float)

    def doubt(self, system: Dynamics, horizon: int, count: int, rng: np.random.Generator) -> Floats:
        """What a wrong long-term rate adds to the log rates, ages × horizon × count."""
        factor = root(_COMMON_DOUBT**2 + _SMOOTH_DOUBT**2 * system.near(_DOUBT_REACH))
        errors = _taper(system)[:, None] * (factor @ rng.standard_normal((len(factor), count)))
        added: Floats = errors[:, None] * np.cumsum(1 - self.own_share(horizon))[:, None]
        return added


def _quirks(logs: Floats, age: Floats) -> Floats:
    """How far each single adult age lies from a 1-2-1 mean with its neighbours."""
    quirks = np.zeros_like(logs)
    rows = np.flatnonzero((age[2:-1] - age[:-3] == 2) & (age[1:-2] > _SMOOTH_FROM)) + 1
    quirks[rows] = (2 * logs[rows] - logs[rows - 1] - logs[rows + 1]) / 4
    return quirks


def _taper(system: Dynamics) -> Floats:
    return np.asarray(np.interp(system.age - 0.5, TAPER, [1, 0]), dtype=float)
