"""The time series and likelihoods, against closed forms, SciPy and statsmodels."""

import warnings

import numpy as np
import pytest
from scipy import signal, stats

from jadval.models.forecasting.forecast import bounds
from jadval.models.forecasting.likelihood import BINOMIAL, POISSON
from jadval.models.forecasting.time_series.arima_search import differences, kpss
from jadval.models.forecasting.time_series.arma import continued, drawn_coefficients, innovations
from jadval.models.forecasting.time_series.autoregression import Autoregression
from jadval.models.forecasting.time_series.box_jenkins import diagnose
from jadval.models.forecasting.time_series.processes import Arima, RandomWalk, spreads


def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("size", "lags"), [(18, 0), (19, 1), (75, 1), (76, 2), (200, 3)])
def test_kpss_is_that_of_statsmodels(size, lags):
    from statsmodels.tsa import stattools

    values = rng().normal(size=size).cumsum()
    with warnings.catch_warnings(action="ignore"):
        assert kpss(values) == pytest.approx(stattools.kpss(values, nlags=lags)[0])


def test_polynomials_are_differenced_until_they_are_constant():
    t = np.arange(30.0)
    assert [differences(t**power) for power in range(4)] == [0, 1, 2, 2]
    assert differences(t[:3]) == 0


def test_the_arma_recursions_are_a_linear_filter_and_its_inverse():
    ar, ma, shocks = np.array([0.5, -0.2]), np.array([0.4, 0.3]), rng().normal(size=12)
    series = signal.lfilter([1, *ma], [1, *-ar], shocks)
    np.testing.assert_allclose(innovations(series, ar, ma), shocks)
    ahead = continued(series[:8], shocks[:8], ar, ma, shocks[8:, None])
    np.testing.assert_allclose(ahead[:, 0], series[8:])


def test_drawn_coefficients_have_the_large_sample_covariance_and_never_explode():
    ar, ma = np.array([0.6]), np.array([0.3])
    draws = np.vstack(drawn_coefficients(ar, ma, 200, 20_000, rng()))
    information = 200 / np.array([[1 - 0.36, 1 + 0.18], [1 + 0.18, 1 - 0.09]])
    np.testing.assert_allclose(np.cov(draws), np.linalg.inv(information), rtol=0.05)
    first, second = drawn_coefficients(np.array([1.2, -0.25]), np.empty(0), 15, 2000, rng())[0]
    assert (first + second < 1).all() and (np.abs(second) < 1).all() and first.std() > 0.1


def test_spreads_turn_normal_paths_into_t_up_to_a_factor_of_four():
    assert np.mean(spreads(10, 50_000, rng()) ** 2) == pytest.approx(10 / 8, rel=0.02)
    few = spreads(0, 50_000, rng())
    assert (few.max(), np.median(few)) == pytest.approx((4, 1 / stats.norm.ppf(0.75)), rel=0.02)


@pytest.mark.parametrize("drifts", [True, False])
def test_a_random_walk_across_a_gap_has_students_intervals(drifts):
    years, values = np.array([0, 1, 5, 6, 7, 8, 9]), np.array([0.0, 2, 4, 5, 5, 8, 9])
    walk = RandomWalk.fit(values, years, drifts=drifts)
    freedom, squares = (5, 7) if drifts else (6, 16)
    np.testing.assert_allclose(walk.covariance, squares / freedom)
    assert walk.summaries()[0].coefficients["sigma2"] == pytest.approx(squares / freedom)
    scale = np.sqrt(squares / freedom * (6 + drifts * 36 / 9))
    paths = walk.simulate(6, 50_000, rng())[0, -1]
    assert stats.kstest(paths, stats.t(freedom, 9 + 6 * drifts, scale).cdf).statistic < 0.007


