"""Fits, forecasts, paths, bootstraps and backtests of simulated deaths, against their record.

These guard against unintended change, and prove no correctness. See tests/recorded.py.
"""

import numpy as np
import pytest

from jadval import models
from jadval.models import Experience, bootstrap, cohort_values, model
from recorded import NEWTON, SEARCHED, parts, recorded

ABRIDGED = np.array([0, 1, *range(5, 95, 5)])


def simulated(ages, years, people, seed=1, shock=None, **options):
    """Rates with a wandering trend, a cohort effect and noise of their own."""
    rng, ages, years = np.random.default_rng(seed), np.array(ages), np.array(years)
    x, t = ages[:, None] + np.diff(ages, append=ages[-1] + 4)[:, None] / 2, years - years[0]
    level = 0.03 * np.exp(-1.5 * x) + 0.0006 + 1 / (1 + np.exp(-0.1 * (x - 100)))
    trend = (1.5 - x / 100) * (-0.02 * t + np.cumsum(rng.normal(0, 0.015, len(t))))
    noise = 0.04 * np.sin((years - x) / 3) + rng.normal(0, 0.01, trend.shape)
    mx = level * np.exp(trend + noise + 0.3 * (years == shock))
    exposure = np.round(people * np.exp(-((x / 85) ** 5) + 0.01 * t), 1)
    return Experience(ages, years, rng.poisson(mx * exposure), exposure, **options)


def awkward():
    """Few deaths, a missing year, cells left out or half weighted, and cells with no people."""
    data = simulated(range(58, 70), [*range(2000, 2005), *range(2006, 2013)], 250, seed=2)
    deaths, exposure, weights = data.deaths.copy(), data.exposure.copy(), np.ones(data.shape)
    weights[3, 4] = weights[5, -1] = weights[8, :7] = 0
    weights[6, 2] = 0.5
    deaths[1, -1] = deaths[0, 1] = deaths[0, 3] = deaths[-1, 5] = exposure[-1, 5] = 0
    exposure[0, 1], exposure[0, 3] = 0.7, 1.5
    return Experience(data.ages, data.years, deaths, exposure, weights=weights, sex="male")


def holed():
    """A whole age and two whole years are left out."""
    data = simulated(range(60, 72), range(2000, 2012), 2e4)
    weights = np.ones(data.shape)
    weights[4] = weights[:, [0, 5]] = 0
    return Experience(data.ages, data.years, data.deaths, data.exposure, weights=weights)


DATA = {
    "abridged": lambda: simulated(ABRIDGED, range(2000, 2014), 2e5, sex="female"),
    "old": lambda: simulated(range(72, 90), range(2000, 2014), 5e4, sex="male"),
    "shock": lambda: simulated(ABRIDGED, range(2000, 2012), 1e6, shock=2011),
    "single": lambda: simulated(range(96), range(2000, 2007), 2e4, sex="male"),
    "short": lambda: simulated(range(40, 90, 10), range(2000, 2004), 3e3),
    "long": lambda: simulated(range(50, 90, 5), range(1970, 2012), 1e5, shock=1990),
    "awkward": awkward,
    "holed": holed,
}
WALK = {"cohort_order": (0, 1, 0)}


def cases(*rows):
    """Each row is a model, its options and the names of its data."""
    return pytest.mark.parametrize(
        ("name", "options", "data"),
        [
            pytest.param(
                name, options, data, id="-".join([name, *map(_word, options.items()), data])
            )
            for name, options, names in rows
            for data in names.split()
        ],
    )


def _word(option):
    return "".join(c for c in "{}={}".format(*option) if c not in " (),")


def fitted(name, options, data):
    if name == "li_lee":
        options = {"group": [simulated(data.ages, data.years, 1e5, seed=5)]}
    return model(name, check_bounds=False, **options).fit(data)


def results(fit):
    forecast = fit.forecast(4, replicates=12, seed=3)
    starts = [fit.forecast(25, jump_off=start).mx for start in ("fitted", "observed")]
    return {
        "fit": [fit.mx, fit.converged, fit.parameters],
        "statistics": parts(fit, "n_parameters n_cells deviance log_likelihood aic bic"),
        "diagnostics": [row["value"] for row in fit.diagnostics()],
        "forecast": [forecast.years, forecast.mx, *starts],
        "paths": [forecast.paths, forecast.interval(0.8)],
        "notes": [fit.notes, forecast.notes],
    }


