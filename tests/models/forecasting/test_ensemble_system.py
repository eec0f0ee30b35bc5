"""The state-space system and its filter, against the Gaussian algebra that defines them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from jadval.models import Experience
from jadval.models.forecasting.models.ensemble.calibration import SCALES
from jadval.models.forecasting.models.ensemble.dynamics import Dynamics, matern
from jadval.models.forecasting.models.ensemble.kalman import kalman
from jadval.models.forecasting.models.ensemble.state_space import Volatility, fit_state_space

SINGLE, GROUPED = tuple(range(50, 56)), (45, 50, 55, 60)


def experience(ages, years, exposure=1e9):
    ages, years = np.array(ages), np.array(years)
    noise = np.random.default_rng(1).normal(0, 0.02, (len(ages), len(years)))
    mx = np.exp(-9 + 0.09 * ages[:, None] - 0.02 * (years - 2000) + noise)
    return Experience(ages, years, exposure * mx, np.full(mx.shape, exposure))


def matrices(system):
    """The transition, the observation and the covariance of a year's step."""
    step = np.zeros((system.size, system.size))
    step[system.level, system.level] = system.step
    step[system.pace, system.pace] = np.diag(system.pace_step)
    step[system.cohort, system.cohort] = system.cohort_step
    return system.advance(np.eye(system.size)), system.log_rates(np.eye(system.size)), step


def test_matern_is_its_bessel_form():
    places = np.array([1.0, 2, 5, 20])
    z = np.sqrt(5) * (places[1:] - 1) / 4
    expected = 2**-1.5 / special.gamma(2.5) * z**2.5 * special.kv(2.5, z)
    np.testing.assert_allclose(matern(places, 4)[0], [1, *expected])


@pytest.mark.parametrize("ages", [SINGLE, GROUPED])
def test_cohort_effects_and_the_fading_pace_are_stationary(ages):
    system = Dynamics(ages, None, replace(SCALES, pace_memory=5, cohort_memory=1e12, pace_walk=0.1))
    move, _, step = matrices(system)
    now = np.eye(system.size)
    now[system.cohort, system.cohort] = system.cohorts
    later = move @ now @ move.T + step
    np.testing.assert_allclose(later[system.cohort, system.cohort], system.cohorts)
    np.testing.assert_allclose(later.diagonal()[system.pace], np.repeat([1.01, 1], len(ages)))
    np.testing.assert_allclose(system.pace_kept**5, np.repeat([1, 1 / np.e], len(ages)))


def test_a_cohort_effect_ages_a_year_and_fades_without_losing_variance():
    system = Dynamics(
        SINGLE, None, replace(SCALES, cohort_memory=4, smooth_cohort=0.3, own_cohort=0.4)
    )
    move, _, step = (each[..., system.cohort][-6:] for each in matrices(system))
    np.testing.assert_allclose(move[1:], np.exp(-0.25) * np.eye(5, 6))
    np.testing.assert_allclose((move @ system.cohorts @ move.T + step).diagonal()[1:], 0.25)


def test_a_group_averages_its_cohorts_and_an_open_one_spans_fifteen():
    system = Dynamics(GROUPED, None, SCALES)
    observe = matrices(system)[1][:, system.cohort]
    members = np.repeat(np.eye(4), [5, 5, 5, 15], axis=1)
    np.testing.assert_allclose(observe, members / members.sum(axis=1, keepdims=True))


def test_each_scale_is_a_standard_deviation_of_log_rates():
    names = "common_step smooth_step own_step common_pace smooth_pace fading_pace shock noise"
    still = replace(SCALES, **dict.fromkeys(names.split(), 0.0))
    for name in names.split():
        # The scales are those of age 55 for lasting changes, and of age 50 for passing ones.
        system = Dynamics((49, 50, 54, 56, 60), None, replace(still, **{name: 0.1}))
        total = system.step + system.shock + system.patterns @ system.patterns.T
        row = 0 if name in ("shock", "noise", "own_step") else 2
        assert total[row, row] == pytest.approx(0.01), name
        assert name.startswith("common") == (np.linalg.matrix_rank(total, 1e-12) == 1)


