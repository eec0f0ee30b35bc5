"""Forecast bounds on few years and few deaths are sound, or absent with a reason."""

import numpy as np
import pytest

from jadval.models import Experience, ModelError, backtest, life_table, model
from jadval.models.forecasting.registry import all_model_names
from simulations import ABRIDGED, rates


def simulated(years, people, ages=ABRIDGED):
    rng, mx = np.random.default_rng(1), rates(years, 0.5)
    alive = np.exp(-np.cumsum(mx[:, 0]))
    exposure = np.outer(people * alive / alive.sum(), np.ones(years))
    deaths = rng.poisson(mx * exposure * np.exp(rng.normal(0, 0.01, years).cumsum()))
    counts = (np.add.reduceat(each, ages) for each in (deaths, exposure))
    return Experience(ages, 2000 + np.arange(years), *counts)


def at_birth(forecast):
    lower, upper = (each[0, -1] for each in forecast.life_expectancy_interval())
    return lower, life_table(forecast.mx, forecast.ages).ex[0, -1], upper


@pytest.mark.parametrize("name", ["lee_carter", "hyndman_ullah", "random_walk", "cbd"])
@pytest.mark.parametrize("years", [3, 4])
def test_a_model_cannot_measure_its_error_on_under_five_years(name, years):
    fit = model(name).fit(simulated(years, 1e7))
    forecast = fit.forecast(10, replicates=100)
    assert forecast.paths is None
    assert forecast.why_no_bounds in forecast.notes
    assert "ex_lower" not in forecast.to_frame().columns
    np.testing.assert_array_equal(forecast.mx, fit.forecast(10).mx)
    with pytest.raises(ModelError, match=f"needs 5 years .* have {years}. For bounds, use the ens"):
        forecast.interval()


@pytest.mark.parametrize("name", all_model_names())
def test_at_greenlands_size_bounds_are_plausible_or_absent(name):
    forecast = model(name).fit(simulated(20, 28_000)).forecast(10, replicates=200)
    if forecast.paths is None:
        assert name != "ensemble"
        assert "On 20 years of about" in forecast.why_no_bounds
    else:
        lower, estimate, upper = at_birth(forecast)
        assert estimate - 8 < lower < estimate < upper < estimate + 8


def test_the_ensembles_bounds_on_three_years_hardly_move_with_the_seed():
    fit = model("ensemble").fit(simulated(3, 1e7))
    found = [at_birth(fit.forecast(10, replicates=1000, seed=seed)) for seed in range(3)]
    assert np.ptp(found, axis=0).max() < 0.75


def test_a_short_series_of_many_deaths_keeps_its_paths_unchanged():
    data = simulated(8, 1e8)
    checked, unchecked = (
        model("lee_carter", check_bounds=check).fit(data).forecast(5, replicates=100)
        for check in (True, False)
    )
    assert checked.paths.shape == (len(ABRIDGED), 5, 100)
    np.testing.assert_array_equal(checked.paths, unchecked.paths)


def test_unchecked_bounds_say_when_they_miss_their_own_estimate():
    data = simulated(20, 28_000, np.arange(91))
    forecast = model("random_walk", check_bounds=False).fit(data).forecast(10, replicates=400)
    _, estimate, upper = at_birth(forecast)
    assert upper < estimate
    assert "In 2029, life expectancy lies outside" in " ".join(forecast.notes)


def test_a_backtest_still_scores_unsound_intervals():
    result = backtest(["random_walk", "ensemble"], simulated(6, 1e5), replicates=100)
    walk, blend = (result.scores[name]["interval_score"] for name in ("random_walk", "ensemble"))
    assert walk > blend