def test_an_autoregression_has_the_likelihood_of_its_joint_normal_law():
    years = np.array([0, 1, 2, 4, 5, 8, 9, 10, 11, 12])
    values = signal.lfilter([1], [1, -0.7], rng().normal(size=13))[years]
    fit = Autoregression.fit(values, years)

    def likelihood(ar1, sigma2):
        covariance = sigma2 / (1 - ar1**2) * ar1 ** np.abs(years[:, None] - years)
        return stats.multivariate_normal(cov=covariance).logpdf(values)

    assert fit.log_likelihood == pytest.approx(likelihood(fit.ar1, fit.sigma2))
    for step in (-1e-4, 1e-4):
        assert likelihood(fit.ar1 + step, fit.sigma2) < fit.log_likelihood
    np.testing.assert_allclose(fit.mean(2)[0], values[-1] * fit.ar1 ** np.array([1, 2]))
    variance = fit.sigma2 * 10 / 7 + values[-1] ** 2 * (1 - fit.ar1**2) / 10
    assert fit.simulate(1, 100_000, rng()).var() == pytest.approx(variance, rel=0.025)


def test_an_arima_without_terms_is_the_random_walk():
    years, values = np.arange(12), rng().normal(-3, 5, 12).cumsum()
    arima, walk = Arima.fit(values, years, (0, 1, 0)), RandomWalk.fit(values, years)
    np.testing.assert_allclose(arima.mean(5), walk.mean(5), atol=0.01)
    ours, theirs = (each.simulate(5, 50_000, rng()).std(axis=-1) for each in (arima, walk))
    np.testing.assert_allclose(ours, theirs, rtol=0.015)
    ours, theirs = (each.summaries()[0].log_likelihood for each in (arima, walk))
    assert ours == pytest.approx(theirs, abs=0.01)


@pytest.mark.parametrize(("size", "lags", "shown"), [(8, 3, 4), (30, 6, 5), (70, 10, 5)])
def test_the_diagnostics_of_a_random_walk(size, lags, shown):
    values = rng().gamma(2, size=size + 1).cumsum()
    rows = diagnose(["kt"], [RandomWalk.fit(values, np.arange(size + 1))])
    found, steps = {row["statistic"]: row["value"] for row in rows}, np.diff(values)
    likelihood = stats.norm(steps.mean(), steps.std()).logpdf(steps).sum()
    assert found["aicc"] == pytest.approx(4 + 12 / (size - 3) - 2 * likelihood)
    assert found["jarque_bera_p"] == pytest.approx(stats.jarque_bera(steps).pvalue)
    assert found["ljung_box_lags"] == lags
    assert [key for key in found if key.startswith("acf")] == [f"acf{k + 1}" for k in range(shown)]


def test_the_likelihoods_are_scipys():
    deaths, exposure, mx = (
        np.array([0.0, 4, 30]),
        np.array([10.0, 98, 85]),
        np.array([0.1, 0.05, 0.4]),
    )
    lives = exposure + deaths / 2
    cases = [
        (POISSON, stats.poisson(exposure * mx), stats.poisson(deaths)),
        (BINOMIAL, stats.binom(lives, mx / (1 + mx / 2)), stats.binom(lives, deaths / lives)),
    ]
    for ours, fitted, saturated in cases:
        np.testing.assert_allclose(ours.log_density(deaths, exposure, mx), fitted.logpmf(deaths))
        deviance = 2 * (saturated.logpmf(deaths) - fitted.logpmf(deaths))
        np.testing.assert_allclose(ours.deviance(deaths, exposure, mx), deviance)
        np.testing.assert_allclose(ours.rescale(mx, 2 * mx, mx), 2 * mx)


@pytest.mark.parametrize("count", [5, 39, 100])
def test_bounds_are_weibulls_quantiles(count):
    draws = rng().normal(size=(3, count))
    expected = np.quantile(draws, [0.025, 0.975], axis=1, method="weibull")
    np.testing.assert_allclose(bounds(draws, 0.95), expected)
