"""The smoother over years, against the joint normal distribution written out in full."""

import numpy as np
import pytest

from jadval.models.graduation.borrowing.curves import rising
from jadval.models.graduation.borrowing.kalman import Dynamics, smooth


def covariance(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T / size


@pytest.mark.parametrize("seed", range(3))
def test_the_smoother_gives_the_joint_posterior_and_the_scores_of_its_variances(seed):
    rng, years, used = np.random.default_rng(seed), np.array([1, 2, 5, 6]), np.array([1, 1, 0, 1])
    start, walk, passing = (covariance(rng, size) for size in (4, 4, 3))
    dynamics = Dynamics(rng.normal(size=4), start, walk, passing, rng.normal(size=(3, 1)))
    information, values = np.array([covariance(rng, 3) for _ in years]), rng.normal(size=(4, 3))
    scores = (information @ values[..., None])[..., 0]
    found = smooth(dynamics, years, scores, information, used > 0)

    # Each year's coefficients are a linear function of the first state and the changes since.
    def moved(gap):
        return np.hstack([np.eye(3), gap * dynamics.trend]) * (gap >= 0)

    design = np.block([[moved(year - since) for since in years] for year in years])
    first = np.diag([1, 0, 0, 0])
    terms = {
        "start": design @ np.kron(first, start) @ design.T,
        "walk": design @ np.kron(np.diag(np.diff(years, prepend=1)), walk) @ design.T,
        "passing": np.kron(np.eye(4), passing),
    }
    prior, mean = sum(terms.values()), design[:, :4] @ dynamics.mean
    own = np.einsum("st,t,tij->sitj", np.eye(4), used, information).reshape(12, 12)
    precision = np.linalg.solve(np.eye(12) + own @ prior, own)
    pull = precision @ (values.ravel() - mean)
    posterior = (prior - prior @ precision @ prior).reshape(4, 3, 4, 3)
    assert found.means.ravel() == pytest.approx(mean + prior @ pull)
    assert found.covariances == pytest.approx(np.einsum("titj->tij", posterior))
    for name, term in terms.items():
        evidence, shape = getattr(found, name), getattr(dynamics, name)
        assert np.vdot(evidence.scores @ shape, evidence.scores) == pytest.approx(
            pull @ term @ pull
        )
        assert np.vdot(evidence.information, shape) == pytest.approx(np.vdot(precision, term))


def test_rates_are_made_to_rise_with_the_same_deaths_and_the_young_left_alone():
    rng, ages = np.random.default_rng(0), np.arange(101)
    mx = np.exp(0.05 * ages[:, None] - 7 + rng.normal(0, 0.2, (101, 3)))
    exposure = rng.uniform(1, 100, mx.shape)
    risen = rising(mx, ages, exposure)
    assert (np.diff(risen[40:], axis=0) > 0).all()
    assert np.array_equal(risen[:40], mx[:40])
    assert (risen * exposure).sum(axis=0) == pytest.approx((mx * exposure).sum(axis=0))
