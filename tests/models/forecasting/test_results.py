"""Fits, forecasts, bootstraps and backtests as a Python user meets them."""

import numpy as np
import pandas as pd
import pytest

from jadval.models import Experience, Model, ModelError, backtest, bootstrap, life_table, model

AGES, YEARS = np.arange(50, 111), np.arange(2000, 2020)


def kannisto(years):
    return 1 / (1 + np.exp(10.5 - 0.105 * (AGES[:, None] + 0.5) + 0.015 * (years - 2000)))


PEOPLE = np.full((61, 20), 1e6)
DATA = Experience(AGES, YEARS, np.random.default_rng(0).poisson(PEOPLE * kannisto(YEARS)), PEOPLE)
CUT = model("lee_carter", ages=(55, 84))


def true_ex(years, age):
    return life_table(kannisto(np.array(years)), AGES).ex[age - 50]


def test_a_closed_forecast_has_the_life_expectancy_of_the_whole_table():
    forecast = CUT.fit(DATA).forecast(5, replicates=100)
    truth = true_ex(forecast.years, 65)
    assert (life_table(forecast.mx, forecast.ages).ex[10] > truth + 0.5).all()  # if left open
    rows = forecast.to_frame(0.8).filter(age=65)
    for column in ("ex_lower", "ex", "ex_upper"):
        assert rows[column].to_numpy() == pytest.approx(truth, abs=0.15)
    assert rows["ex_lower"].to_list() == forecast.life_expectancy_interval(0.8)[0][10].tolist()
    assert rows["mx_upper"].to_list() == forecast.interval(0.8)[1][10].tolist()
    assert rows["year"].to_list() == list(range(2020, 2025))
    assert repr(forecast) == "Forecast(total, ages 55-84, years 2020-2024, 100 paths)"
    assert sum(trace.fill == "tonexty" for trace in forecast.plot().data) == 3


def test_an_open_forecast_without_paths_has_no_bounds_and_no_note():
    forecast = model("lee_carter").fit(DATA).forecast(1)
    rows = forecast.to_frame()
    assert rows.columns == ["year", "age", "width", "mx", "ex"] and not forecast.notes
    assert rows["width"][-1] is None and rows["ex"][-1] == pytest.approx(1 / forecast.mx[-1, 0])


def test_ages_that_stop_too_young_give_rates_but_no_life_expectancy():
    young = model("lee_carter", ages=(50, 60))
    forecast = young.fit(DATA).forecast(2, replicates=20)
    assert "too young" in forecast.notes[-1]
    assert forecast.to_frame()["ex_upper"].null_count() == 22 and forecast.plot().data
    with pytest.raises(ModelError, match="too young"):
        forecast.life_expectancy_interval()
    assert "life_expectancy" not in backtest(young, DATA, replicates=0).scores["lee_carter"]


def test_a_bootstrap_keeps_the_last_age_closed():
    result = bootstrap(CUT.fit(DATA), 20, horizon=1)
    assert result.last_width == 1 and "Kannisto" in result.forecast.notes[0]
    bounds = np.array(result.forecast.life_expectancy_interval())[:, 10, 0]
    assert bounds == pytest.approx(true_ex([2020], 65)[0], abs=0.15)
    rows = result.to_frame(0.5).filter(age=55)
    assert rows["mx_lower"].to_list() == result.interval(0.5)[0][0].tolist()
    assert sum(trace.fill == "tonexty" for trace in result.plot().data) == 5
    assert "20 replicates, 0 failed, forecast to 2020" in repr(result)


def test_models_that_make_a_life_table_keep_the_last_age_closed():
    fit = model("lee_carter", ages=(55, 84), adjust="life_expectancy").fit(DATA)
    fitted, observed = (life_table(x.mx, fit.data.ages, last_width=1) for x in (fit, fit.data))
    assert fitted.ex[0] == pytest.approx(observed.ex[0], rel=1e-8) and "Kannisto" in fit.notes[0]
    high = DATA.with_deaths(DATA.deaths * np.where(AGES == 84, 2, 1)[:, None])  # looks open
    assert "a closed group" in model("max_entropy_4", ages=(55, 84)).fit(high).notes[0]


def test_labelled_arguments_are_aligned_or_refused():
    fit = model("lee_carter_poisson").fit(DATA)
    deaths = pd.DataFrame(DATA.deaths, AGES, YEARS)
    assert fit.refit(deaths.iloc[::-1, ::-1]).mx == pytest.approx(fit.mx)
    forecast = fit.forecast(2, replicates=20)
    people = pd.DataFrame(np.outer(AGES, [10, 1000]), AGES, [2020, 2021])
    np.testing.assert_array_equal(
        forecast.interval(exposure=people.iloc[::-1, ::-1]),
        forecast.interval(exposure=people.to_numpy()),
    )
    with pytest.raises(ModelError, match="lack 2020, 2021"):
        forecast.interval(exposure=deaths[[2018, 2019]])


class Broken(Model):
    def estimate(self, data):
        raise KeyError("oops")


def test_a_backtest_ranks_the_models_and_lists_those_that_fail():
    flat = model("random_walk", drift="none")
    result = backtest([flat, "lee_carter", Broken()], DATA, replicates=40)
    assert result.ranking == ["lee_carter", "random_walk"] and result.origins == [2013]
    forecast = flat.fit(DATA.select(years=(2000, 2013))).forecast(6)
    error = np.abs(forecast.mx - DATA.mx[:, 14:]).mean()
    assert result.scores["random_walk"]["mae"] == pytest.approx(error)
    rows = result.to_frame()
    assert rows.select("model", "place", "rank_sum", "reason").rows() == [
        ("lee_carter", 1, 7, None),
        ("random_walk", 2, 14, None),
        ("Broken", None, None, "KeyError: 'oops'"),
    ]
    assert rows["hit_rate"][0] > 0.8
    assert repr(result) == "Backtest(2 models fitted to 2013, best lee_carter, 1 failed)"
    assert result.plot().layout.xaxis.ticktext == ("lee_carter", "random_walk")
    assert backtest(Broken(), DATA).to_frame().schema == rows.schema


def test_a_narrower_model_is_compared_on_its_own_ages_closed_by_a_law():
    models = {"all": model("random_walk", drift="none"), "cut": CUT}
    result = backtest(models, DATA, fit_share=0.9, measures=["life_expectancy"], replicates=0)
    assert result.ranking == ["all"] and list(result.comparisons[55, 84]) == ["all", "cut"]
    gain = (true_ex([2018, 2019], 55) - true_ex([2017], 55)).mean()
    assert result.comparisons[55, 84]["all"]["life_expectancy"] == pytest.approx(gain, abs=0.02)
    assert result.notes[0].startswith("cut: The rates stop at age 84.")


@pytest.mark.parametrize(
    ("models", "options", "words"),
    [
        ("lee_karter", {}, "Did you mean"),
        ([], {}, "at least one"),
        ([CUT, "lee_carter"], {}, "Two models"),
        (CUT, {"fit_share": 70}, "fit_share"),
        (CUT, {"origins": 0}, "origins"),
        (CUT, {"jump_off": "last"}, "jump_off"),
        (CUT, {"measures": ["r2"]}, "choose from"),
        (CUT, {"measures": ["interval_score"], "replicates": 0}, "needs replicates"),
    ],
)
def test_a_backtest_explains_a_mistake(models, options, words):
    with pytest.raises(ModelError, match=words):
        backtest(models, DATA, **options)
