"""A scheme's integrals and residuals, against quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

from jadval.models import Scheme
from jadval.models.schemes.gompertz import annuity, moments


@pytest.mark.parametrize("slope", [-9e-4, 0, 4e-4, 0.02, 1.1])
def test_moments_keep_their_digits_where_the_closed_forms_cancel(slope):
    found = np.ravel(moments(slope, np.array([0.3]), np.array([1.1])))
    exact = [integrate.quad(lambda x, k=k: x**k * np.exp(slope * x), 0.3, 1.4)[0] for k in range(3)]
    np.testing.assert_allclose(found, exact, rtol=1e-13 if abs(slope) < 1e-3 else 1e-9)


@pytest.mark.parametrize("slope", [-0.02, 0, 0.1])
def test_an_annuity_under_a_falling_level_or_rising_hazard(slope):
    t = np.linspace(0, 150, 30_001)
    lost = integrate.cumulative_trapezoid(0.05 * np.exp(slope * t), t, initial=0)
    expected = np.trapezoid(np.exp(-0.03 * t - lost), t)
    assert annuity(np.log(0.05), slope, 0.03) == pytest.approx(expected, rel=1e-6)


def test_residuals_by_age_add_up_each_members_time_and_hazard():
    rng = np.random.default_rng(1)
    entry = rng.uniform(60, 80, 300)
    death = np.log(np.exp(0.1 * entry) + 0.1 / 3e-5 * rng.exponential(size=300)) / 0.1
    leaving = np.minimum(death, entry + 8)
    died = death == leaving
    leaving[np.flatnonzero(died)[:9]] = np.ceil(leaving[died][:9])  # deaths on a birthday
    fit = Scheme(entry, leaving, died, {}).fit()
    level, slope = (fit.estimates[term].estimate for term in ("intercept", "age"))
    assert [band.age for band in fit.residuals[:20]] == list(range(60, 80))
    for band in fit.residuals:
        end = band.age + (band.width or 99)
        start, stop = np.clip([entry, leaving], band.age, end)
        deaths = (died & (leaving > band.age) & (leaving <= end)).sum()
        expected = np.exp(level) / slope * (np.exp(slope * stop) - np.exp(slope * start)).sum()
        gap = stats.poisson.logpmf(deaths, deaths) - stats.poisson.logpmf(deaths, expected)
        residual = np.sign(deaths - expected) * np.sqrt(2 * gap)
        found = band.exposure, band.deaths, band.expected, band.residual
        assert found == pytest.approx(((stop - start).sum(), deaths, expected, residual))
        assert (stop > start).sum() >= 5