@pytest.mark.parametrize("ages", [SINGLE, GROUPED])
def test_with_countless_deaths_a_year_of_the_filter_is_a_gaussian_update(ages):
    system, data = Dynamics(ages, None, SCALES), experience(ages, [2000, 2001, 2002, 2003, 2005])
    before, after = kalman(data.select(years=(2000, 2003)), system), kalman(data, system)
    (move, observe, step), mean, covariance = (
        matrices(system),
        before.state[:, 0],
        before.covariance,
    )
    for _ in range(2):
        mean, covariance = move @ mean, move @ covariance @ move.T + step
        mean[system.level] += system.usual_pace
    spread = observe @ covariance @ observe.T + system.shock
    gain = covariance @ observe.T @ np.linalg.inv(spread)
    logs, deaths = np.log(data.mx[:, -1]), data.deaths[:, -1]
    np.testing.assert_allclose(after.covariance, covariance - gain @ spread @ gain.T, atol=1e-3)
    # The first year's prior is drawn from all the years, so the two runs start slightly apart.
    expected = observe @ (mean + gain @ (logs - observe @ mean))
    np.testing.assert_allclose(after.log_mx[:, -1], expected, atol=1e-3)
    density = stats.multivariate_normal(observe @ mean, spread).logpdf(logs)
    constant = np.sum(deaths * np.log(deaths) - deaths + np.log(2 * np.pi / deaths) / 2)
    assert after.evidence - before.evidence - constant == pytest.approx(density, abs=0.3)


def test_paths_have_the_mean_and_variance_that_the_system_implies():
    fit = fit_state_space(experience(SINGLE, range(2000, 2006), 1e5), SCALES, Volatility())
    (move, observe, step), system = matrices(fit.system), fit.system
    logs = np.log(fit.simulate(12, 20_000, np.random.default_rng(1)))
    mean, covariance = fit.filtered.state[:, 0], fit.filtered.covariance
    for year in range(12):
        mean, covariance = move @ mean, move @ covariance @ move.T + step
        mean[system.level] += system.usual_pace
        np.testing.assert_allclose(logs[:, year].mean(axis=1), observe @ mean)
        variance = (observe @ covariance @ observe.T + system.shock).diagonal()
        np.testing.assert_allclose(logs[:, year].var(axis=1), variance, rtol=0.06)
    assert fit.parameters["gc"].labels.tolist() == list(range(1950, 1956))
    np.testing.assert_allclose(fit.parameters["pace"].values, -0.02, atol=0.008)


def test_the_usual_pace_is_a_fall_of_up_to_four_percent_a_year():
    pace = Dynamics(tuple(range(101)), None, SCALES).usual_pace
    assert -0.04 < pace[0] < -0.03
    assert ((pace[25:76] > -0.025) & (pace[25:76] < -0.015)).all()
    assert -0.01 < pace[100] < 0


@pytest.mark.parametrize(
    ("name", "reach"),
    [
        ("smooth_step", "step_reach"),
        ("smooth_pace", "pace_reach"),
        ("fading_pace", "pace_reach"),
        ("shock", "shock_reach"),
    ],
)
def test_each_smooth_term_is_correlated_over_its_own_reach(name, reach):
    names = "common_step smooth_step own_step common_pace smooth_pace fading_pace shock noise"
    scales = replace(SCALES, **dict.fromkeys(names.split(), 0.0) | {name: 0.1, reach: 7.0})
    system = Dynamics(GROUPED, None, scales)
    total = system.step + system.shock + system.patterns @ system.patterns.T
    sd = np.sqrt(total.diagonal())
    np.testing.assert_allclose(total / np.outer(sd, sd), matern(system.place, 7))
