"""Where a departure from the trend starts to count as a shock."""

import numpy as np
import pytest

from jadval.models import Experience
from jadval.models.forecasting.evaluation.shocks import shock_years


def found(factors, deaths=1e7, fall=0.0):
    years = np.delete(np.arange(2000, 2021), 8)
    level = np.exp(-fall * (years - 2000)) * [factors.get(year, 1) for year in years]
    counts = np.outer([0.25, 0.75], deaths * level)
    return shock_years(Experience(np.array([60, 70]), years, counts, np.full(counts.shape, 1e9)))


@pytest.mark.parametrize("year", [2000, 2003, 2004, 2009, 2020])
def test_a_rise_counts_from_eight_percent_and_a_fall_from_twelve(year):
    for size in (0.079, -0.119):
        assert found({year: np.exp(size)}) == {}
    for size in (0.081, -0.121):
        assert found({year: np.exp(size)}) == pytest.approx({year: np.expm1(size)}, rel=1e-4)


def test_a_shock_is_measured_from_the_trend_across_a_gap():
    assert found({2009: 1.3}, fall=0.03) == pytest.approx({2009: 0.3}, rel=1e-4)


def test_few_deaths_need_four_standard_errors():
    # Among 100 deaths a year, 153 are 3.7 standard errors of a difference away and 160 are 4.2.
    assert found({2015: 1.53}, deaths=100) == {}
    assert list(found({2015: 1.6}, deaths=100)) == [2015]


def test_four_years_are_a_shock_and_five_that_do_not_revert_a_new_level():
    assert list(found(dict.fromkeys(range(2012, 2016), 1.3))) == [2012, 2013, 2014, 2015]
    assert found(dict.fromkeys(range(2016, 2021), 1.3)) == {}
