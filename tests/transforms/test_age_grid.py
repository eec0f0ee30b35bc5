import numpy as np
import pytest

from jadval.domain.errors import CorrectionError
from jadval.transforms.corrections.age_grid import group_of, shared_ages, with_sound_top

BOUNDS = np.array([0, 70, 90, 95, 100])


def test_years_meet_at_the_lowest_open_age():
    groups = np.column_stack([group_of(np.arange(111), b) for b in (BOUNDS, BOUNDS[:3])])
    assert shared_ages(groups).tolist() == [0, 70, 90]


@pytest.mark.parametrize(
    ("deaths", "exposure", "top"),
    [
        ([50, 50, 50, 50, 50], [9, 9, 9, 9, 9], 100),
        ([50, 50, 50, 9, 2], [9, 9, 9, 9, 9], 95),
        ([50, 50, 50, 50, 50], [9, 9, 0, 9, 9], 90),
        ([50, 3, 0, 0, 0], [9, 9, 9, 9, 9], 70),
    ],
)
def test_thin_old_ages_are_pooled(deaths, exposure, top):
    assert with_sound_top(BOUNDS, np.array(deaths), np.array(exposure), 2000)[-1] == top


def test_a_year_with_no_old_deaths_cannot_be_closed():
    with pytest.raises(CorrectionError, match="2000 has no group of deaths"):
        with_sound_top(BOUNDS, np.array([5, 0, 0, 0, 0]), np.ones(5), 2000)
