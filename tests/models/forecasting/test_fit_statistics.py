"""What every fit reports of itself, against the definitions."""

import numpy as np
import pytest
from scipy import stats

from jadval.domain.errors import ModelError
from jadval.models import Experience, model
from jadval.models.forecasting.models.age_curves import _spline, smooth_curves
from jadval.models.forecasting.models.gapc.grid import CohortBands, midpoints

AGES, YEARS = np.arange(60, 68), np.arange(2000, 2012)
SURFACE = np.exp(-10 + 0.1 * AGES[:, None] - np.outer(np.linspace(0.03, 0.01, 8), YEARS - 2000))
DEATHS = np.random.default_rng(1).poisson(1e5 * SURFACE).astype(float)
DATA = Experience(AGES, YEARS, DEATHS, np.full(DEATHS.shape, 1e5))


# 8 ages, 12 years and 19 cohorts, less each model's constraints.
@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("lee_carter", {}, 16 + 12 - 2),
        ("lee_carter_logit", {"period_order": None}, 16 + 12 - 2),
        ("lee_carter_poisson", {}, 16 + 12 - 2),
        ("hyndman_ullah", {"components": 2}, 8 + 2 * (8 + 12) - 2 - 4),
        ("li_lee", {}, 8 + 2 * (8 + 12 - 2)),
        ("apc", {}, 8 + 12 + 19 - 3),
        ("cbd", {}, 2 * 12),
        ("m7", {}, 3 * 12 + 19 - 3),
        ("plat", {}, 8 + 3 * 12 + 19 - 6),
    ],
)
def test_information_criteria_count_the_free_parameters(name, options, count):
    fit = model(name, **options).fit(DATA)
    assert fit.n_parameters == count
    assert fit.aic == pytest.approx(2 * count - 2 * fit.log_likelihood)
    assert fit.bic == pytest.approx(np.log(96) * count - 2 * fit.log_likelihood)


def test_likelihood_deviance_and_residuals_are_weighted_poisson():
    weights = np.tile([0, 0.5, 1], (8, 4))
    fit = model("lee_carter").fit(Experience(AGES, YEARS, DEATHS, DATA.exposure, weights=weights))
    fitted, saturated = (weights * stats.poisson(x).logpmf(DEATHS) for x in (1e5 * fit.mx, DEATHS))
    assert (fit.n_cells, fit.log_likelihood) == pytest.approx((64, fitted.sum()))
    assert fit.deviance == pytest.approx(2 * (saturated - fitted).sum())
    residuals = np.sign(DEATHS - 1e5 * fit.mx) * np.sqrt(2 * (saturated - fitted))
    np.testing.assert_allclose(fit.residuals, np.where(weights, residuals, np.nan), atol=1e-6)


@pytest.mark.parametrize("name", ["lee_carter", "lee_carter_poisson", "apc"])
def test_an_observed_jump_off_keeps_the_fitted_change(name):
    fit = model(name).fit(DATA)
    plain, moved = (fit.forecast(3, jump_off=start).mx for start in ("fitted", "observed"))
    np.testing.assert_allclose(moved / DATA.mx[:, -1:], plain / fit.mx[:, -1:])


@pytest.mark.parametrize("name", ["lee_carter", "lee_carter_poisson", "lee_carter_logit"])
def test_lee_carters_constraints(name):
    found = model(name).fit(DATA).parameters
    assert (found["bx"].values.sum(), found["kt"].values.sum()) == pytest.approx((1, 0), abs=1e-9)


def test_the_horizon_runs_from_1_to_150_years():
    fit = model("lee_carter").fit(DATA)
    assert [fit.forecast(years).years[-1] for years in (1, 150)] == [2012, 2161]
    for years in (0, 151):
        with pytest.raises(ModelError, match="1 to 150"):
            fit.forecast(years)


def test_hyndman_ullahs_components_are_those_of_the_covariance():
    fit = model("hyndman_ullah", smooth=False, robust=False, components=20).fit(DATA)
    variances = np.linalg.eigvalsh(np.cov(np.log(DATA.mx)))[::-1]
    shares = fit.parameters["variance_share"]
    np.testing.assert_allclose(shares.values, variances / variances.sum())
    assert shares.labels.tolist() == list(range(1, 9))
    np.testing.assert_allclose(fit.mx, DATA.mx)
    assert all(fit.parameters[f"bx{k}"].values.sum() > 0 for k in shares.labels)


def test_cohorts_are_named_by_their_year_of_birth():
    cohorts = CohortBands.of(DATA)
    np.testing.assert_array_equal(cohorts.births(19)[cohorts.numbers(YEARS)], YEARS - AGES[:, None])
    grouped = Experience(np.arange(40, 80, 5), YEARS, DEATHS, DATA.exposure)
    np.testing.assert_array_equal(midpoints(grouped), np.arange(42, 80, 5))
    bands = CohortBands.of(grouped)
    assert np.bincount(bands.numbers(YEARS)[-1]).tolist() == [4, 5, 3]
    births = bands.births(10)[bands.numbers(YEARS)]
    assert np.abs(births - (YEARS - midpoints(grouped)[:, None])).max() == 2


def test_a_curves_roughness_is_its_integrated_squared_second_derivative():
    from scipy.interpolate import CubicSpline

    ages = np.array([0, 1, 5, 10, 20, 40])
    values, x = np.random.default_rng(1).normal(size=6), np.linspace(0, 40**0.4, 20_001)
    integral = np.trapezoid(CubicSpline(ages**0.4, values, bc_type="natural")(x, 2) ** 2, x)
    coefficients = np.append(values, 7)  # the last age's jump is no part of the curve
    bending = _spline(tuple(ages.tolist()))[1]
    assert coefficients @ bending @ coefficients == pytest.approx(integral, rel=1e-5)


def test_smoothed_curves_keep_the_deaths_and_never_fall_from_age_65():
    curves = smooth_curves(DATA, np.log(DATA.mx))
    np.testing.assert_allclose(1e5 * np.exp(curves).sum(axis=0), DEATHS.sum(axis=0), rtol=1e-6)
    assert np.std(curves - np.log(SURFACE)) < 0.8 * np.std(np.log(DATA.mx / SURFACE))
    falling = DATA.with_deaths(1e5 * SURFACE[::-1])
    steps = np.diff(smooth_curves(falling, np.log(falling.mx)), axis=0)
    assert (steps[:5] < 0).all() and (steps[5:] == 0).all()
