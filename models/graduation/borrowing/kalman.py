"""A Kalman smoother over the years, for data that come as a score and an information matrix.

The state is a curve's coefficients and then its slopes over time. A year's own coefficients are
the state's plus a passing term. The recursions are de Jong's (1989), which invert no covariance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv

from ...arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Dynamics:
    mean: Floats  # of the first state
    start: Floats  # its covariance
    walk: Floats  # the covariance of a year's lasting change
    passing: Floats  # that of a year's own term
    trend: Floats  # coefficients × slopes: what a year of each slope does


@dataclass(frozen=True)
class Evidence:
    """On a normal term of the model: the scores for its mean, and their summed information."""

    scores: Floats  # occurrences × size
    information: Floats


@dataclass(frozen=True)
class Smoothed:
    means: Floats  # years × coefficients
    covariances: Floats
    start: Evidence
    walk: Evidence
    passing: Evidence


def solve(matrix: Floats, right: Floats) -> Floats:
    """(I + matrix)⁻¹ right. LAPACK is called directly, as this is most of the work."""
    return np.asarray(dgesv(matrix + np.eye(len(matrix)), right)[2])


def smooth(
    dynamics: Dynamics, years: Ints, scores: Floats, information: Floats, used: Mask
) -> Smoothed:
    """A year's log likelihood is score·θ − θ·information·θ / 2. Years not used are interpolated."""
    size, states = scores.shape[1], len(dynamics.mean)
    state, spread, steps = dynamics.mean, dynamics.start, []
    gaps = np.diff(years, append=years[-1] + 1)
    for score, own, gap in zip(
        scores * used[:, None], information * used[:, None, None], gaps, strict=True
    ):
        prior = spread[:size, :size] + dynamics.passing
        solved = solve(own @ prior, np.column_stack([score - own @ state[:size], own]))
        surprise, precision = solved[:, 0], solved[:, 1:]
        move = np.eye(states)
        move[:size, size:] = gap * dynamics.trend
        ahead = move @ spread[:, :size]
        gain = ahead @ precision
        steps.append((state[:size], prior, surprise, precision, ahead, gain, move))
        state = move @ state + ahead @ surprise
        spread = move @ spread @ move.T - gain @ ahead.T + gap * dynamics.walk
        spread = (spread + spread.T) / 2

    means, covariances = np.empty_like(scores), np.empty_like(information)
    pull, firmness = np.zeros(states), np.zeros((states, states))
    pulls, walk_information = np.empty((len(years), states)), np.zeros((states, states))
    errors, passing_information = np.empty_like(scores), np.zeros((size, size))
    for column in reversed(range(len(years))):
        mean, prior, surprise, precision, ahead, gain, move = steps[column]
        pulls[column] = pull * np.sqrt(gaps[column])
        walk_information += firmness * gaps[column]
        errors[column] = surprise - pull @ gain
        passing_information += precision + gain.T @ firmness @ gain
        link = ahead - gain @ prior
        means[column] = mean + prior @ surprise + pull @ link
        covariances[column] = prior - prior @ precision @ prior - link.T @ firmness @ link
        move[:, :size] -= gain
        pull, firmness = pull @ move, move.T @ firmness @ move
        pull[:size] += surprise
        firmness[:size, :size] += precision
    return Smoothed(
        means,
        covariances,
        Evidence(pull[None], firmness),
        Evidence(pulls, walk_information),
        Evidence(errors, passing_information),
    )
