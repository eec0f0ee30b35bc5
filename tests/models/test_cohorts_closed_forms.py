"""Cohorts whose attrition is known, so that every age has an exact answer."""

import numpy as np
import pytest

from jadval.models.cohorts import Census, Cohorts, attrition_between, attrition_by_death

AGES = np.arange(111)
LOSS = np.full(111, 0.02)
STATIONARY = 1000 * np.exp(-0.02 * AGES)
LOGISTIC = 1 / (1 + np.exp(-0.11 * (AGES + 0.5 - 102)))


@pytest.mark.parametrize("time", [1990, 1997, 2003, 2015])
def test_a_stationary_population_stays_as_it_is(time):
    np.testing.assert_allclose(Cohorts([Census(2000, STATIONARY)], LOSS).at(time), STATIONARY)


def test_a_part_year_shares_a_cohort_between_two_ages():
    people = Cohorts([Census(2000, 100.0 * (AGES == 30))], LOSS).at(2002.25)
    np.testing.assert_allclose(people[31:35], np.array([0, 75, 25, 0]) * np.exp(-0.045))


def test_a_years_exposure_is_shared_equally_between_a_cohorts_two_ages():
    exposure = Cohorts([Census(2000, 100.0 * (AGES == 30))], 0 * LOSS).exposure(2001)
    np.testing.assert_allclose(exposure[30:34], [0, 50, 50, 0])


def test_a_cohort_meets_the_attrition_of_the_ages_that_it_passes():
    people = Cohorts([Census(2000, np.full(111, 100.0))], 0.001 * AGES).at(2004)
    assert people[34] == pytest.approx(100 * np.exp(-(0.015 + 0.031 + 0.032 + 0.033 + 0.017)))
    np.testing.assert_allclose(people[:4], 100 * np.exp([0, 0, -0.001, -0.003]))


def test_two_censuses_that_disagree_are_blended_by_nearness():
    counted = [Census(1990, 5 * STATIONARY), Census(2000, STATIONARY), Census(2010, 2 * STATIONARY)]
    ratio = Cohorts(counted, LOSS).at(2003) / STATIONARY
    # Only the second census saw the youngest, and only the first saw the oldest by single age.
    np.testing.assert_allclose(ratio, np.repeat([2, 1.3, 1], [3, 100, 8]))


@pytest.mark.parametrize(("open_age", "first_kept"), [(85, 81), (110, 91)])
def test_going_back_the_oldest_keep_the_shape_of_the_census(open_age, first_kept):
    people = 200.0 - AGES
    earlier = Cohorts([Census(2000, people, open_age)], 0 * LOSS).at(1996)
    np.testing.assert_allclose(earlier[:first_kept], people[:first_kept] - 4)
    np.testing.assert_allclose(
        earlier[first_kept:] / people[first_kept:], 1 - 4 / (203 - first_kept)
    )


@pytest.mark.parametrize("more", [0, 0.01, 0.0002 * AGES])
def test_attrition_is_recovered_from_two_censuses(more):
    hazard = LOGISTIC + more
    people = 1e9 * np.exp(hazard / 2 - np.cumsum(hazard))
    found = attrition_between(Census(2000, people), Census(2005, people))
    np.testing.assert_allclose(found, hazard, atol=1e-3 if np.ndim(more) else 1e-7)


def test_heaping_and_empty_or_open_ages_do_not_bend_the_attrition():
    people = 1e5 * np.exp(LOGISTIC / 2 - np.cumsum(LOGISTIC))
    first = np.where(AGES == 40, 0, people)
    second = people * np.select([AGES == 70, AGES == 110, AGES % 2 == 0], [0, 1e6, 1.05], 1 / 1.05)
    found = attrition_between(Census(2000, first), Census(2005, second))
    np.testing.assert_allclose(found[5:], LOGISTIC[5:], atol=0.002)  # few cohorts pass ages 0-4


@pytest.mark.parametrize("ages", [AGES, AGES[50::5], np.r_[0, 1, 5:90:5]])
def test_attrition_is_recovered_from_deaths_whatever_the_infants(ages):
    people = np.full(111, 1e12)
    deaths = np.add.reduceat(people * 1.5 * LOGISTIC * np.where(AGES == 0, 1000, 1), ages)
    found = attrition_by_death(deaths, ages, people)
    np.testing.assert_allclose(found, np.minimum(1.5 * LOGISTIC, 1), rtol=1e-6)


def test_groups_without_deaths_count_as_half_a_death():
    found = attrition_by_death(np.zeros(111), AGES, 2 / LOGISTIC)
    np.testing.assert_allclose(found, LOGISTIC / 4, rtol=1e-6)
