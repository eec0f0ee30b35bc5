"""The search for the phase-type parameters that fit a table best.

The accident ages i1 and i2 first move freely, covering a share of the states at their edges,
from several starts. The best are then made whole, and the other parameters fitted again.
"""

from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from ....domain.notes import Message
from ...arrays import Floats
from ..contract import UNSETTLED
from ..target import Target
from .inversion import FASTEST_AGEING, Inversion

GROWTH, STATES = 4, 200  # as in Shojaei Azar and Hassan Zadeh (2014)

_I = np.arange(1.0, STATES + 1)
_PIVOT = 150  # the state whose q·iᵖ stands for q in the search, being nearly independent of p
_DECADE = 20  # about as many states; the unit of i1 and of the width i2 − i1
# A point holds the logarithms of the growth rates, the growth deaths, rate, a, b, q·_PIVOTᵖ and
# p, then i1 and the width.
_RATE, _A, _B, _Q, _P, _I1, _WIDTH = range(2 * GROWTH, 2 * GROWTH + 7)
_TYPICAL = np.r_[np.log([3, 2, 1, 0.7, 0.02, 1e-3, 5e-4, 3e-4, 2, 7e-4, 2e-4, 0.04, 5.5]), 1.3, 2]
_LOWER = np.r_[np.log([0.1] * GROWTH + [1e-8] * GROWTH + [0.8, 1e-8, 1e-8, 1e-5, 1]), 0, 0.05]
_UPPER = np.r_[np.log([30] * GROWTH + [10] * GROWTH + [FASTEST_AGEING, 1, 1, 2, 15]), 9.9, 10]
_PULL = 1e-4  # towards _TYPICAL: it settles only what the ages fitted leave free
_FIRM_PULL = 0.03  # on the growth states, which could otherwise kill freely at ages not fitted
# rate, i1, width, p and a (None: from the table). The loss has a minimum for each use of the
# accident term: a hump in youth, a step in middle age, or a steeper end of life.
_STARTS = (
    (2.0, 25, 30, 5.5, None),
    (2.1, 33, 90, 6.5, None),
    (2.0, 25, 170, 5.5, None),
    (2.2, 70, 60, 9, 0.002),
    (2.2, 110, 42, 14, 0.007),
    (1.3, 115, 45, 3.5, 0.8),
    (1.8, 155, 45, 4.5, 0.5),
    (2.3, 197, 10, 5, 0.8),
)
_GLANCE = 30  # steps from every start
_KEPT, _LONGEST = 3, 200  # how many of the best go on, and for how many steps
_ROUNDING_STEPS = 15  # to compare the ways of making i1 and i2 whole
_AT_LIMIT = 0.01  # a parameter within 1% of a limit is noted
_USUAL_SLOPE, _AGEING_FROM = 0.09, 30  # carry log q to adult ages that the table lacks
_YOUTH_ENDS = 50  # an accident term centred on a later age is noted
_FLOOR = 1e-12  # of survival and of q; below it the inversion is noise


def search(target: Target) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The arguments of the best `PhaseType` found, and notes on it."""
    glances = [_descend(target, _start(target, *each), _GLANCE) for each in _STARTS]
    glances.sort(key=lambda found: found.cost)
    free = min((_descend(target, g.x, _LONGEST) for g in glances[:_KEPT]), key=lambda f: f.cost)
    edges = [sorted({np.floor(edge), np.ceil(edge)}) for edge in _window(free.x)]
    whole = [
        _descend(
            target, np.r_[free.x[:_I1], i1 / _DECADE, (i2 - i1) / _DECADE], _ROUNDING_STEPS, _I1
        )
        for i1, i2 in product(*edges)
    ]
    found = _descend(target, min(whole, key=lambda each: each.cost).x, _LONGEST, _I1)

    values = np.exp(found.x[:_I1]).tolist()
    rate, a, b, at_pivot, p = values[_RATE:]
    i1, i2 = np.round(_window(found.x))
    arguments = {"growth_rates": values[:GROWTH], "growth_deaths": values[GROWTH:_RATE]}
    arguments |= {"rate": rate, "a": a, "b": b, "q": at_pivot / _PIVOT**p, "p": p}
    notes = [] if found.success else [UNSETTLED]
    if not _has_childhood(target):
        notes.append(Message("law_remark.growth_held"))
    if (middle := (i1 + i2) / 2 / rate) > _YOUTH_ENDS and i1 / rate > _YOUTH_ENDS / 2:
        notes.append(Message("law_remark.late_accidents", age=middle))
    held = np.minimum(found.x - _LOWER, _UPPER - found.x) < _AT_LIMIT
    if names := [name for name, k in (("rate", _RATE), ("a", _A), ("p", _P)) if held[k]]:
        notes.append(Message("law_remark.at_limit", names=names))
    return arguments | {"i1": i1, "i2": i2}, tuple(notes)


def _has_childhood(target: Target) -> bool:
    return bool(target.ages[4] == 4)


def _start(target: Target, rate: float, i1: int, width: int, p: float, a: float | None) -> Floats:
    """Typical parameters, moved to the table's level in infancy, youth and old age."""
    point, some = _TYPICAL.copy(), target.qx > 0

    def log_q(age: float) -> float:
        nearest = np.clip(age, target.ages[some][0], target.ages[some][-1])
        gompertz = _USUAL_SLOPE * (max(age, _AGEING_FROM) - max(nearest, _AGEING_FROM))
        return float(np.interp(age, target.ages[some], np.log(target.qx[some])) + gompertz)

    if target.ages[0] == 0:
        point[GROWTH:_RATE] = log_q(0) + 1, log_q(2), log_q(3), log_q(5)
    point[[_RATE, _A, _B, _Q]] = np.log(rate), log_q(22) - 0.7, log_q(10), log_q(_PIVOT / rate)
    point[_P:] = np.log(p), i1 / _DECADE, width / _DECADE
    if a is not None:
        point[_A] = np.log(a)
        point[_Q] -= 1
    return np.asarray(point)


