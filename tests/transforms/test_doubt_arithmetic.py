"""Doubts as draws, against the normal law and a least-squares line."""

import numpy as np
import pytest
from scipy import stats

from jadval.transforms.doubts import (
    DRAWS,
    Doubt,
    errors,
    normal_draws,
    scaled,
    trend_errors,
    within_range,
)


def test_the_draws_are_the_normals_evenly_spaced_quantiles():
    shares = stats.norm.cdf(np.sort(normal_draws("a")[0]))
    np.testing.assert_allclose(shares, np.linspace(0, 1, 2 * DRAWS + 1)[1::2])


def test_a_factor_lies_between_its_bounds_at_their_level():
    bounds = np.array([0.6]), np.array([0.9])
    doubts = within_range("completeness", np.array([0.8]), bounds, 0.8, normal_draws("a"))
    factors = 0.8 / np.exp(errors(doubts, (1, 1), 0))
    np.testing.assert_allclose(
        np.quantile(factors, [0.1, 0.5, 0.9], method="hazen"), [0.6, 0.8, 0.9], 1e-4
    )


def test_the_error_in_the_trend_is_the_slope_of_the_last_fifteen_fitted_years():
    rng, years = np.random.default_rng(1), np.arange(2000, 2020)
    reach, draws = rng.normal(size=(1, 20)), rng.normal(size=(20, DRAWS))
    fitted = np.delete(np.arange(20), [10, 19])
    slope = np.polyfit(years[fitted[-15:]], (reach.T * draws)[fitted[-15:]], 1)[0]
    found = trend_errors([Doubt("completeness", reach, draws)], 1, years, years[fitted])
    assert found[0] == pytest.approx(slope)


def test_a_doubt_of_a_quarter_of_the_deaths_reaches_a_quarter_as_far():
    doubts = scaled([Doubt("completeness", np.array([[0.2]]), np.ones((1, DRAWS)))], np.array(0.25))
    np.testing.assert_allclose(errors(doubts, (1, 1), 0), 0.05)
