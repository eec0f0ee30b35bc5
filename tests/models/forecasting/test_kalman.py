"""The Kalman filter against one direct Gaussian calculation on all the years at once."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from jadval.models import Experience
from jadval.models.forecasting.models.ensemble.calibration import SCALES
from jadval.models.forecasting.models.ensemble.dynamics import Dynamics
from jadval.models.forecasting.models.ensemble.kalman import _prior, kalman


def test_with_many_deaths_the_last_state_is_that_of_a_gaussian_regression():
    ages, years = np.arange(60, 64), np.array([2000, 2001, 2003, 2004])
    logs = 0.1 * (ages[:, None] - 100) + np.random.default_rng(1).normal(0, 0.02, (4, 4))
    exposure = np.full((4, 4), 1e7)
    data = Experience(ages, years, exposure * np.exp(logs), exposure)
    system = Dynamics(tuple(ages), None, SCALES)
    size = system.size
    move, observe = system.advance(np.eye(size)), system.log_rates(np.eye(size))
    step = block_diag(system.step, np.diag(system.pace_step), system.cohort_step)

    # Each year's state is its mean, plus a linear map of the first state and the four steps.
    first, covariance = _prior(data, system)
    causes = block_diag(covariance, *[step] * 4)
    means, maps = [first[:, 0]], [np.eye(size, 5 * size)]
    for t in range(1, 5):
        means.append(move @ means[-1] + np.pad(system.usual_pace, (0, size - 4)))
        maps.append(move @ maps[-1] + np.eye(size, 5 * size, t * size))
    design = np.vstack([observe @ maps[t] for t in years - 2000])
    surprise = logs.T.ravel() - np.concatenate([observe @ means[t] for t in years - 2000])
    noise = block_diag(*[system.shock] * 4) + np.diag(1 / data.deaths.T.ravel())
    shared = maps[-1] @ causes @ design.T
    gain = shared @ np.linalg.inv(design @ causes @ design.T + noise)

    found = kalman(data, system)
    assert found.state[:, 0] == pytest.approx(means[-1] + gain @ surprise, abs=1e-4)
    left = maps[-1] @ causes @ maps[-1].T - gain @ shared.T
    assert found.covariance == pytest.approx(left, rel=1e-3, abs=1e-6)
