"""Models on surfaces built from their own terms, and the samplers of the bootstrap."""

from types import SimpleNamespace

import numpy as np
import pytest

from jadval.models import Experience, model
from jadval.models.forecasting.evaluation.bootstrap import draws
from jadval.models.forecasting.models.ensemble.calibration import MEMBERS
from jadval.models.forecasting.models.ensemble.state_space import Volatility, fit_state_space
from jadval.models.forecasting.time_series import arima_search

AGES, YEARS = np.arange(60, 68), np.arange(2000, 2016)
AX, BX, KT = -9 + 0.08 * AGES[:, None], np.linspace(0.2, 0.05, 8), np.linspace(2, -2, 16)
WAVE = np.cos(YEARS - YEARS.mean()) - np.cos(YEARS - YEARS.mean()).mean()


def exact(logs, people=1e7, years=YEARS):
    return Experience(AGES, years, people * np.exp(logs), np.full(logs.shape, people))


def test_li_lee_tells_the_common_trend_from_a_members_own():
    common, own = AX + np.outer(BX, KT), np.outer(BX[::-1], 0.1 * WAVE)
    data = exact(common + own)
    other = data.with_deaths(2e7 * np.exp(common) - data.deaths)
    fit = model("li_lee", group=[other]).fit(data)
    expected = {"ax": AX[:, 0], "common_bx": BX, "common_kt": KT, "bx": BX[::-1], "kt": 0.1 * WAVE}
    for name, values in expected.items():
        np.testing.assert_allclose(fit.parameters[name].values, values, atol=1e-9)


def test_the_state_space_model_learns_that_rates_rise():
    scales = MEMBERS["current"]["long_memory"]
    fit = fit_state_space(exact(AX + 0.01 * (YEARS - 2000)), scales, Volatility())
    pace = fit.parameters["pace"].values  # its prior is −0.02, and cohorts take part of the rise
    assert (pace > 0).all() and (pace < 0.01).all()


def test_a_smoothed_drift_is_straighter_and_its_shocks_make_up_each_years_change():
    years = np.array([2000, 2001, 2005, 2006])
    drift = -0.1 * BX + 0.002 * np.cos(2 * AGES)
    logs = AX + np.outer(drift, years - 2000)
    walk = model("random_walk", drift="smoothed").fit(exact(logs, years=years)).process
    assert np.std(walk.drift + 0.1 * BX) < 0.7 * np.std(drift + 0.1 * BX)
    gaps = np.diff(years)
    np.testing.assert_allclose(np.outer(walk.drift, gaps) + walk.shocks * gaps**0.5, np.diff(logs))


def test_clipped_cohorts_start_from_their_forecast_when_the_jump_off_is_observed():
    data = exact(AX + 0.1 * KT + 0.05 * np.sin((YEARS - AGES[:, None]) / 3))
    fit = model("apc", clip=2, cohort_order=(0, 1, 0)).fit(data)
    gc = fit.parameters["gc"].values[2:-2]
    change = np.array([2, 1, 0, 0, 0, 0, 0, 0]) * np.diff(gc).mean()
    np.testing.assert_allclose(np.log(fit.last_fitted / fit.mx[:, -1]), change, atol=1e-6)


def test_maximum_entropy_paths_add_the_variance_that_its_misfit_gains():
    rng = np.random.default_rng(1)
    data = exact(AX + np.outer(BX, KT) + rng.normal(0, 0.02, (8, 16)).cumsum(axis=1), 1e5)
    fit = model("max_entropy_6").fit(data)
    misfit, noise = np.log(data.mx / fit.mx), 1 / data.deaths
    gained = np.mean((misfit[:, 8:] - misfit[:, :8]) ** 2 - noise[:, 8:] - noise[:, :8], axis=1)
    np.testing.assert_allclose(fit._misfit.covariance.diagonal(), gained.clip(0) / 8, atol=1e-12)
    np.testing.assert_array_equal(fit._misfit.mean(2), 0)
    np.testing.assert_allclose(fit.from_observed(fit.mx)[:, -1], data.mx[:, -1])
    np.testing.assert_allclose(fit.pace, np.diff(np.log(fit.mx)).mean(axis=1))


@pytest.mark.parametrize(("size", "outlying"), [(0.07, False), (0.09, True)])
def test_hyndman_ullah_sets_a_year_aside_from_eight_percent(size, outlying):
    logs = AX + np.outer(BX, KT) + size * (YEARS == 2007)
    fit = model("hyndman_ullah", smooth=False).fit(exact(logs))
    np.testing.assert_allclose(np.log(fit.mx), logs - outlying * size * (YEARS == 2007))


@pytest.mark.parametrize(
    ("p", "q", "constant"), [(3, 0, True), (0, 3, False), (1, 1, True), (3, 3, False)]
)
def test_the_arima_search_walks_to_the_least_aicc(monkeypatch, p, q, constant):
    def fit(values, steps, order, **options):
        size = order[0] + order[2] + options["constant"] + 1
        gap = (order[0] - p) ** 2 + (order[2] - q) ** 2 + (options["constant"] != constant)
        # A likelihood whose AICc, on the 19 differences, rises very slightly with the gap.
        llf = size + size * (size + 1) / (19 - size - 1) - 1e-6 * gap
        result = SimpleNamespace(llf=llf, arroots=[1.02], maroots=[])
        return SimpleNamespace(found=(*order, options["constant"]), result=result)

    monkeypatch.setattr(arima_search.Arima, "fit", fit)
    assert arima_search.search_arima(np.arange(20.0), np.arange(20)).found == (p, 1, q, constant)


def test_residual_draws_are_whole_deaths_with_each_ages_own_dispersion():
    rng, expected = np.random.default_rng(1), 1e5 * np.exp(AX + np.outer(BX, KT))
    noise = np.linspace(1, 3, 8)[:, None] * np.sqrt(expected) * rng.normal(size=(8, 16))
    data = exact(np.log(expected / 1e5), 1e5).with_deaths(expected + noise)
    fit = model("lee_carter_poisson").fit(data)
    mean = 1e5 * fit.mx
    drawn = draws.residual(fit, rng, paper=False, spatial=False, shape=None).draw(2000, rng)
    dispersion = np.mean((data.deaths - mean) ** 2 / mean, axis=1)
    np.testing.assert_allclose(
        np.mean((drawn - mean) ** 2 / mean, axis=(0, 2)), dispersion, rtol=0.03
    )
    np.testing.assert_allclose(drawn.mean(axis=0), mean, rtol=0.01)
    few = model("lee_carter_poisson").fit(
        exact(AX + 0 * KT, 100.0).with_deaths(rng.poisson(expected / 1000))
    )
    drawn = draws.residual(few, rng, paper=False, spatial=False, shape=None).draw(50, rng)
    assert drawn.min() == 0 and not (drawn % 1).any()
