import numpy as np
import pytest

import reference
from jadval.models import Experience, life_table, model
from jadval.models.forecasting.models.ensemble.calibration import SCALES
from jadval.models.forecasting.models.ensemble.dynamics import dynamics
from jadval.models.forecasting.models.ensemble.swings import swing_sizes, swings

AGES = np.arange(0, 100, 5)
SYSTEM = dynamics(tuple(AGES.tolist()), None, SCALES)
AT_35 = 7  # the group whose middle is 37.5: nine tenths of one band, and a tenth of the next
TYPICAL = 0.9 * np.sqrt(0.045**2 - 0.015**2) + 0.1 * np.sqrt(0.035**2 - 0.015**2)


def simulated(step, years, people, seed=0):
    """The usual fall, and a random walk of all ages together."""
    rng = np.random.default_rng(seed)
    logs = np.outer(SYSTEM.usual_pace, np.arange(years)) + rng.normal(0, step, years).cumsum()
    deaths = rng.poisson(people * 2e-4 * np.exp(0.07 * AGES[:, None] + logs))
    return Experience(AGES, 1990 + np.arange(years), deaths, np.full(deaths.shape, people))


def sizes(*population):
    return np.array([swing_sizes(simulated(*population, s), SYSTEM)[AT_35] for s in range(40)])


def test_a_long_series_gives_the_size_of_its_own_steps_and_a_calm_one_none():
    assert np.sqrt(np.mean(sizes(0.08, 100, 1e7) ** 2)) == pytest.approx(0.077, rel=0.08)
    assert sizes(0, 60, 1e7).max() == 0


@pytest.mark.parametrize(("years", "people"), [(3, 1e7), (30, 500), (9, 3000)])
def test_few_years_or_few_deaths_pass_for_neither_calm_nor_erratic(years, people):
    found = sizes(0, years, people) / TYPICAL
    assert 0.65 < found.min() <= found.max() < 1.5


def test_missing_years_and_ages_without_exposure_are_passed_over():
    data = simulated(0.08, 40, 1e7)
    whole = swing_sizes(data, SYSTEM)
    gapped = swing_sizes(data.select(without=[2000, 2001, 2015]), SYSTEM)
    np.testing.assert_allclose(gapped, whole, rtol=0.15)
    adult = (AGES >= 35)[:, None]
    adults = Experience(AGES, data.years, data.deaths * adult, data.exposure * adult)
    assert swing_sizes(adults, SYSTEM)[0] == pytest.approx(np.sqrt(0.05**2 - 0.015**2))


def test_swings_add_up_as_a_random_walk_until_they_fade():
    share, rng = np.repeat([1.0, 0], [4, 2]), np.random.default_rng(0)
    drawn = swings(np.full(len(AGES), 0.05), SYSTEM, share, 5000, rng)
    np.testing.assert_allclose(drawn[8].std(axis=1), 0.05 * np.sqrt(share.cumsum()), rtol=0.04)


@pytest.mark.parametrize(("years", "people"), [(3, 1e6), (3, 1500), (9, 1500)])
def test_bounds_on_few_data_are_plausible_and_move_little_with_the_seed(years, people):
    fit = model("ensemble").fit(simulated(0.01, years, people))
    forecasts = [fit.forecast(10, replicates=1000, seed=seed) for seed in range(4)]
    ends = np.array([each.life_expectancy_interval() for each in forecasts])[:, :, 0, -1]
    assert np.ptp(ends, axis=0).max() < 0.8
    assert 3 < np.diff(ends).mean() < 10


def test_the_bounds_of_russian_men_hold_their_recovery_after_2003():
    data = reference.experience("russia", "male", (0, 95), (1974, 2013))
    forecast = model("ensemble").fit(data.select(years=(0, 2003))).forecast(10, replicates=300)
    lower, upper = (each[0] for each in forecast.life_expectancy_interval())
    seen = life_table(data.mx[:, -10:], data.ages, sex="male").ex[0]
    assert ((lower < seen) & (seen < upper)).all()
