"""The variogram, against a sum over every pair of cells."""

from itertools import combinations, product

import numpy as np
import pytest

from jadval.models.forecasting.evaluation.bootstrap import variogram

AGES, YEARS = np.array([60, 61, 62, 64, 66]), np.array([2000, 2001, 2002, 2003, 2005, 2008])


def test_the_semivariance_is_half_the_mean_squared_difference_to_half_the_diagonal():
    residuals = np.random.default_rng(1).normal(size=(5, 6))
    residuals[1, 2] = np.nan
    bins = {}
    for (p, x), (q, y) in combinations(zip(product(AGES, YEARS), residuals.flat, strict=True), 2):
        if (distance := np.hypot(*np.subtract(p, q))) <= 5 and np.isfinite(x - y):
            bins.setdefault(round(2 * distance), []).append((distance, (x - y) ** 2 / 2))
    expected = [(*np.mean(pairs, axis=0), len(pairs)) for _, pairs in sorted(bins.items())]
    found = variogram.fit_variogram(residuals, AGES, YEARS)
    np.testing.assert_allclose(np.c_[found.lags, found.semivariance, found.pairs], expected)
    gaps = found.nugget + found.sill - found.covariance(found.lags) - found.semivariance
    assert found.misfit == pytest.approx(np.average((gaps / found.lags) ** 2, weights=found.pairs))


@pytest.mark.parametrize(
    ("shape", "reach"), [("exponential", 0.3), ("exponential", 15), ("spherical", 4.5)]
)
def test_an_exact_variogram_is_recovered(shape, reach):
    lags = np.arange(1.0, 9)
    h = lags / reach
    rise = -np.expm1(-h) if shape == "exponential" else np.where(h < 1, (3 * h - h**3) / 2, 1)
    found = variogram._least_squares(shape, lags, 0.2 + 0.7 * rise, np.ones(8))
    assert (found.nugget, found.sill, found.range) == pytest.approx((0.2, 0.7, reach), rel=1e-3)
    np.testing.assert_allclose(
        found.covariance(np.r_[0, lags]), [0.9, *0.7 * (1 - rise)], atol=1e-4
    )
