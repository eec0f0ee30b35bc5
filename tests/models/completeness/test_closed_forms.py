"""The death distribution methods on stable populations, and on lines worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from jadval.domain.errors import ModelError
from jadval.models.completeness.extinct_generations import extinct_generations
from jadval.models.completeness.growth_balance import growth_balance
from jadval.models.completeness.intercensal import Intercensal
from jadval.models.completeness.methods import estimate

X = np.arange(0.005, 125, 0.01)
HAZARD = 0.001 + 5e-5 * np.exp(0.09 * X)
ALIVE = np.exp(-0.001 * X - 5e-5 / 0.09 * np.expm1(0.09 * X))


def stable(growth, open_age=75):
    """Censuses ten years apart, with 70% of deaths registered, and the true e at the open age."""
    starts, people = 100 * np.arange(0, open_age + 1, 5), ALIVE * np.exp(-growth * X)
    counts, deaths = (np.add.reduceat(each, starts) for each in (people, 0.7 * HAZARD * people))
    data = Intercensal(counts * np.exp(-5 * growth), counts * np.exp(5 * growth), deaths, 10)
    return data, ALIVE[starts[-1] :].sum() / (HAZARD * ALIVE)[starts[-1] :].sum()


@pytest.mark.parametrize("growth", [-0.01, 0, 0.03])
@pytest.mark.parametrize("open_age", [70, 75, 85])
def test_seg_closes_the_open_group_of_a_stable_population(growth, open_age):
    data, e_open = stable(growth, open_age)
    fit = extinct_generations(data, (5, 65), e_open)
    np.testing.assert_allclose(fit.by_age[:14], 0.7, rtol=0.012)  # ages 0-69


def test_segs_open_group_is_bennett_and_horiuchis():
    data = stable(0.03)[0]
    reaching = data.deaths[-1] * (np.exp(0.3) - 0.3**2 / 6)
    before = reaching * np.exp(0.15) + data.deaths[-2] * np.exp(0.075)
    expected = 2.5 * (before + reaching) / np.sqrt(data.first * data.second)[-2]
    assert extinct_generations(data, (5, 65), 10).by_age[-1] == pytest.approx(expected)


@pytest.mark.parametrize("e_open", [0, 100])
def test_an_impossible_life_expectancy_is_refused(e_open):
    with pytest.raises(ModelError, match="must be 0 to 100"):
        extinct_generations(stable(0)[0], (5, 65), e_open)


@pytest.mark.parametrize("e_open", [0.5, 99.5])
def test_without_growth_the_open_groups_life_expectancy_has_no_say(e_open):
    fit = extinct_generations(stable(0)[0], (5, 65), e_open)
    assert fit.completeness == pytest.approx(0.7, abs=0.002)


@pytest.fixture(scope="module")
def noisy():
    data, rng = stable(0.02)[0], np.random.default_rng(1)
    return replace(data, second=0.9 * data.second * rng.lognormal(0, 0.05, len(data.second)))


@pytest.mark.parametrize("line", ["ols", "tls", "sd_ratio"])
def test_each_line_is_that_of_its_definition(noisy, line):
    fit = estimate(noisy, "ggb", (15, 55), line=line, e_open=10)
    used = (fit.point_ages >= 15) & (fit.point_ages <= 55)
    x, y = fit.x[used], fit.y[used]
    run, rise = np.linalg.eigh(np.cov(x, y))[1][:, -1]
    slope = {"ols": np.polyfit(x, y, 1)[0], "tls": rise / run, "sd_ratio": y.std() / x.std()}[line]
    np.testing.assert_allclose(fit.fitted[used], y.mean() + slope * (x - x.mean()))
    scatter = np.std(y - fit.fitted[used]) / (slope * x.mean())
    assert fit.misfit == pytest.approx(fit.completeness * scatter)


@pytest.mark.parametrize("method", ["seg", "ggb_seg"])
def test_segs_points_are_on_the_scale_of_its_estimate(noisy, method):
    fit = estimate(noisy, method, (15, 55), e_open=10)
    y = fit.y[(fit.x >= 15) & (fit.x <= 55)]
    assert (fit.completeness, fit.misfit, fit.fitted[0]) == pytest.approx(
        (y.mean(), y.std(), y.mean())
    )


def test_the_automatic_range_is_the_closest_fit_of_eight_groups_or_more(noisy):
    ranges = [(15, 50), (15, 55), (20, 55)]
    assert stable(0, 60)[0].candidate_ranges() == ranges
    assert stable(0, 55)[0].candidate_ranges() == ranges[:1]
    assert stable(0, 95)[0].candidate_ranges()[-1] == (40, 75)
    assert stable(0, 50)[0].cut((33, 99)) == (35, 45)
    for fit in (growth_balance, lambda data, ages: extinct_generations(data, ages, 10)):
        least = min(fit(noisy, ages).residual for ages in noisy.candidate_ranges())
        assert fit(noisy, "auto").residual == least
