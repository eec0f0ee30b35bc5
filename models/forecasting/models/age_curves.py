"""Each year's log rates as a smooth curve over age."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh
from scipy.optimize import isotonic_regression

from ...arrays import Floats
from ...experience import Experience

RISING_FROM = 65  # as in Hyndman and Ullah (2007)
# The rest is set by judgement.
_AGE_POWER = 0.4  # stretches childhood, where log rates bend most
_KNOTS, _KNOT_CROWDING = 30, 1.3  # a power above 1 puts more knots at young ages
_REWEIGHTINGS = 4
_MARGIN = 2  # how far a curve may leave the range of the observed log rates
_STIFFNESSES = np.logspace(-4, 4, 33)
_JUMP_PENALTY = 10.0  # in deaths: what it takes for the last age to leave the curve by half


def smooth_curves(data: Experience, logs: Floats) -> Floats:
    """Penalised splines in age^0.4, weighted by deaths, that never fall from age 65.

    `logs` is the filled surface. The weights are iterated to the expected deaths, since
    observed ones favour the cells that are high by chance.
    """
    basis, bending = _spline(tuple(data.ages.tolist()))
    size = basis.shape[1]
    # A filled cell counts as a typical one of its age, or a year left out would have no shape.
    exposure = data.exposure * data.weights
    exposure = np.where(data.usable, exposure, exposure.mean(axis=1, keepdims=True) + 1e-3)
    weights = exposure * np.exp(logs)
    deaths = np.where(data.usable, data.deaths * data.weights, weights)

    jump = np.diag([1e-8] * (size - 1) + [_JUMP_PENALTY])
    penalty = jump + bending * _stiffness(basis, bending, jump, logs, weights.mean(axis=1))
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    curves, pull = logs, weights * logs
    for _ in range(_REWEIGHTINGS):
        system = (weights.T @ products).reshape(-1, size, size) + penalty
        curves = basis @ np.linalg.solve(system, (pull.T @ basis)[:, :, None])[:, :, 0].T
        curves = np.clip(curves, logs.min() - _MARGIN, logs.max() + _MARGIN)
        weights = exposure * np.exp(curves)
        pull = weights * curves + deaths - weights

    old = data.ages >= RISING_FROM
    for year in np.flatnonzero((np.diff(curves[old], axis=0) < 0).any(axis=0)):
        curves[old, year] = isotonic_regression(curves[old, year], weights=weights[old, year]).x
    return curves


@lru_cache(maxsize=32)
def _spline(ages: tuple[int, ...]) -> tuple[Floats, Floats]:
    """A natural cubic basis and its roughness. The last column lets an open group jump."""
    x = np.array(ages, dtype=float) ** _AGE_POWER
    picks = np.round(np.linspace(0, 1, _KNOTS) ** _KNOT_CROWDING * (len(x) - 1)).astype(int)
    knots = x if len(x) <= _KNOTS else x[np.unique(picks)]
    spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    gaps, bends = np.diff(knots), spline(knots, 2)
    middle, change = (bends[1:] + bends[:-1]) / 2, np.diff(bends, axis=0)
    bending = (middle.T * gaps) @ middle + (change.T * gaps / 12) @ change
    return np.column_stack([spline(x), x == x[-1]]), np.pad(bending, (0, 1))


def _stiffness(basis: Floats, bending: Floats, jump: Floats, logs: Floats, deaths: Floats) -> float:
    """One stiffness for all years, by Mallows' Cp: a log rate's variance is 1 / deaths."""
    weighted = basis.T * deaths
    roughness, modes = eigh(bending, weighted @ basis + jump)
    signal = ((modes.T @ weighted @ logs) ** 2).mean(axis=1)
    kept = 1 / (1 + np.outer(_STIFFNESSES, np.maximum(roughness, 0)))
    return float(_STIFFNESSES[np.argmin((1 - kept) ** 2 @ signal + 2 * kept.sum(axis=1))])
