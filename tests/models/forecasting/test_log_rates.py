import numpy as np
import pytest

import reference
from jadval.models import Experience, model
from jadval.models.forecasting.models.log_rates import log_rates

MODELS = ["lee_carter", "random_walk", "li_lee", "hyndman_ullah", "max_entropy_4", "max_entropy_6"]
LOGS = -7 + 0.5 * np.arange(8)[:, None] - 0.03 * np.arange(9)


def test_cells_without_weight_are_filled_on_the_trend_and_noted():
    weights = np.ones(LOGS.shape)
    weights[2, 4] = weights[:, -1] = weights[5] = 0
    deaths = np.where(weights, 1e4 * np.exp(LOGS), 999)
    data = Experience(range(8), range(9), deaths, np.full(LOGS.shape, 1e4), weights=weights)
    logs, notes = log_rates(data)
    np.testing.assert_allclose(logs, LOGS)
    assert notes[0].startswith("17 cells")


def test_half_a_death_needs_a_person_year():
    exposure = np.full(LOGS.shape, 1e4)
    deaths = exposure * np.exp(LOGS)
    deaths[0, 0] = deaths[7, 3] = 0
    exposure[7, 3] = 0.01
    logs, notes = log_rates(Experience(range(8), range(9), deaths, exposure))
    np.testing.assert_allclose([logs[0, 0], logs[7, 3]], [np.log(0.5e-4), LOGS[7, 3]])
    assert len(notes) == 2


@pytest.mark.parametrize("name", MODELS)
def test_what_a_cell_without_weight_holds_changes_nothing(name):
    ages = np.arange(40, 90, 5)
    deaths = np.random.default_rng(0).poisson(np.exp(1 + 0.09 * ages[:, None] - np.arange(9) / 50))
    weights = np.ones(deaths.shape)
    weights[3, -1] = weights[:, 4] = 0
    exposure = np.full(deaths.shape, 1e5)
    one, other = (
        model(name).fit(Experience(ages, range(9), each, exposure, weights=weights)).forecast(5).mx
        for each in (deaths, np.where(weights, deaths, 0))
    )
    np.testing.assert_allclose(one, other)


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize(
    "country",
    ["france", "denmark", "sweden", "japan"]
    + [f"{each}_rounded" for each in ("finland", "norway", "iceland", "usa")],
)
def test_every_population_is_fitted_and_forecast(country, sex):
    data = reference.experience(country, sex, ages=(0, 110))
    for name in [*MODELS, "max_entropy_5"]:
        fit = model(name).fit(data)
        mx = fit.forecast(30).mx[:96]
        assert np.isfinite(fit.deviance) and 1e-8 < mx.min() and mx.max() < 2, name
        assert model(name).fit(data.select(years=(2000, 2002))).forecast(3).mx.min() > 0
