"""ARIMA indices: their paths, their reuse in refits and their diagnostics."""

import numpy as np
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.stattools import acf, kpss, pacf

from jadval.models import Experience, ModelError, model
from jadval.models.forecasting.time_series.autoregression import Autoregression
from jadval.models.forecasting.time_series.box_jenkins import diagnose
from jadval.models.forecasting.time_series.indices import index_process
from jadval.models.forecasting.time_series.processes import Arima


def series(n, d=1):
    normal = np.random.default_rng(2).standard_normal
    values = arma_generate_sample([1, -0.6], [1, 0.3], n, scale=0.01, distrvs=normal) - 0.02
    for _ in range(d):
        values = values.cumsum()
    return values


def experience(years):
    ages = np.arange(60, 80)
    deaths = np.random.default_rng(0).poisson(
        1e6 * np.exp(-10 + ages[:, None] / 11 + series(years))
    )
    return Experience(ages, range(years), deaths, np.full(deaths.shape, 1e6), last_width=1)


@pytest.mark.parametrize("order", [(1, 1, 1), (2, 0, 0), (0, 1, 2), (1, 2, 0), (0, 1, 0)])
def test_on_a_long_series_paths_have_statsmodels_mean_and_spread(order):
    values, steps = series(600, order[1]), np.arange(600)
    arima = Arima.fit(values, steps, order)
    paths = arima.simulate(6, 40_000, np.random.default_rng(0))[0]
    spread = arima.scale * arima.result.get_forecast(6).se_mean
    np.testing.assert_allclose(paths.std(axis=1), spread, rtol=0.03)
    assert (np.abs(paths.mean(axis=1) - arima.mean(6)[0]) < 0.03 * spread).all()
    np.testing.assert_allclose(arima.on(values, steps).mean(6), arima.mean(6), atol=1e-6)


def test_a_reused_arima_follows_a_new_trend():
    values, steps = series(50), np.arange(50)
    arima = Arima.fit(values, steps, (1, 1, 0))
    moved = arima.on(values + 0.1 * steps, steps).mean(5) - arima.mean(5)
    np.testing.assert_allclose(moved[0], 0.1 * np.arange(50, 55), atol=1e-6)


def test_the_autoregression_spreads_as_the_arima_does():
    values, steps, rng = series(80, 0) + 0.02, np.arange(80), np.random.default_rng(0)
    ours, arima = (
        Autoregression.fit(values, steps),
        Arima.fit(values, steps, (1, 0, 0), constant=False),
    )
    spreads = [each.simulate(8, 40_000, rng).std(axis=-1) for each in (ours, arima)]
    np.testing.assert_allclose(*spreads, rtol=0.03)
    assert ours.log_likelihood == pytest.approx(arima.summaries()[0].log_likelihood, abs=1e-3)


def test_several_arimas_keep_their_correlation():
    first = series(60)
    second = -first + np.random.default_rng(5).normal(0, 0.003, 60).cumsum()
    process = index_process(np.array([first, second]), np.arange(60), (1, 1, 0))
    assert np.corrcoef(process.simulate(1, 2000, np.random.default_rng(0))[:, 0])[0, 1] < -0.85


@pytest.mark.filterwarnings("ignore:The test statistic is outside")
@pytest.mark.parametrize("order", [None, (1, 1, 1)])
def test_diagnostics_agree_with_statsmodels(order):
    process = index_process(series(80), np.arange(80), order)
    found = {row["statistic"]: row["value"] for row in diagnose(["kt"], [process])}
    residuals = process.summaries()[0].residuals
    box = acorr_ljungbox(residuals, [10], model_df=2 if order else 0).iloc[0]
    assert [found["ljung_box"], found["ljung_box_p"]] == pytest.approx(box.tolist())
    assert (found["ljung_box_p"] > 0.05) == bool(order)
    assert found["jarque_bera_p"] == pytest.approx(jarque_bera(residuals)[1])
    level_test = kpss(np.diff(series(80)), nlags=2, result_object=False)
    assert found["kpss"] == pytest.approx(level_test[0])
    assert found["acf3"] == pytest.approx(acf(residuals)[3])
    assert found["pacf3"] == pytest.approx(pacf(residuals, method="ywm")[3])
    arima = Arima.fit(series(80), np.arange(80), order or (0, 1, 0))
    assert found["aicc"] == pytest.approx(arima.result.aicc + 158 * np.log(arima.scale), abs=1e-2)


@pytest.mark.parametrize(
    ("name", "options", "indices"),
    [
        ("lee_carter", {"period_order": [1, 1, 0]}, {"kt"}),
        ("cbd", {"period_order": [1, 1, 0]}, {"k1", "k2"}),
        ("apc", {"period_order": "auto", "cohort_order": "auto"}, {"kt", "gc"}),
    ],
)
def test_orders_are_used_and_refits_estimate_no_arima(name, options, indices, monkeypatch):
    fit = model(name, **options).fit(experience(30))
    rows = fit.diagnostics()
    assert {row["index"] for row in rows} == indices
    assert all(row["process"].startswith("ARIMA") for row in rows)
    monkeypatch.delattr(Arima, "fit")
    forecast = fit.forecast(5, replicates=200)
    low, high = forecast.interval(0.5)
    assert (low < forecast.mx).all() and (forecast.mx < high).all()
    assert [note.code for note in forecast.notes] == ["extended_by_law"]  # and no refit failed


def test_a_short_series_walks_and_a_wrong_order_is_refused():
    fit = model("lee_carter", period_order="auto").fit(experience(6))
    assert "6 years are too few" in fit.notes[-1]
    assert fit.diagnostics()[0]["process"] == "random walk with drift"
    with pytest.raises(ModelError, match="period_order"):
        model("lee_carter", period_order=[1, 3, 0])
