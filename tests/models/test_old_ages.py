import numpy as np
import polars as pl
import pytest
from scipy.special import expit

import reference
from jadval.models.old_ages import MIDDLES, WHO_OVERSTATE, inflation, moves, pattern, stable_people


def test_overstating_keeps_everyone_and_adds_five_years_to_those_who_do():
    overstating = moves() * WHO_OVERSTATE
    np.testing.assert_allclose(overstating.sum(axis=0), 0, atol=1e-12)
    assert MIDDLES @ overstating[:, 40] == 0
    assert MIDDLES @ overstating[:, 62] == pytest.approx(2.5, rel=0.03)
    assert MIDDLES @ overstating[:, 75] == pytest.approx(5, rel=0.03)


def test_overstating_swells_the_oldest_most():
    added = inflation(stable_people(expit(0.1 * (MIDDLES - 100))))
    assert added[60] < 0 < added[85] < added[95]


def test_a_stable_population_falls_by_its_deaths_and_its_growth():
    people = stable_people(np.full(111, 0.03))
    np.testing.assert_allclose(people[1:] / people[:-1], np.exp(-0.05))


@pytest.mark.parametrize("slope", [0.08, 0.13])
def test_a_law_through_the_meeting_point_is_its_own_pattern(slope):
    mx = expit(0.97 + slope * (MIDDLES - 110))
    np.testing.assert_allclose(pattern(mx, slice(65, 75)), mx, rtol=1e-9)


@pytest.mark.parametrize("country", ["sweden", "france", "japan"])
def test_the_pattern_foretells_real_rates_at_ninety(country):
    rows = reference.table(f"forecasting/data/{country}.csv")
    for part in rows.filter(rows["year"] // 10 == 199, rows["age"] <= 95).partition_by("sex"):
        sums = part.group_by("age").agg(pl.sum("deaths", "exposure")).sort("age")
        mx = (sums["deaths"] / sums["exposure"]).to_numpy()
        assert pattern(mx, slice(65, 80))[90] == pytest.approx(mx[90], rel=0.2)
