"""The errors that the published bounds carry, against the laws that they should follow."""

import numpy as np
import pytest

from jadval.domain.population import Population
from jadval.models import Forecast
from jadval.transforms.doubts import Doubt, normal_draws, within_range
from jadval.transforms.frames import cells
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.observed import Observed
from jadval.transforms.tables.rates import forecast_rates, life_table_rows, observed_rates

AGES, YEARS = np.arange(60, 70), np.arange(2000, 2008)
OPTIONS = ForecastSettings(replicates=10_000)


def observed(mx=0.01, exposure=1e4, groups=AGES, doubts=(), **columns):
    columns = {"completeness": 1.0, "is_split": False, "is_extrapolated": False} | columns
    rows = cells(AGES, YEARS, mx=mx, exposure=exposure, model_age=groups[:, None], **columns)
    return Observed(Population("all", "all", "total"), rows, doubts)


def certain_forecast(data, fitted_years):
    """A model with no error of its own, whose rates are 0.01 in 2008 and then rise by 0.001."""
    years, groups = np.arange(fitted_years[-1] + 1, 2010), data.grouping.groups
    mx = np.tile(0.01 + 0.001 * (years - 2008), (len(groups), 1))
    paths = np.repeat(mx[..., None], OPTIONS.replicates, axis=-1)
    forecast = Forecast(groups, years, mx, paths=paths)
    return forecast_rates(data, fitted_years, forecast, "certain", OPTIONS)


def test_forecast_bounds_carry_the_error_of_completeness_in_the_last_fitted_year():
    bounds = np.where(YEARS > 2005, 0.79, 0.6), np.array(0.9)
    doubts = within_range("completeness", np.array(0.8), bounds, 0.95, normal_draws("test"))
    data = observed(completeness=0.8, doubts=doubts)
    rates = certain_forecast(data, YEARS[:-2])
    rows = next(life_table_rows(rates, AGES, "total", 0.95))[1].filter(age=65)
    assert rows["year"].to_list() == [2008, 2009]
    np.testing.assert_allclose(rows["mx"], [0.01, 0.011])
    np.testing.assert_allclose(rows["mx_lower"] / rows["mx"], 0.8 / 0.9, rtol=0.005)
    np.testing.assert_allclose(rows["mx_upper"] / rows["mx"], 0.8 / 0.6, rtol=0.01)
    # A register that is more complete than we think is so in every year.
    np.testing.assert_allclose(rates.paths(1), 1.1 * rates.paths(0))


def test_a_doubt_that_grows_over_the_years_is_a_doubt_of_the_trend():
    drift = Doubt("drift", 0.01 * (YEARS - 2007.0)[None], normal_draws("test"))
    rates = certain_forecast(observed(doubts=[drift]), YEARS)
    assert np.log(rates.paths(0)).std() == pytest.approx(0.01, rel=0.01)
    assert 0.019 < np.log(rates.paths(1)).std() < 0.02


def test_without_an_interval_of_completeness_a_certain_forecast_stays_certain():
    np.testing.assert_allclose(certain_forecast(observed(completeness=0.8), YEARS).paths(0), 0.01)


def test_sampling_error_is_that_of_the_registered_deaths():
    data = observed(completeness=0.25)  # 100 deaths in each cell, of which 25 were registered
    np.testing.assert_allclose(data.experience.deaths, 25)
    np.testing.assert_allclose(data.experience.mx, 0.01)
    paths = observed_rates(data, OPTIONS, seed=1).paths(0)
    assert paths.mean() == pytest.approx(0.01, rel=0.005)
    assert paths.std() / paths.mean() == pytest.approx(1 / np.sqrt(25), rel=0.02)


def test_the_ages_of_a_registered_group_share_its_sampling_error():
    paths = observed_rates(observed(groups=AGES // 5 * 5, is_split=True), OPTIONS, seed=1).paths(0)
    np.testing.assert_allclose(paths[0], paths[4])
    assert paths[0].std() == pytest.approx(0.01 / np.sqrt(500), rel=0.03)
    assert abs(np.corrcoef(paths[4], paths[5])[0, 1]) < 0.04


def test_the_pattern_within_groups_is_that_of_the_last_five_fitted_years():
    gompertz = 0.01 * np.exp(0.1 * (AGES - 60))
    mx = gompertz[:, None] * np.array([9, 9, 1, 2, 3, 4, 5, 9])
    np.testing.assert_allclose(observed(mx).pattern(YEARS[:-1]), 3 * gompertz, rtol=1e-6)


def test_the_pattern_follows_many_deaths_and_smooths_few():
    mx = np.where(AGES == 65, 0.02, 0.01)[:, None]
    assert observed(mx, 1e7).pattern(YEARS)[5] == pytest.approx(0.02, rel=0.001)
    assert observed(mx, 20.0).pattern(YEARS)[5] < 0.012
    np.testing.assert_allclose(observed(0.0, 20.0).pattern(YEARS), 0.5 / 100, rtol=1e-4)


def test_forecast_ages_are_marked_where_they_come_from_a_group():
    rates = certain_forecast(observed(groups=np.repeat([60, 61, 63, 64], [1, 2, 1, 6])), YEARS)
    assert AGES[~rates.is_split[:, 0]].tolist() == [60, 63]
    assert AGES[rates.is_extrapolated[:, 0]].tolist() == list(range(64, 70))
