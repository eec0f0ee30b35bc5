from dataclasses import dataclass

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import reference
from jadval.models import Experience, ModelError, bootstrap, model
from jadval.models.forecasting.evaluation.bootstrap.refits import refits
from jadval.models.forecasting.evaluation.bootstrap.variogram import fit_variogram
from jadval.models.forecasting.models.lee_carter import LeeCarter

METHODS = ["poisson", "binomial", "residual", "spatial"]


def simulated(ages=12, years=15, people=1e5, noise=None):
    logs = np.linspace(-5, -2, ages)[:, None] - 0.03 * np.arange(years)
    expected = people * np.exp(logs)
    if noise is None:
        deaths = np.random.default_rng(0).poisson(expected)
    else:
        deaths = expected + np.sqrt(expected) * noise
    return Experience(range(ages), range(2000, 2000 + years), deaths, np.full(logs.shape, people))


def fields(count, size, shape, nugget, sill, reach):
    cells = np.indices(size).reshape(2, -1).T
    h = cdist(cells, cells) / reach
    shared = np.exp(-h) if shape == "exponential" else (1 - 1.5 * h + h**3 / 2) * (h < 1)
    root = np.linalg.cholesky(sill * shared + nugget * np.eye(len(h)))
    return (np.random.default_rng(1).standard_normal((count, len(h))) @ root.T).reshape(-1, *size)


def test_agrees_with_stmomo():
    data = reference.experience("england_wales_male", "male", ages=(55, 89))
    fit = model("lee_carter_poisson", clip=3).fit(data)
    result = bootstrap(fit, 2000, horizon=10)
    table = reference.table("forecasting/reference/lc_bootstrap_parameters.csv")
    for name, ours in result.parameters.items():
        mean, sd = table.filter(parameter=name).select("mean", "sd").to_numpy().T
        assert np.abs((ours.mean(axis=1) - mean) / sd).max() < 4 * np.sqrt(1 / 200 + 1 / 2000)
        ratio = ours.std(axis=1) / sd
        assert np.abs(ratio - 1).max() < 0.2 and abs(ratio.mean() - 1) < 0.03
    table = reference.table("forecasting/reference/lc_bootstrap_forecast.csv")
    low, median, high = np.log(table.select("q025", "q500", "q975").to_numpy().T)
    lower, upper = np.log(result.forecast.interval())[..., -1]
    ours = np.log(np.median(result.forecast.paths[:, -1], axis=1))
    assert np.abs((ours - median) / (high - low)).max() < 0.03
    # StMoMo takes each refit's drift as known. Its error adds 10/50 to the variance at 10 years.
    np.testing.assert_allclose(upper - lower, np.sqrt(1.2) * (high - low), rtol=0.08)


