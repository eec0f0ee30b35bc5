"""The searches' own steps. A wrong one may still reach the maximum, but slowly or not always."""

import numpy as np
import pytest
from scipy import special, stats

from jadval.models import Experience, model
from jadval.models.forecasting.models.gapc import batch, starts
from jadval.models.forecasting.models.gapc.information import Information
from jadval.models.forecasting.models.gapc.newton import evaluate
from jadval.models.forecasting.models.lee_carter import roots

AGES, YEARS = np.arange(60, 68), np.arange(2000, 2012)
BX, KT = np.linspace(0.2, 0.05, 8), np.linspace(2, -2, 12)
LOGS = -7 + 0.08 * AGES[:, None] + np.outer(BX, KT)
EXPOSURE = np.full(LOGS.shape, 1e5)
DATA = Experience(AGES, YEARS, np.random.default_rng(1).poisson(1e5 * np.exp(LOGS)), EXPOSURE)


def fitted(name, **options):
    fit = model(name, **options).fit(DATA)
    return fit, Information(fit.grid.cells, fit.specification.form)


@pytest.mark.parametrize("link", ["log", "logit"])
def test_the_loss_its_slope_and_its_curvature_are_the_likelihoods(link):
    fit, system = fitted("apc", link=link)
    cells, eta = system.cells, fit.terms.predictor(system.cells.cohort)

    def loss(shift):
        if link == "log":
            return -stats.poisson.logpmf(cells.deaths, cells.at_risk * np.exp(eta + shift))
        q = special.expit(eta + shift)
        return -cells.deaths * np.log(q) - (cells.at_risk - cells.deaths) * np.log1p(-q)

    here, there = (evaluate(system, fit.terms._replace(ax=fit.terms.ax + x)) for x in (0, 0.1))
    assert there.loss - here.loss == pytest.approx((loss(0.1) - loss(0)).sum())
    np.testing.assert_allclose(there.residual, (loss(0.099) - loss(0.101)) / 0.002, rtol=1e-4)
    np.testing.assert_allclose(here.weight, (loss(0.01) + loss(-0.01) - 2 * loss(0)) / 1e-4, 1e-4)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("name", ["lee_carter_poisson", "apc", "m7", "plat"])
def test_the_start_is_near_the_maximum_and_a_step_squares_the_error(name, link):
    fit, system = fitted(name, link=link)

    def error(terms):
        return np.abs(
            terms.predictor(system.cells.cohort) - fit.terms.predictor(system.cells.cohort)
        ).max()

    is_free = system.form.free_bx
    start = (
        starts._rank_one(system.cells) if is_free else starts._least_squares(system, fit.terms.bx)
    )
    # Lee-Carter's start holds a(x) at each age's weighted mean, so it is the rougher.
    assert error(start) < (0.02 if is_free else 2e-4)
    nudged = fit.terms._replace(
        ax=fit.terms.ax + 1e-3 * system.form.ax,
        kt=fit.terms.kt + 1e-3 * np.cos(YEARS) / np.abs(fit.terms.bx).max(),
    )
    point = evaluate(system, nudged)
    stepped = system.step(nudged, point.weight, point.residual, exact=True).apply(nudged)
    assert error(stepped) < 2 * error(nudged) ** 2


def test_a_batch_settles_in_a_few_sweeps(monkeypatch):
    monkeypatch.setattr(batch, "MAX_SWEEPS", 6)
    deaths = (EXPOSURE * np.exp(LOGS))[None]
    a, b, k, settled = batch.sweep(deaths, EXPOSURE, LOGS.mean(axis=1) + 0.02, BX + 0.01, KT + 0.1)
    assert settled.all()
    np.testing.assert_allclose(a.T + np.outer(b, k), LOGS, atol=1e-8)
    monkeypatch.setattr(batch, "MAX_SWEEPS", 1)
    assert not batch.sweep(deaths, EXPOSURE, LOGS.mean(axis=1) + 1e-5, BX, KT)[-1].any()


def test_roots_are_found_where_they_exist_and_the_start_is_kept_elsewhere():
    found, matched = roots(lambda k: k**2 - np.array([2, 100, -1]), np.ones(3), reach=0.5)
    np.testing.assert_allclose(found, [np.sqrt(2), 10, 1], rtol=1e-10)
    assert matched.tolist() == [True, True, False]
