"""What every model must do."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import reference
from jadval.domain.notes import Message
from jadval.models import Experience, ModelError, model
from jadval.models.forecasting.evaluation.backtest import converged_fit, held_out_forecasts
from jadval.models.forecasting.registry import all_model_names

ABRIDGED = [0, 1, *range(5, 90, 5)]
pytestmark = pytest.mark.parametrize("name", all_model_names())

# The only refusals that the contract allows, by model and case, with words of the reason.
REFUSALS = {
    ("lee_carter_poisson", "sparse"): "no maximum",
    ("renshaw_haberman", "sparse"): "ridge",
    ("renshaw_haberman", "denmark"): "ridge",
    **{
        (name, "short"): "cohorts cannot be told from ages"
        for name in ("renshaw_haberman", "apc", "m7", "plat")
    },
}


def truth(ages, years):
    age, time = np.asarray(ages)[:, None], np.asarray(years) - 2000
    return (2e-4 + 4e-5 * np.exp(0.095 * age)) * np.exp(-(0.025 - 0.0002 * age) * time)


def simulated(ages=range(50, 91), years=range(1985, 2010), people=2e5):
    rates = truth(ages, years)
    deaths = np.random.default_rng(1).poisson(people * rates)
    return Experience(ages, years, deaths, np.full(rates.shape, people), sex="male")


def convergent(name):
    """Renshaw-Haberman has a ridge on a linear trend, unless its cohort term is restricted."""
    return model(name, **({"hunt_villegas": True} if name == "renshaw_haberman" else {}))


def rates_or_reason(name, case, data):
    if reason := REFUSALS.get((name, case)):
        with pytest.raises(ModelError, match=reason):
            converged_fit(model(name), data)
        return
    fit = converged_fit(model(name, check_bounds=False), data)
    forecast = fit.forecast(10, replicates=40)
    mx, paths = forecast.mx, forecast.paths
    assert all(isinstance(note, Message) for note in [*fit.notes, *forecast.notes])
    assert mx.shape == (len(data.ages), 10)
    assert np.isfinite(mx).all() and (mx > 0).all()
    assert np.isfinite(paths).all() and (paths > 0).all()
    fit.check_bounds = True
    checked = fit.forecast(10, replicates=40)
    assert (checked.paths is None) == bool(checked.why_no_bounds)
    assert all(np.isfinite(row["value"]) for row in fit.diagnostics())
    assert np.isfinite([fit.deviance, fit.log_likelihood, fit.aic, fit.bic]).all()


def test_a_steady_decline_is_fitted_and_continued(name):
    data = simulated()
    fit = model(name).fit(data)
    forecast = fit.forecast(5)
    assert fit.converged
    assert forecast.years.tolist() == list(range(2010, 2015))
    assert np.abs(np.log(forecast.mx / truth(data.ages, forecast.years))).mean() < 0.05
    assert fit.deviance == pytest.approx(np.nansum(fit.residuals**2))
    assert all(len(p.labels) == len(p.values) for p in fit.parameters.values())
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).forecast(5).mx, forecast.mx)


@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_intervals_surround_the_forecast_and_follow_the_seed(name, jump_off):
    fit = convergent(name).fit(simulated())
    first, again, other = (
        fit.forecast(8, replicates=230, seed=seed, jump_off=jump_off) for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first.paths, again.paths)
    np.testing.assert_array_equal(first.mx, fit.forecast(8, jump_off=jump_off).mx)
    assert first.paths.shape == (41, 8, 230) and (first.paths != other.paths).all()
    lower, upper = first.interval(0.5)
    assert (lower < first.mx).all() and (first.mx < upper).all()
    widths = np.log(upper / lower).mean(axis=0)
    assert widths[0] < widths[-1]
    low, high = first.interval(0.5, exposure=np.full(lower.shape, 2e4))
    assert (high - low).mean() > (upper - lower).mean()


def test_a_range_of_ages_is_kept_to(name):
    assert model(name, ages=range(60, 80)) == model(name, ages=[60, 79])
    fit = replace(convergent(name), ages=(60, 79)).fit(simulated())
    assert fit.data.ages.tolist() == list(range(60, 80))
    forecast = fit.forecast(2)
    assert forecast.last_width == 1 and "Kannisto" in forecast.notes[-1]
    assert fit.to_frame()["mx"].to_list() == fit.mx.T.ravel().tolist()
    assert fit.plot().data and len(repr(fit)) < 120


def test_awkward_data_give_rates_or_a_reason(name):
    small = simulated(range(101), range(2000, 2012), people=300)
    exposure = small.exposure.copy()
    exposure[-2:, 3] = 0
    rates_or_reason(
        name,
        "sparse",
        Experience(small.ages, small.years, small.deaths * 0.9 * (exposure > 0), exposure),
    )
    rates_or_reason(name, "short", simulated(ABRIDGED, range(2000, 2005)))
    rates_or_reason(name, "gaps", simulated().select(without=[1990, 2007]))
    with pytest.raises(ModelError, match="years"):
        model(name).fit(simulated(years=[2000]))


def test_held_out_years_do_not_reach_the_fit(name):
    data = simulated()
    changed = Experience(
        data.ages,
        data.years,
        data.deaths * np.where(data.years > 2003, 3, 1),
        data.exposure * np.where(data.years > 2003, 2, 1),
        sex=data.sex,
    )
    first, second = (
        held_out_forecasts(convergent(name).with_group([each]), each, [2003])[0].mx
        for each in (data, changed)
    )
    assert first.shape == (41, 6)
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(("country", "top"), [("iceland_rounded", 100), ("denmark", 110)])
def test_real_data_with_empty_cells(name, country, top):
    rates_or_reason(name, country, reference.experience(country, "male", (0, top), (1980, 2010)))


def test_a_wrong_option_is_named(name):
    with pytest.raises(ModelError, match="Did you mean 'ages'"):
        model(name, age=[1, 2])
