import numpy as np
import pytest

import reference
from jadval.models import Experience, life_table, model
from jadval.models.forecasting.evaluation.backtest import HeldOut, Window
from jadval.models.forecasting.models.ensemble.calibration import SCALES
from jadval.models.forecasting.models.ensemble.state_space import volatility

AGES, YEARS = np.arange(30, 90), np.arange(1990, 2020)
TREND = 4e-5 * np.exp(0.095 * AGES[:, None] - 0.015 * (YEARS - 1990))
PRIORS = {"short_memory": 0.45, "medium_memory": 0.3, "long_memory": 0.15, "hyndman_ullah": 0.1}


def sampled(rates, people=2e5):
    deaths = np.random.default_rng(3).poisson(rates * people)
    return Experience(AGES, YEARS[: rates.shape[1]], deaths, np.full(rates.shape, people))


def test_a_cohort_carries_its_effect_into_the_forecast():
    rates = TREND * np.exp(-0.15 * np.exp(-(((YEARS - AGES[:, None] - 1945) / 5) ** 2)))
    errors = {
        name: np.abs(
            np.log(model(name).fit(sampled(rates[:, :20])).forecast(10).mx / rates[:, 20:])
        )
        for name in ("ensemble", "lee_carter")
    }
    assert errors["ensemble"].mean() < 0.6 * errors["lee_carter"].mean()


def test_an_erratic_register_raises_the_scales_and_widens_the_intervals():
    erratic = sampled(TREND * np.exp(np.random.default_rng(4).normal(0, 0.06, len(YEARS))))
    assert volatility(sampled(TREND), SCALES) == (1, 1, 1)
    assert volatility(erratic, SCALES).shock >= 4
    widths = []
    for data in (sampled(TREND), erratic):
        lower, upper = model("ensemble").fit(data).forecast(1, replicates=300).interval(0.8)
        widths.append(np.log(upper / lower).mean())
    assert widths[1] > 1.5 * widths[0]


def test_the_forecast_is_the_weighted_mean_of_the_members_log_rates():
    fit = model("ensemble", converge=False).fit(sampled(TREND[:, :12]))
    weights = fit.member_weights
    logs = sum(
        weights[name] * np.log(each.fit.forecast(4).mx) for name, each in fit.members.items()
    )
    assert np.log(fit.forecast(4).mx) == pytest.approx(logs)
    assert model("lee_carter").fit(fit.data).member_weights == {}


@pytest.mark.parametrize(("years", "held_out"), [(12, 4), (30, 8)])
def test_weights_follow_the_documented_rule_from_the_held_out_errors(years, held_out):
    data = sampled(TREND[:, :years])
    earlier = model("ensemble").fit(data.select(years=(1990, YEARS[years - held_out - 1])))
    deaths, expected = data.deaths[:, -held_out:], {}
    for name, prior in PRIORS.items():
        forecast = earlier.members[name].fit.forecast(held_out).mx * 2e5
        error = np.abs(np.log(forecast / deaths)).mean() * np.abs(forecast - deaths).sum()
        expected[name] = prior * np.sqrt(error) ** -10
    expected = {name: weight / sum(expected.values()) for name, weight in expected.items()}
    assert model("ensemble").fit(data).member_weights == pytest.approx(expected, rel=1e-4)
    assert expected != pytest.approx(PRIORS, rel=0.01)


def test_three_years_leave_the_prior_weights():
    assert model("ensemble").fit(sampled(TREND[:, :3])).member_weights == pytest.approx(PRIORS)


def test_a_closed_last_group_holds_only_its_own_cohorts():
    grouped = Experience(AGES[::5], YEARS, 1e6 * TREND[::5], np.full((12, 30), 1e6))
    cohorts = model("ensemble", ages=(30, 75)).fit(grouped).parameters["long_memory.gc"].labels
    assert cohorts.tolist() == list(range(2019 - 79, 2019 - 29))


def test_a_small_population_is_not_biased_by_its_empty_cells():
    data = sampled(TREND[:, :25], people=300)
    fit = model("ensemble").fit(data)
    assert "hyndman_ullah" not in fit.members
    assert np.log(fit.forecast(5).mx / TREND[:, 25:]).mean() == pytest.approx(0, abs=0.1)


def test_ages_with_no_deaths_in_any_year_do_not_lower_life_expectancy():
    ages, rng = np.arange(100), np.random.default_rng(0)
    rates = np.outer(2e-4 + 3e-5 * np.exp(0.095 * ages), 0.98 ** np.arange(6))
    people = np.outer(15 * np.exp(-np.cumsum(rates[:, 0])), np.ones(5))
    found = []
    for _ in range(8):
        data = Experience(ages, YEARS[:5], rng.poisson(rates[:, :5] * people), people)
        found.append(life_table(model("ensemble").fit(data).forecast(1).mx[:, 0], ages).ex[0])
    assert np.mean(found) == pytest.approx(life_table(rates[:, 5], ages).ex[0], abs=1.5)


@pytest.mark.parametrize(("country", "sex"), [("japan", "female"), ("usa_rounded", "male")])
@pytest.mark.parametrize("first", [1970, 2004])
def test_fifty_years_on_the_rates_are_smooth_and_sensible(country, sex, first):
    data = reference.experience(country, sex, years=(first, 2009))
    logs = np.log(model("ensemble").fit(data).forecast(50).mx[:, -1])
    assert (np.diff(logs[40:]) > 0).all()
    assert np.abs(np.diff(logs[30:], 2)).max() < 0.05
    now, then = (life_table(mx, data.ages, sex=sex).ex[0] for mx in (data.mx[:, -1], np.exp(logs)))
    assert 3 < then - now < 13


def test_it_beats_lee_carter_on_sweden_and_its_intervals_hold():
    data = reference.experience("sweden", "male", (0, 95), (1962, 2001))
    cells = {}
    for name in ("ensemble", "lee_carter"):
        forecast = model(name).fit(data.select(years=(0, 1991))).forecast(10, replicates=200)
        cells[name] = HeldOut.of(data, [Window.of(forecast, data, 0.95)])
    assert cells["ensemble"].scores()["deaths"] < 0.67 * cells["lee_carter"].scores()["deaths"]
    assert cells["ensemble"].interval_scores(0.95)["coverage"] > 0.9


@pytest.mark.parametrize(
    ("years", "people", "released"),
    [
        (3, 2e5, [0.01498981916, 0.005444531331, 0.1269893868]),
        (12, 2e5, [0.009672393071, 0.005373020605, 0.01628258963]),
        (12, 800, [0.009065551654, 0.003890591542, 0.02145310451]),
    ],
)
def test_two_options_give_the_forecast_and_bounds_that_the_first_release_gave(
    years, people, released
):
    rates = (TREND * np.exp(0.05 * np.sin(YEARS)))[:, :years]
    data = Experience(AGES, YEARS[:years], np.round(rates * people), np.full(rates.shape, people))
    fit = model("ensemble", converge=False, calibration="0.1.0").fit(data)
    forecast = fit.forecast(40, replicates=200, seed=1)
    found = [each[35, -1] for each in (forecast.mx, *forecast.interval())]
    assert found == pytest.approx(released, rel=1e-6)
