"""The indices of heaping: which ages they read, and their values on small cases."""

import numpy as np
import pytest

from jadval.models.heaping import myers, un_age_sex_accuracy, whipple


def read(index, size):
    """The ages at which a larger count moves the index."""
    people = np.random.default_rng(1).uniform(0.1, 0.9, size)
    return [age for age in range(size) if index(people + np.eye(size)[age]) != index(people)]


def test_each_index_reads_its_own_ages():
    assert read(whipple, 63) == read(whipple, 100) == list(range(23, 63))
    assert read(myers, 105) == list(range(10, 89))  # the last age has a weight of 0
    assert read(myers, 70) == read(myers, 79) == list(range(10, 69))
    for size, used in ((13, 13), (18, 15)):
        assert read(lambda men: un_age_sex_accuracy(men, men**0), size) == list(range(used))
        assert read(lambda women: un_age_sex_accuracy(women**0, women), size) == list(range(used))


def test_one_heap_by_hand():
    people = 1 + 10 * (np.arange(90) == 40)
    assert whipple(people) == pytest.approx(500 * 18 / 50)
    assert myers(people) == pytest.approx(100 * 170 / 800 - 10)
