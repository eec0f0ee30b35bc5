"""Maximising the likelihood from one starting point, by Newton's method."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .....domain.notes import Message
from ....arrays import Floats
from .information import Information, Step
from .predictor import Terms

TOLERANCE = 1e-4  # on the last step in the predictor; the error after it is about its square
# The limits below only decide when a start is given up. They do not move a maximum.
MAX_STEPS = 40
_MOST_HALVINGS = 14  # of one step, down to about 1e-4 of its length
_RECENT_STEPS = 4  # over which the pace of progress is measured
_VANISHED_RATE = 1e-40  # a fitted rate below this is running off to zero
_LARGEST_PREDICTOR = 300  # keeps its exponential, and the square of that, finite
RIDGE, RUNAWAY = Message("fit.ridge"), Message("fit.no_maximum")


class Point(NamedTuple):
    terms: Terms
    loss: float  # minus the log-likelihood, up to a constant
    weight: Floats
    residual: Floats


class Solution(NamedTuple):
    terms: Terms
    loss: float
    failure: str | None


def evaluate(system: Information, terms: Terms) -> Point:
    cells = system.cells
    eta = terms.predictor(cells.cohort)
    odds = np.exp(np.minimum(eta, _LARGEST_PREDICTOR))
    if cells.link == "log":
        weight = expected = cells.at_risk * odds
        cumulant = expected.sum()
    else:
        expected = cells.at_risk * odds / (1 + odds)
        weight = expected / (1 + odds)
        cumulant = np.vdot(cells.at_risk, np.log1p(odds))
    loss = float(cumulant - np.vdot(cells.deaths, eta))
    return Point(terms, loss, weight, cells.deaths - expected)


def period_size(terms: Terms) -> float:
    """The typical size of the period term, which grows without end along the ridge."""
    return float(np.abs(terms.bx).mean() * terms.kt.std())


def climb(
    system: Information, start: Terms, *, ridge: float = np.inf, to_beat: float = np.inf
) -> Solution:
    """Damped Newton's method.

    It gives up once the period term outgrows `ridge`, or when at the pace of its last few steps
    it would never reach the loss `to_beat`.
    """
    point, length = evaluate(system, start), 1.0
    losses = [point.loss]
    for left in reversed(range(MAX_STEPS)):
        try:
            step = _direction(system, point)
        except np.linalg.LinAlgError:
            break
        if step.size < TOLERANCE:
            return Solution(step.apply(point.terms), point.loss, None)
        if (found := _search(system, point, step, min(1.0, 4 * length))) is None:
            break
        point, length = found
        if period_size(point.terms) > ridge:
            return Solution(point.terms, point.loss, RIDGE)
        if (point.weight < _VANISHED_RATE * system.cells.at_risk).any():
            break
        losses.append(point.loss)
        if len(losses) > _RECENT_STEPS:
            pace = (losses[-1 - _RECENT_STEPS] - point.loss) / _RECENT_STEPS
            if point.loss - to_beat > left * pace:
                break
    grown = period_size(point.terms) > ridge / 3
    return Solution(point.terms, point.loss, RIDGE if grown else RUNAWAY)


def _direction(system: Information, point: Point) -> Step:
    if system.form.free_bx:
        with suppress(np.linalg.LinAlgError):  # far from the top, the curvature may be wrong
            return system.step(point.terms, point.weight, point.residual, exact=True)
    return system.step(point.terms, point.weight, point.residual, exact=False)


def _search(
    system: Information, point: Point, step: Step, length: float
) -> tuple[Point, float] | None:
    curved = system.form.free_bx and system.form.has_cohort
    rounding = 1e-13 * abs(point.loss)
    for _ in range(_MOST_HALVINGS):
        trial = evaluate(system, step.apply(point.terms, length))
        if curved:
            trial = _settle_ages(system, trial)
            if trial.loss > point.loss + rounding:
                trial = _regain_ridge(system, trial)
        if trial.loss <= point.loss + rounding:
            return trial, length
        length /= 2
    return None


def _regain_ridge(system: Information, point: Point) -> Point:
    """Return to the curved ridge after a long step, keeping the new trend of g."""
    try:
        step = system.across_ridge.step(point.terms, point.weight, point.residual, exact=False)
    except np.linalg.LinAlgError:
        return point
    return _settle_ages(system, evaluate(system, step.apply(point.terms)))


def _settle_ages(system: Information, point: Point) -> Point:
    """Refit the age terms to the new indices, which lets a long step follow a curved valley."""
    for _ in range(2):
        try:
            step = system.age_step(point.terms, point.weight, point.residual)
        except np.linalg.LinAlgError:
            break
        better = evaluate(system, step.apply(point.terms))
        gain = point.loss - better.loss
        if gain > 0:
            point = better
        if not gain > 1:
            break
    return point
