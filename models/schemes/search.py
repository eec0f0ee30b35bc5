"""The maximum of a scheme's likelihood, by damped Newton steps from several starts."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from .likelihood import DECADE, PSEUDO_COUNT, SchemeLikelihood

_LONGEST_STEP = 3.0  # in any parameter: a factor of 20 on a hazard
_MOST_STEPS = 300
_USUAL_SLOPE = 0.1  # adult mortality doubles about every seven years
_SHARING_ROUNDS = 20  # of sharing members among the cells that they may be in, for a first guess
_SCATTER = 0.5  # the standard deviation of further starts about the first
_SCATTER_OF_AGE = 0.2  # as a share of that, for the level and slope, which are better guessed
_CONVERGED_BONUS = 0.01  # in log-likelihood: between equal maxima, prefer one that converged


@dataclass(frozen=True)
class Maximum:
    parameters: Floats
    log_likelihood: float
    information: Floats
    converged: bool


def first_guess(likelihood: SchemeLikelihood) -> Floats:
    """No effects, a usual slope, and the cell probabilities that the covariates alone suggest."""
    theta = np.zeros(likelihood.size)
    theta[1] = _USUAL_SLOPE * DECADE
    expected = sum(block.hazards(theta)[0].sum() for block in likelihood.blocks)
    theta[0] = np.log(likelihood.at_death[0] / max(expected, 1e-9))
    if not likelihood.is_mixture:
        return theta
    members = np.ones(len(likelihood.cells))
    for _ in range(_SHARING_ROUNDS):
        shares, members = members, np.full(len(members), 0.01)
        for kind, cells in likelihood.agreeing.items():
            members[cells] += likelihood.counts[kind] * shares[cells] / shares[cells].sum()
    return np.concatenate([theta, np.log(members) @ likelihood.basis])


def search(likelihood: SchemeLikelihood, starts: int, seed: int) -> list[Maximum]:
    """What each start reached, the best first. With nothing unknown there is one maximum."""
    guess, rng = first_guess(likelihood), np.random.default_rng(seed)
    found = [climb(likelihood, guess)]
    for _ in range(starts - 1 if likelihood.is_mixture else 0):
        shift = rng.normal(0, _SCATTER, len(guess))
        shift[:2] *= _SCATTER_OF_AGE
        found.append(climb(likelihood, guess + shift))
    return sorted(found, key=lambda one: -one.log_likelihood - _CONVERGED_BONUS * one.converged)


def climb(likelihood: SchemeLikelihood, start: Floats, free: Mask | None = None) -> Maximum:
    """Parameters that are not `free` stay as they start."""
    moving = np.arange(len(start)) if free is None else np.flatnonzero(free)
    tolerance = PSEUDO_COUNT / 50 if likelihood.is_mixture else 1e-10
    point, damping, converged = start, 0.0, False
    value, gradient, hessian = likelihood(point)
    for _ in range(_MOST_STEPS):
        curvatures, axes = np.linalg.eigh(-hessian[np.ix_(moving, moving)])
        # A mixture is not concave everywhere, and absolute curvatures still lead uphill.
        curvatures = np.maximum(np.abs(curvatures), 1e-8 + 1e-14 * curvatures[-1])
        slopes = gradient[moving] @ axes
        if converged := bool(slopes @ (slopes / curvatures) < tolerance):
            break
        while np.abs(step := axes @ (slopes / (curvatures + damping))).max() > _LONGEST_STEP:
            damping = max(2 * damping, curvatures.min())
        trial = point.copy()
        trial[moving] += step
        with np.errstate(all="ignore"):
            reached = likelihood(trial)
        if reached[0] >= value - 1e-13 * abs(value) and np.isfinite(reached[2]).all():
            point, (value, gradient, hessian), damping = trial, reached, damping / 5
        else:
            damping = max(4 * damping, float(gradient[moving] @ step / (step @ step)))
    return Maximum(point, value - likelihood.penalty(point), -hessian, converged)