def _descend(target: Target, start: Floats, steps: int, free: int = _WIDTH + 1) -> OptimizeResult:
    """Least squares in the first `free` coordinates."""
    problem = _Problem(target, start[free:])
    bounds = _LOWER[:free], _UPPER[:free]
    found = least_squares(
        problem.residuals,
        np.clip(start[:free], *bounds),
        problem.jacobian,
        bounds=bounds,
        ftol=1e-5,
        max_nfev=steps,
    )
    found.x = np.r_[found.x, start[free:]]
    return found


class _Problem:
    """The optimiser asks for the Jacobian only where it last asked for the residuals."""

    def __init__(self, target: Target, fixed: Floats) -> None:
        self.target, self.fixed = target, fixed
        self.pull = np.full(len(_TYPICAL), _PULL)
        if not _has_childhood(target):
            self.pull[:_RATE] = _FIRM_PULL

    def residuals(self, free: Floats) -> Floats:
        point, ages = np.r_[free, self.fixed], self.target.ages
        onward, dying, self.by_onward, self.by_dying = _rates(point)
        self.chain = Inversion(onward, dying)
        self.alive = np.maximum(self.chain.survival[ages], _FLOOR)
        self.qx = np.clip(1 - self.chain.survival[ages + 1] / self.alive, _FLOOR, 1)
        return np.append(self.target.residuals(self.qx), self.pull * (point - _TYPICAL))

    def jacobian(self, free: Floats) -> Floats:
        by, ages = self.chain.derivatives(self.by_onward, self.by_dying), self.target.ages
        by_qx = ((1 - self.qx)[:, None] * by[ages] - by[ages + 1]) / self.alive[:, None]
        slopes = self.target.slopes(self.qx) * (self.alive > _FLOOR) * (self.qx > _FLOOR)
        return np.vstack([slopes[:, None] * by_qx, np.diag(self.pull)])[:, : len(free)]


def _window(point: Floats) -> tuple[float, float]:
    return _DECADE * point[_I1], min(_DECADE * (point[_I1] + point[_WIDTH]), STATES)


def _rates(point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each state's onward and death rate, and their derivatives (states × coordinates)."""
    values, (i1, i2) = np.exp(point[:_I1]), _window(point)
    rate, a, b, at_pivot, p = values[_RATE:]
    onward, dying = np.zeros((2, GROWTH + STATES, len(point)))
    onward[:GROWTH, :GROWTH] = np.diag(values[:GROWTH])
    dying[:GROWTH, GROWTH:_RATE] = np.diag(values[GROWTH:_RATE])
    onward[GROWTH:-1, _RATE] = rate
    ageing = dying[GROWTH:]
    ageing[:, _A] = a * (np.clip(_I - i1, 0, 1) - np.clip(_I - i2, 0, 1))
    ageing[:, _B] = b
    ageing[:, _Q] = at_pivot * (_I / _PIVOT) ** p
    rates = onward.sum(axis=1), dying.sum(axis=1)  # each term is its own derivative in its log
    ageing[:, _P] = ageing[:, _Q] * p * np.log(_I / _PIVOT)
    ageing[:, _WIDTH] = a * _DECADE * (_I == np.floor(i2) + 1)
    ageing[:, _I1] = ageing[:, _WIDTH] - a * _DECADE * (_I == np.floor(i1) + 1)
    return *rates, onward, dying
