import numpy as np
import pytest
from scipy import stats

from jadval.models.completeness.mixture import Linear, posterior, stacked

COUNT = 20_000


def test_one_state_is_ordinary_bayesian_regression():
    rng = np.random.default_rng(1)
    effect, seen, variances = rng.normal(size=(6, 3)), rng.normal(size=6), rng.uniform(0.5, 2, 6)
    linear = Linear(seen, variances, {"a": effect[:, :1]})
    draws = posterior(lambda _: linear, {"b": effect[:, 1:]}, [np.ones(1)], {}, COUNT, rng)
    covariance = np.linalg.inv(effect.T @ (effect / variances[:, None]) + np.eye(3))
    terms = np.vstack([draws.terms["a"], draws.terms["b"]])
    np.testing.assert_allclose(terms.mean(1), covariance @ effect.T @ (seen / variances), atol=0.02)
    np.testing.assert_allclose(np.cov(terms), covariance, atol=0.02)


def test_states_and_sizes_are_weighed_by_how_well_they_predict():
    means, prior, sizes = np.array([0, 1, 2.5, 9]), np.array([0.5, 0.3, 0.2, 0]), {0.5: 0.7, 3: 0.3}

    def linear(choice):
        return Linear(2 - means[list(choice)], np.array([0.25]), {"x": np.ones((1, 1))})

    draws = posterior(linear, {}, [prior], {"x": sizes}, COUNT, np.random.default_rng(1))
    size, weight = np.array(list(sizes.items())).T
    joint = np.outer(prior, weight) * stats.norm.pdf(2, means[:, None], np.hypot(size, 0.5))
    joint /= joint.sum()
    assert np.bincount(draws.states[0]) / COUNT == pytest.approx(joint.sum(1)[:3], abs=0.001)
    assert np.mean(draws.sizes["x"] == 3) == pytest.approx(joint[:, 1].sum(), abs=0.001)
    expected = (joint * (2 - means[:, None]) * size**2 / (size**2 + 0.25)).sum()
    assert draws.terms["x"].mean() == pytest.approx(expected, abs=0.02)


def test_a_cause_has_no_effect_on_a_block_that_does_not_name_it():
    effects = stacked([{"a": np.ones((1, 2))}, {"b": np.full((2, 1), 3)}], [1, 2])
    assert effects["a"].tolist() == [[1, 1], [0, 0], [0, 0]]
    assert effects["b"].tolist() == [[0], [3], [3]]
