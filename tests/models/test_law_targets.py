"""What a law is fitted to, and the Poisson fits beneath it, against their definitions."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from jadval.domain.errors import ModelError
from jadval.models.extension import extend
from jadval.models.laws.catalogue import LAWS
from jadval.models.laws.fitting import Prior, fit_hazard
from jadval.models.laws.hazards import HAZARDS
from jadval.models.laws.scoring import half_deviance
from jadval.models.laws.target import read_target
from jadval.models.smoothing import whittaker

QX = 0.001 * 1.05 ** np.arange(121)


def target(qx, ages=None, loss="relative", usual=(0, 130), first_age=0):
    return read_target(np.array(qx, dtype=float), first_age, ages, loss, usual=usual, fewest=3)


def remarks(found):
    return {note.key.partition(".")[2]: note.parameters for note in found.notes}


def test_the_losses_and_r_squared_weigh_ages_by_their_survivors():
    qx, fitted, weights = [0.2, 0.5, 0.8], np.array([0.1, 0.5, 0.9]), np.array([1, 0.8, 0.4]) / 2.2
    relative, squares = (target(qx, (0, 2), loss) for loss in ("relative", "squares"))
    np.testing.assert_allclose(relative.weights, weights)
    np.testing.assert_allclose(relative.residuals(fitted), weights**0.5 * np.log([0.5, 1, 9 / 8]))
    assert np.sum(squares.residuals(fitted) ** 2) == pytest.approx(0.014 / (0.04 + 0.2 + 0.256))
    assert relative.r_squared(fitted) == pytest.approx(1 - 0.01 / 0.09)
    for each in (relative, squares):
        change = (each.residuals(fitted + 1e-7) - each.residuals(fitted)) / 1e-7
        np.testing.assert_allclose(each.slopes(fitted), change, rtol=1e-5)


@pytest.mark.parametrize(
    ("first_age", "count", "fitted", "remark"),
    [
        (0, 49, (29, 48), "nearest_ages"),
        (0, 50, (40, 49), None),
        (40, 60, (40, 90), None),
        (81, 30, (81, 90), "extrapolated"),
        (82, 30, (82, 101), "nearest_ages"),
    ],
)
def test_fewer_than_ten_usual_ages_give_way_to_the_nearest_twenty(first_age, count, fitted, remark):
    found = target(QX[:count], usual=(40, 90), first_age=first_age)
    assert (found.ages[0], found.ages[-1]) == fitted
    assert list(remarks(found)) == ([remark] if remark else [])
    if remark:
        ends = (first_age, first_age + count - 1) if remark == "extrapolated" else fitted
        assert (remarks(found)[remark]["first"], remarks(found)[remark]["last"]) == ends


def test_each_age_that_is_left_out_is_named():
    found = target([0] * 16 + [0.1, np.nan, 0.2, 0.3, 0, 1, 0.5], (0, 22))
    assert found.ages.tolist() == [16, 18, 19]
    assert remarks(found) == {
        "closed": {"age": 21},
        "missing": {"ages": [17]},
        "bridged": {},
        "padding": {"ages": [*range(16), 20]},
    }
    assert found.weights[1] / found.weights[0] == pytest.approx(0.9 * 0.85)
    assert "bridged" not in remarks(target([np.nan, 0.1, 0.2, 0.3, np.nan], (0, 4)))
    assert remarks(target([0] * 15 + [0.1, 0.2])) == {"pooled": {"ages": list(range(15))}}


def test_a_zero_shares_its_neighbours_hazard_with_the_ages_within_three_years():
    hazard = np.where(np.arange(15) == 7, 0, 0.14)
    pooled = -np.log1p(-target(-np.expm1(-hazard)).qx)
    # Ages 6 and 7 take 0.07 each. Each then takes a seventh of its gap to each age in reach.
    expected = [0.12, 0.12, 0.11, 0.12, 0.12, 0.12, 0.13]
    np.testing.assert_allclose(pooled, [0.14] * 4 + expected + [0.14] * 4)


@pytest.mark.parametrize(
    ("name", "ages", "fewest"),
    [("gompertz", (40, 90), 3), ("makeham", (30, 90), 4), ("kannisto", (80, 110), 3)],
)
def test_each_law_has_its_usual_ages_and_needs_more_than_its_parameters(name, ages, fewest):
    assert LAWS[name].fit(QX).ages == ages
    assert LAWS[name].fit(QX, ages=(60, 59 + fewest)).r_squared > 0.999
    with pytest.raises(ModelError, match=f"needs {fewest}"):
        LAWS[name].fit(QX, ages=(60, 58 + fewest))


def test_half_the_deviance_is_the_gap_to_a_perfect_fit():
    counts, expected = np.array([0.0, 1, 7]), np.array([0.5, 3, 4])
    gap = stats.poisson(counts).logpmf(counts) - stats.poisson(expected).logpmf(counts)
    np.testing.assert_allclose(half_deviance(counts, expected), gap)


@pytest.mark.parametrize("slopes", [(0, 1), (0.12, 0.14), (0.125, 0.131)])
def test_a_hazard_is_fitted_at_its_posterior_mode(slopes):
    ages, exposure, starts = np.arange(-9.0, 1), np.full((1, 10), 50.0), np.array([0, 3, 5, 9])
    deaths, weights = np.array([[9.0, 4, 17, 3]]), np.array([[0.2, 0.5, 1, 2]])
    mean, sd, limits = [-2, 0.13], [0.3, 0.05], np.array([(-9, 0), slopes])

    def loss(point):
        expected = np.add.reduceat(50 * np.exp(point[0] + point[1] * ages), starts)
        likelihood = weights * stats.poisson.logpmf(deaths, expected)
        return -likelihood.sum() - stats.norm.logpdf(point, mean, sd).sum()

    prior = Prior(*np.array([mean, sd, *limits.T])[:, None])
    found = fit_hazard(HAZARDS["gompertz"], ages, exposure, starts, deaths, weights, prior)
    mode = optimize.minimize(loss, mean, bounds=limits, tol=1e-12).x
    np.testing.assert_allclose(found[0], mode, atol=1e-4)


def test_closed_rates_are_extended_by_the_poisson_fit_to_their_last_ten_years():
    ages = np.arange(60, 90)
    mx = special.expit(0.1 * (ages - 100)) * np.random.default_rng(1).lognormal(0, 0.1, 30)
    alive = np.exp(mx / 2 - np.cumsum(mx))[-10:]

    def law(point, ages):
        return special.expit(point[0] + point[1] * (ages - 85))

    def score(point):
        fitted = law(point, ages[-10:])
        return np.vander(ages[-10:] - 85, 2).T @ (alive * (mx[-10:] - fitted) * (1 - fitted))

    expected = law(optimize.fsolve(score, [-1.5, 0.1], xtol=1e-12), np.arange(90, 111))
    np.testing.assert_allclose(extend(mx, ages, 1).mx[30:], expected, rtol=1e-7)


def test_whittaker_balances_fit_against_second_differences():
    found = whittaker(np.array([0.0, 13, 0]), np.ones(3), stiffness=2)
    np.testing.assert_allclose(found, [4, 5, 4])
