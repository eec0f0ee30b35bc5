from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from jadval.models import topals
from jadval.models.graduation import adherence

Z = np.array([0.5, 1.2, -0.3, -2.0, -0.1, 0.7, 1.5, 0.2])
AGES = np.arange(100)
TRUE = 0.01 * np.exp(-2.0 * AGES) + 3e-4 + 3e-5 * np.exp(0.095 * AGES)


def results(deaths, expected, used=0):
    rows = adherence.graduation_tests(AGES, deaths, expected, used, (AGES, TRUE))
    return {row.test: row for row in rows}


def test_chi_square_and_signs_agree_with_scipy():
    deaths, expected = np.array([12, 30, 41, 17]), np.array([15, 25, 40, 20])
    found = adherence.chi_square((deaths - expected) / np.sqrt(expected), used=2)
    assert found[1:3] == pytest.approx(tuple(stats.chisquare(deaths, expected, ddof=1)))
    assert adherence.signs(Z)[1:3] == pytest.approx((5, stats.binomtest(5, 8).pvalue))
    assert np.isnan(adherence.chi_square(Z, used=7.5).p_value)


def test_stevens_test_agrees_with_counting_every_order():
    orders = set(permutations("+++++---"))
    runs = [len("".join(order).replace("-", " ").split()) for order in orders]
    assert adherence.groups_of_signs(Z)[1:3] == pytest.approx((2, np.mean(np.array(runs) <= 2)))
    assert adherence.groups_of_signs(-np.abs(Z))[1:3] == (0, 1)


def test_the_others_agree_with_a_calculation_by_hand():
    found = adherence.serial_correlation(np.array([1.0, 1, 1, -1, -1, -1]))
    assert found[1:3] == pytest.approx((3 / 5, stats.norm.sf(0.6 * 6**0.5)))
    rows = results(np.where(AGES < 15, 18.0, 15), np.full(100, 15.0))
    assert rows["cumulative_deviations_under_15"][1:3] == pytest.approx((3, 2 * stats.norm.sf(3)))
    assert rows["cumulative_deviations"].statistic == pytest.approx(45 / 1500**0.5)
    assert rows["cumulative_deviations_from_65"].p_value == 1
    [cubic] = adherence.third_differences(AGES, np.exp(1e-6 * AGES**3))
    assert cubic.statistic == pytest.approx(6e-6)


def test_thin_ages_are_pooled():
    assert list(adherence.pooled_starts(np.array([6, 1, 2, 3, 9, 4.0]))) == [0, 1, 4]
    assert list(results(np.zeros(100), np.full(100, 0.01))) == ["third_differences"]


@pytest.mark.parametrize("people", [300, 30_000])
def test_true_rates_fail_about_one_time_in_twenty(people):
    rng, expected = np.random.default_rng(2), people * TRUE * np.exp(-np.cumsum(TRUE))
    runs = [results(rng.poisson(expected), expected) for _ in range(1000)]
    for test in runs[0].keys() - {"third_differences"}:
        least = (
            0 if "signs" in test else 0.025
        )  # a count of a dozen signs has few levels to fail at
        assert least < np.mean([run[test].p_value < 0.05 for run in runs]) < 0.075, test


def test_chi_square_allows_for_the_fit_and_finds_a_wrong_shape():
    rng, people = np.random.default_rng(3), 3000 * np.exp(-np.cumsum(TRUE))

    def failures(standard, count):
        fits = (topals(rng.poisson(TRUE * people), people, AGES, standard) for _ in range(count))
        return np.mean([fit.tests()["p_value"][0] < 0.05 for fit in fits])

    assert 0.02 < failures(TRUE, 300) < 0.09
    assert failures(TRUE * np.exp(0.3 * np.sin(AGES / 3)), 20) > 0.9