@pytest.mark.parametrize("people", [1e5, 150])
def test_a_batch_reaches_the_fits_made_one_at_a_time(people):
    full = simulated(people=people)
    weights = np.random.default_rng(2).uniform(0.5, 1, full.shape)
    weights[3], weights[:, 5], weights[7, 9] = 0, 0, 0
    data = Experience(full.ages, full.years, full.deaths, full.exposure, weights=weights)
    fit = model("lee_carter_poisson").fit(data)
    deaths = np.random.default_rng(3).poisson(data.deaths, (20, *data.shape))
    pairs = [(r, fit.refit(r.data.deaths)) for r in refits(fit, deaths) if hasattr(r, "data")]
    assert len(pairs) >= 15
    for batched, single in pairs:
        assert batched.deviance == pytest.approx(single.deviance, rel=1e-8)
        np.testing.assert_allclose(batched.project(3), single.project(3), rtol=1e-4)
        for name, found in batched.parameters.items():
            np.testing.assert_allclose(found.values, single.parameters[name].values, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_spread_of_the_level_has_its_closed_form(method):
    data = simulated(years=30)
    result = bootstrap(model("lee_carter").fit(data), 300, method=method)
    variance = (1 / data.deaths).sum(axis=1) / 30**2
    assert (result.parameters["ax"].std(axis=1) / np.sqrt(variance)).mean() == pytest.approx(
        1, abs=0.15
    )


@pytest.mark.parametrize(("shape", "reach"), [("exponential", 2.0), ("spherical", 6.0)])
def test_the_variogram_of_a_simulated_field_is_recovered(shape, reach):
    surfaces = fields(12, (40, 40), shape, 0.3, 1.0, reach)
    surfaces[:, 4:7, 10:20] = np.nan
    axes = np.arange(40), np.arange(40)
    fits = [fit_variogram(each, *axes, shape) for each in surfaces]
    found = np.median([(each.nugget, each.sill, each.range) for each in fits], axis=0)
    np.testing.assert_allclose(found, (0.3, 1.0, reach), rtol=0.15)
    assert sum(fit_variogram(each, *axes).shape == shape for each in surfaces) >= 8


def test_only_the_spatial_bootstrap_has_the_spread_of_correlated_errors():
    noise = 3 * fields(300, (30, 40), "exponential", 0.1, 0.9, 1.5)
    fits = [model("lee_carter").fit(simulated(30, 40, noise=each)) for each in noise]
    truth = np.std([np.log(fit.mx) for fit in fits], axis=0).mean()
    spread = {
        method: np.mean([np.log(bootstrap(f, 48, method=method).mx).std(axis=2) for f in fits[:8]])
        / truth
        for method in ("spatial", "residual")
    }
    assert 0.85 < spread["spatial"] < 1.15
    assert spread["residual"] < 0.6


@pytest.mark.parametrize(
    "options",
    [*({"method": m} for m in METHODS), {"method": "spatial", "around": "observed"}],
    ids=str,
)
def test_zero_deaths_empty_cells_and_gaps_and_the_seed(options):
    full = simulated(people=300).select(without=[2006])
    exposure = full.exposure.copy()
    exposure[-1, :3] = 0
    data = Experience(full.ages, full.years, full.deaths * (exposure > 0), exposure)
    assert (data.deaths[data.usable] == 0).any()
    fit = model("lee_carter").fit(data)
    result = bootstrap(fit, 40, horizon=4, **options)
    lower, upper = result.interval()
    assert result.replicates == 40 and ((lower > 0) & (lower < upper) & (upper < 2)).all()
    assert np.isfinite(result.forecast.life_expectancy_interval()).all()
    np.testing.assert_array_equal(bootstrap(fit, 40, **options).mx, result.mx)
    assert (bootstrap(fit, 40, seed=1, **options).mx != result.mx).all()


def test_innovations_widen_the_forecast():
    data = simulated(people=1e7)
    shocks = np.exp(np.random.default_rng(4).normal(0, 0.03, 15).cumsum())
    fit = model("lee_carter").fit(data.with_deaths(data.deaths * shocks))
    full, alone = (
        np.ptp(bootstrap(fit, 100, horizon=5, innovations=each).forecast.interval(), axis=0)
        for each in (True, False)
    )
    assert (full > 5 * alone).all()


def test_failed_refits_are_counted():
    data = simulated()

    @dataclass(frozen=True, kw_only=True)
    class Fussy(LeeCarter):
        def estimate(self, other):
            if other.deaths[0, 0] > data.deaths[0, 0]:
                raise ModelError("Too many.")
            return super().estimate(other)

    result = bootstrap(Fussy().fit(data), 60, horizon=2)
    assert 15 < result.failed < 45 and result.replicates + result.failed == 60
    assert result.mx.shape[-1] == result.forecast.paths.shape[-1] == result.replicates
    assert f"{result.failed} of 60" in result.forecast.notes[-1] and "Too many" in result.notes[0]


def test_a_fit_without_residuals_is_refused():
    with pytest.raises(ModelError, match="no residuals"):
        bootstrap(model("random_walk").fit(simulated()), 5, method="residual")


def test_replicates_that_miss_the_fit_are_noted():
    data = simulated()

    @dataclass(frozen=True, kw_only=True)
    class Biased(LeeCarter):
        def estimate(self, other):
            return super().estimate(other if other is data else other.with_deaths(2 * other.deaths))

    assert bootstrap(Biased().fit(data), 50).notes[0].startswith("180 cells")
    assert not bootstrap(LeeCarter().fit(data), 50).notes


def test_a_clipped_cohort_has_no_interval():
    lower, upper = bootstrap(model("apc", clip=2).fit(simulated()), 20).parameter_interval("gc")
    assert np.isnan(lower[[0, 1, -2, -1]]).all() and (lower < upper)[2:-2].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 0}, "replicates is 0"),
        ({"method": "block"}, "use one of poisson"),
        ({"seed": -1}, "seed is -1"),
        ({"horizon": 0}, "horizon is 0"),
        ({"around": "fitted"}, "applies only"),
        ({"method": "spatial", "variogram": "gauss"}, "exponential or spherical"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(ModelError, match=message):
        bootstrap(model("lee_carter").fit(simulated()), **{"replicates": 5} | options)