@cases(
    ("lee_carter", {}, "abridged awkward holed long"),
    ("lee_carter", {"adjust": "deaths"}, "awkward"),
    ("lee_carter", {"adjust": "life_expectancy"}, "abridged"),
    ("lee_carter", {"period_order": (1, 1, 1)}, "short"),
    ("lee_carter_logit", {"period_order": None}, "old"),
    ("lee_carter_logit", {"period_order": None, "deaths": "two_year"}, "awkward"),
    ("lee_carter_poisson", {}, "abridged awkward holed"),
    ("lee_carter_poisson", {"link": "logit"}, "old"),
    ("cbd", {}, "old awkward holed"),
    ("hyndman_ullah", {}, "abridged awkward shock single short long"),
    ("hyndman_ullah", {"smooth": False, "robust": False, "components": 2}, "shock"),
    ("random_walk", {}, "awkward"),
    ("random_walk", {"drift": "smoothed"}, "abridged short"),
    ("random_walk", {"drift": "none"}, "short"),
    ("li_lee", {}, "abridged awkward short long"),
    ("max_entropy_4", {}, "old awkward short"),
    ("max_entropy_5", {}, "single"),
    ("max_entropy_6", {}, "abridged"),
    ("ensemble", {}, "abridged awkward shock single short long"),
)
@recorded(NEWTON)
def test_model(name, options, data):
    return results(fitted(name, options, DATA[data]()))


@cases(
    ("apc", {}, "old abridged holed"),
    ("apc", {"clip": 2, **WALK}, "awkward"),
    ("m7", {}, "old"),
    ("plat", {}, "old"),
    ("plat", {"k3": False, "clip": 1}, "abridged"),
    ("renshaw_haberman", {}, "old"),
    ("renshaw_haberman", {"hunt_villegas": True, "free_b0": True, "clip": 2}, "old"),
    ("lee_carter", {"period_order": "auto"}, "long"),
    ("lee_carter", {"period_order": (1, 2, 1)}, "long"),
    ("lee_carter_logit", {}, "awkward"),
    ("cbd", {"period_order": (0, 1, 1)}, "long"),
    ("hyndman_ullah", {"time_series": "arima", "components": 1}, "long"),
)
@recorded(SEARCHED)
def test_arima_model(name, options, data):
    return results(fitted(name, options, DATA[data]()))


@cases(
    ("lee_carter_poisson", {"method": "poisson"}, "awkward"),
    ("cbd", {"method": "binomial"}, "old"),
    ("lee_carter", {"method": "poisson", "innovations": False}, "awkward"),
    ("lee_carter", {"method": "residual"}, "awkward"),
    ("lee_carter_poisson", {"method": "residual", "around": "observed"}, "abridged"),
    ("cbd", {"method": "residual", "around": "observed"}, "old"),
    ("cbd", {"method": "spatial"}, "old"),
    ("lee_carter", {"method": "spatial", "variogram": "spherical"}, "abridged"),
    ("lee_carter", {"method": "spatial", "variogram": "exponential"}, "holed"),
)
@recorded(10 * NEWTON)
def test_bootstrap(name, options, data):
    found = bootstrap(model(name).fit(DATA[data]()), 32, horizon=2, **options)
    return {
        "refits": [*parts(found, "replicates failed mx parameters"), found.interval()],
        "parameters": [found.parameter_interval(key) for key in found.parameters],
        "variogram": found.variogram and parts(found.variogram, "nugget sill range"),
        "paths": found.forecast.paths,
        "notes": found.notes,
    }


@pytest.mark.parametrize("replicates", [1, 230, 1100])
@recorded()
def test_intervals(replicates):
    data = simulated([0, 1, 5, 40, 60, 80], range(2000, 2004), 400, sex="female")
    forecast = model("lee_carter", check_bounds=False).fit(data).forecast(20, replicates=replicates)
    return {
        "rates": [forecast.interval(), forecast.interval(exposure=np.full((6, 20), 900.0))],
        "life_expectancy": forecast.life_expectancy_interval(),
        "notes": forecast.notes,
    }


@pytest.mark.parametrize("interest", [0, 0.04])
@recorded()
def test_cohort_values(interest):
    forecast = (
        model("lee_carter", check_bounds=False).fit(DATA["single"]()).forecast(8, replicates=10)
    )
    return {"values": sorted(cohort_values(forecast, interest).items())}


@pytest.mark.parametrize("last_age", [74, 89])
@recorded(NEWTON)
def test_closed_forecast(last_age):
    fit = model("cbd", ages=(60, last_age)).fit(DATA["single"]())
    forecast = fit.forecast(5, replicates=10)
    values = cohort_values(forecast, 0.03, term=6)
    return {
        "frames": [fit.to_frame(), forecast.to_frame(), values.to_frame()],
        "notes": [forecast.notes, values.notes],
    }


@pytest.mark.parametrize("data", ["abridged", "awkward", "short"])
@recorded(NEWTON)
def test_backtest(data):
    data = DATA[data]()
    asked = ["lee_carter", "random_walk", model("cbd", ages=(60, 80))]
    usual = models.backtest(asked[:1], data)
    found = models.backtest(asked, data, origins=2, replicates=20, level=0.8, fit_share=0.6)
    return {"usual": usual.to_frame(), "scores": [found.origins, found.ages, found.to_frame()]}
