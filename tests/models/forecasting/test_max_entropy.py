import numpy as np
import polars as pl
import pytest

import reference
from jadval.models import Experience, model
from jadval.models.forecasting.models.max_entropy.moment_problem import MomentProblem, summarise
from jadval.models.forecasting.time_series.processes import RandomWalk
from jadval.models.life_tables import life_table

POINTS = np.append(0.2, np.arange(1, 101) + 0.5)


def table(name):
    return reference.table(f"forecasting/reference/mem_{name}.csv").filter(case="rates_0_100")


def test_moments_and_drifts_agree_when_the_table_is_closed_alike():
    data = reference.experience("england_wales_male", "male")
    lx = np.exp(data.mx - np.cumsum(data.mx, axis=0))
    moments = summarise(np.round(-1e5 * np.diff(lx, axis=0, append=0)), POINTS, 6)
    names = ["raw1", "variance", "std3", "std4", "std5", "std6"]
    expected = table("moments").filter(kind="observed").select(names).to_numpy().T
    np.testing.assert_allclose(moments, expected, rtol=1e-8)
    walk = RandomWalk.fit(np.log(np.abs(moments)), data.years)
    np.testing.assert_allclose(walk.drift, table("drift")["drift"], atol=1e-9)
    fit = model("max_entropy_6").fit(data)
    np.testing.assert_allclose(fit.process.drift, walk.drift, atol=3e-4)


@pytest.mark.parametrize("order", [4, 5, 6])
def test_distributions_agree_with_mortality_forecast(order):
    last = table("moments").filter(kind="observed", year=2011)
    moments = last.select("raw1", "variance", "std3", "std4", "std5", "std6").to_numpy().T
    grid, rows = np.arange(111.0), table("distributions").filter(n_moments=order)
    logs = MomentProblem.around(np.ones(111), grid, order).solve(moments[:order])
    expected = rows.filter(kind="reconstructed", year=2011)["dx"]
    np.testing.assert_allclose(np.exp(logs[:101, 0]), expected, rtol=1e-4)

    fit = model(f"max_entropy_{order}").fit(reference.experience("england_wales_male", "male"))
    expected = rows.filter(kind="forecast_actual").sort("age", "year")["mx"].to_numpy()
    errors = np.abs(np.log(fit.forecast(10).mx[:, [0, 4, 9]] / expected.reshape(101, 3)))
    assert errors.mean() < 0.02 and errors[:90].max() < 0.1


def test_the_published_backtest_is_reproduced():
    rows = reference.table("forecasting/data/england_wales_male_lifetable_dx.csv")
    dx = rows.filter(pl.col("age") <= 95).sort("age", "year")["dx"].to_numpy().reshape(96, -1)
    mx = -np.diff(np.log(np.cumsum(dx[::-1], axis=0)[::-1]), axis=0)
    mx = np.vstack([mx, mx[-1] ** 2 / mx[-2]])
    data = Experience(range(96), range(1960, 2017), mx, np.ones(mx.shape))
    published = reference.table("forecasting/reference/mem_backtest.csv")

    def error(name, i):
        fit = model(name).fit(data.select(years=(1960 + i, 1979 + i)))
        both = np.stack([fit.forecast(20, jump_off="observed").mx, mx[:, i + 20 : i + 40]], axis=2)
        return np.abs(np.diff(life_table(both, data.ages, assumption="constant_hazard").ex)).mean()

    for name, theirs in {
        "lee_carter": "LC_svd",
        "max_entropy_4": "MEM4",
        "max_entropy_6": "MEM6",
    }.items():
        expected = published.filter(model=theirs)["MAE"].mean()
        assert np.mean([error(name, i) for i in range(18)]) == pytest.approx(expected, abs=0.015)


def test_an_exponential_polynomial_is_recovered_and_impossible_moments_are_not():
    z = (POINTS - 60) / 25
    shares = np.exp(z - z**2 + 0.5 * z**3 - 0.1 * z**6)[:, None]
    moments = np.repeat(summarise(shares, POINTS, 6), 2, axis=1)
    moments[3, 1] = 0.9  # no kurtosis is below 1
    logs = MomentProblem.around(shares[:, 0], POINTS, 6).solve(moments)
    np.testing.assert_allclose(np.exp(logs[:, :1]), shares / shares.sum(), atol=1e-8)
    assert np.isnan(logs[:, 1]).all()


@pytest.mark.parametrize(
    ("ages", "end"), [([0, 1, *range(5, 80, 5)], 111), (range(76), 111), (range(55, 90), 90)]
)
def test_open_groups_and_ranges_follow_a_known_trend(ages, end):
    x = np.arange(111)[:, None]
    rates = (0.02 * np.exp(-2.0 * x) + 5e-4 + 3e-5 * np.exp(0.095 * x)) * 0.985 ** np.arange(25)
    lived = 1e6 * np.exp(rates / 2 - np.cumsum(rates, axis=0))
    deaths, exposure = (np.add.reduceat(each[:end], ages) for each in (rates * lived, lived))
    data = Experience(ages, range(25), deaths, exposure)
    fit = model("max_entropy_6").fit(data.select(years=(0, 14)))
    assert fit.lifespans.is_open == (end == 111)
    np.testing.assert_allclose(fit.mx[-1], data.mx[-1, :15], rtol=0.1)
    np.testing.assert_allclose(fit.forecast(10).mx, data.mx[:, 15:], rtol=0.08)
    paths = np.repeat(fit.process.mean(10)[..., None], 2, axis=2)
    np.testing.assert_allclose(fit.rates(paths)[..., 1], fit.project(10))


def test_moments_that_become_impossible_are_noted():
    forecast = model("max_entropy_6").fit(reference.experience("japan", "female")).forecast(50)
    assert "no sound distribution" in forecast.notes[-1]
    assert np.abs(np.diff(np.log(forecast.mx))).max() < 0.2
