"""The parts of the splitting of age groups, against their definitions."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from jadval.models.ungroup import regroup, split_both, split_deaths, split_population
from jadval.models.ungroup.composite_link import bending, composite_link, shapes

AGES, GROUPS = np.arange(111), np.r_[0, 1, 5:85:5]


def test_bending_is_the_covariance_of_independent_second_differences():
    sd, second = np.array([1.0, 2, 3, 4, 5]), np.diff(np.eye(5), 2, axis=0)
    np.testing.assert_allclose(second @ bending(sd) @ second.T, np.diag(sd[1:-1] ** 2))


def test_the_composite_link_reaches_the_posterior_mode():
    ages, counts, offset = np.array([105, 107, 108]), np.array([30.0, 0, 9]), np.arange(6.0, 0, -1)
    covariance = bending(np.full(6, 0.3)) + shapes(np.ones(6), np.arange(6.0)) + 0.1 * np.eye(6)
    prior = stats.multivariate_normal(cov=covariance)

    def loss(curve):
        expected = regroup(offset * np.exp(curve), ages)
        return -stats.poisson.logpmf(counts, expected).sum() - prior.logpdf(curve)

    found = composite_link(counts[None], ages, offset[None], covariance)[0]
    np.testing.assert_allclose(np.log(found), optimize.minimize(loss, np.zeros(6)).x, atol=1e-3)


@pytest.mark.parametrize("level", [96, 106])
def test_rates_and_people_are_recovered_where_both_end_in_an_open_group(level):
    mx = special.expit(0.11 * (AGES + 0.5 - level))[:, None]
    people = 1e7 * np.exp(mx / 2 - np.cumsum(mx + 0.02, axis=0))
    # The given shape of the open group falls too fast, as a typical curve's does for long lives.
    given = people * np.exp(-0.06 * np.maximum(AGES - 80, 0))[:, None]
    given[80:] *= people[80:].sum() / given[80:].sum()
    deaths = regroup(mx * people, GROUPS)
    rates, exposure = split_both(deaths, GROUPS, given, 80)
    np.testing.assert_allclose(regroup(exposure, GROUPS), regroup(people, GROUPS))
    np.testing.assert_allclose(regroup(rates * exposure, GROUPS), deaths)
    # The rates' shape has 65% of the say, so 35% of the given error is left.
    left = np.abs(exposure - people).sum() / np.abs(given - people).sum()
    assert left == pytest.approx(0.35, abs=0.05)
    plain = split_deaths(deaths, GROUPS, given)
    assert np.abs(rates - mx)[80:100].sum() < 0.6 * np.abs(plain - mx)[80:100].sum()


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_the_split_of_deaths_does_not_depend_on_the_unit_of_exposure(factor):
    people = 1e5 * np.exp(-0.03 * AGES)
    deaths = regroup(people * (0.001 + special.expit(0.1 * (AGES - 100))), GROUPS)
    plain, scaled = (split_deaths(deaths, GROUPS, people * k)[:80] * k for k in (1, factor))
    np.testing.assert_allclose(scaled, plain, rtol=1e-3)


def test_a_heap_at_the_last_single_age_hardly_moves_the_open_group():
    people, ages = 1e5 * np.exp(-np.exp(0.09 * (AGES - 80))), np.arange(82)
    heaped = people * np.where(AGES == 80, 1.5, 1)
    plain, moved = (split_population(regroup(each, ages), ages)[81:95] for each in (people, heaped))
    np.testing.assert_allclose(moved, plain, rtol=0.15)
    np.testing.assert_allclose(plain, people[81:95], rtol=0.15)
