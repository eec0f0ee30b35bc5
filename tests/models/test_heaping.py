import numpy as np
import pytest

from jadval.domain.errors import ModelError
from jadval.models.heaping import myers, un_age_sex_accuracy, whipple

AGES = np.arange(100)


def test_the_ends_of_the_scales():
    assert whipple(np.ones(100)) == 100
    assert whipple(AGES % 5 == 0) == 500
    assert myers(200 - AGES) == pytest.approx(0, abs=1e-9)
    assert myers(AGES % 10 == 0) == 90
    assert myers(AGES % 5 == 0) == 80


def test_the_joint_score_of_one_swollen_group():
    women = np.full(15, 100.0)
    men = np.where(np.arange(15) == 6, 120, women)
    expected = 3 * 40 / 14 + (20 + 2 * (100 - 100 / 1.1)) / 13
    assert un_age_sex_accuracy(men, women) == pytest.approx(expected)


def test_short_or_bad_counts():
    assert whipple(np.ones(62)) is myers(np.ones(69)) is whipple(np.zeros(90)) is None
    assert un_age_sex_accuracy(np.ones(12), np.ones(12)) is None
    with pytest.raises(ModelError, match="negative"):
        myers(-AGES)
