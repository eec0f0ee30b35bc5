"""From estimates of completeness to factors and warnings, against hand calculations."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from jadval.domain.errors import CorrectionError
from jadval.domain.population import Population
from jadval.models.cohorts import Census
from jadval.models.completeness.methods import CompletenessEstimate
from jadval.transforms.corrections.completeness import (
    Pair,
    applicable,
    census_pairs,
    time_inside,
    warnings_of,
)
from jadval.transforms.corrections.factors import estimated_factors, fixed_factors, spread_by_share
from jadval.transforms.settings.corrections import (
    AgeSettings,
    BrassSettings,
    CorrectionSettings,
    CoverageSettings,
    FixedFactor,
    SmoothingSettings,
)

GGB = CoverageSettings(method="ggb")
OPTIONS = CorrectionSettings(GGB, BrassSettings(), AgeSettings(), SmoothingSettings(), 0.95)
MIDDLES = np.arange(111) + 0.5
HAZARD = 0.001 + 5e-5 * np.exp(0.09 * MIDDLES)
STATIONARY = 1e5 * np.exp(-0.001 * MIDDLES - 5e-5 / 0.09 * np.expm1(0.09 * MIDDLES))


def censuses(*times):
    return [Census(time, STATIONARY) for time in times]


def estimate(completeness, ratio=1.0, misfit=0.0):
    points = [np.empty(0)] * 4
    return CompletenessEstimate(
        "ggb", completeness, completeness, ratio, (5, 65), None, misfit, *points
    )


def pairs(counted, *estimates):
    return [
        Pair(*two, 1.0, False, {"ggb": each}, (0.9 * each.completeness, 1.1 * each.completeness))
        for two, each in zip(pairwise(counted), estimates, strict=True)
    ]


def stated(notes):
    return {note.message.key: note.message.parameters for note in notes}


@pytest.mark.parametrize(
    "coverage", [(0.9, 0.95, 1), (1, 0.95, 0.9), (0.9, 1, 0.8), (1, 0.9, 0.95)]
)
def test_three_censuses_are_put_on_the_scale_of_the_best(make, coverage):
    # Of deaths that are 72% complete, each pair sees the share relative to its own better census.
    counted = censuses(2000, 2005, 2010)
    found = pairs(counted, *(estimate(0.72 / max(a, b), a / b) for a, b in pairwise(coverage)))
    factors = estimated_factors(make(years=range(2000, 2010), censuses=counted), found, "ggb", GGB)
    np.testing.assert_allclose(factors.census_coverage, coverage)
    np.testing.assert_allclose(factors.completeness, 0.72)
    np.testing.assert_allclose(factors.bounds, np.outer([0.648, 0.792], np.ones(10)))
    raised = [each.parameters for each in stated(factors.notes)["census_raised"]["censuses"]]
    assert [each["by"] for each in raised] == pytest.approx([1 / k - 1 for k in coverage if k < 1])


def test_a_region_counted_on_other_dates_takes_the_nearest_national_census(make):
    national = pairs(censuses(2000, 2010), estimate(0.8, 0.9))
    register = make(censuses=censuses(2001, 2008, 2012))
    factors = estimated_factors(register, national, "ggb", GGB)
    np.testing.assert_allclose(factors.census_coverage, [0.9, 1, 1])


def test_a_census_year_mixes_two_periods_and_outer_years_take_the_nearest(make):
    counted = censuses(2001, 2003.25, 2006)
    register = make(years=range(2000, 2008), censuses=counted)
    factors = estimated_factors(register, pairs(counted, estimate(0.5), estimate(0.8)), "ggb", GGB)
    mixed = 1 / (0.25 / 0.5 + 0.75 / 0.8)
    np.testing.assert_allclose(factors.completeness, [0.5] * 3 + [mixed] + [0.8] * 4)
    assert stated(factors.notes) == {"nearest_completeness": {"years": [2000, 2006, 2007]}}


def test_a_year_in_a_gap_takes_the_period_nearest_to_its_middle(make):
    found = pairs(censuses(1990, 2000), estimate(0.5)) + pairs(censuses(2004, 2010), estimate(0.8))
    register = make(years=range(2000, 2004), censuses=censuses(2000))
    factors = estimated_factors(register, found, "ggb", GGB)
    np.testing.assert_allclose(factors.completeness, [0.5, 0.5, 0.8, 0.8])


def test_completeness_is_capped_at_one_and_refused_where_incredible(make):
    def factors(value):
        counted = censuses(2000, 2002, 2004)
        found = pairs(counted, estimate(value), estimate(0.5))
        return estimated_factors(make(censuses=counted), found, "ggb", GGB)

    assert stated(factors(2.9).notes) == {"completeness_above_one": {"completeness": 2.9}}
    np.testing.assert_allclose(factors(2.9).completeness, 1)
    assert factors(1.0).notes == factors(0.11).notes == []
    for value in (0.1, 3.0):
        with pytest.raises(CorrectionError, match="not credible"):
            factors(value)


def test_missing_deaths_are_shared_within_their_own_period(make):
    register = make(exposure=[100, 300, 200, 200], years=range(2000, 2004))
    found = pairs(censuses(2000, 2002, 2004), estimate(0.5), estimate(0.5))
    spread = spread_by_share(register, found, np.tile([4.0, 4, 10, 0], (111, 1)))
    np.testing.assert_allclose(spread, np.tile([2, 6, 5, 5], (111, 1)))


def test_fixed_factors_hold_from_their_first_to_their_last_age_and_year(make):
    given = [
        FixedFactor(completeness=0.5, ages=(5, 40), years=(2001, 2003)),
        FixedFactor(completeness=0.7, ages=(41, 100)),
        FixedFactor(completeness=0.9, ages=(40, 99), years=(2004, 2004)),
    ]
    factors, rows = fixed_factors(make(years=range(2000, 2005)), given)
    expected = np.ones((111, 5))
    expected[5:41, 1:4], expected[41:], expected[40:100, 4] = 0.5, 0.7, 0.9
    np.testing.assert_array_equal(factors.completeness, expected)
    rows = rows.drop("completeness_lower", "completeness_upper")
    assert rows.rows() == [("fixed", 2001, 2003, 0.5, True), ("fixed", 2004, 2004, 0.9, True)]
    assert stated(factors.notes)["no_fixed_factor"]["ages"] == list(range(41))
    everywhere = fixed_factors(make(), [FixedFactor(completeness=0.6)])[0]
    assert (everywhere.completeness == 0.6).all()


def test_the_time_between_two_censuses():
    inside = time_inside(np.arange(1999, 2005), *censuses(2000.75, 2003.5))
    np.testing.assert_allclose(inside, [0, 0.25, 1, 1, 0.5, 0])


def test_an_interval_is_never_narrower_than_the_error_of_grouping():
    (pair,) = pairs(censuses(2000, 2010), estimate(0.8))
    assert replace(pair, spread=(0.8, 0.8)).interval("ggb") == pytest.approx((0.788, 0.812))


@pytest.mark.parametrize("years", [range(2000, 2010), [2003]])
def test_seg_takes_life_expectancy_at_the_open_age_from_the_corrected_rates(make, years):
    counted = [replace(census, open_age=75) for census in censuses(2000, 2010)]
    register = make(0.6 * HAZARD[:, None], STATIONARY[:, None], years, censuses=counted)
    (pair,) = census_pairs(register, OPTIONS)
    assert pair.covered == pytest.approx(len(years) / 10)
    e75 = STATIONARY[75:].sum() / (HAZARD * STATIONARY)[75:].sum()
    for method in ("seg", "ggb_seg"):
        assert pair.estimates[method].e_open == pytest.approx(e75, rel=0.005)
        assert pair.estimates[method].completeness == pytest.approx(0.6, abs=0.005)
    assert 0.59 < pair.spread[0] < pair.spread[1] < 0.61


def test_censuses_need_two_years_between_them_and_deaths_that_touch_them(make):
    assert census_pairs(make(censuses=censuses(2002.2, 2010)), OPTIONS) == []
    with pytest.raises(CorrectionError, match=r"too close together, at 1\.8 years"):
        applicable(census_pairs(make(censuses=censuses(2000, 2001.85)), OPTIONS), "ggb")


@pytest.mark.parametrize(
    ("region", "applied", "changes", "expected"),
    [
        ("north", estimate(1.04, np.exp(0.029), misfit=0.1), {"covered": 0.9}, []),
        ("north", estimate(1.06), {}, ["likely_migration.region"]),
        ("north", estimate(0.8, np.exp(-0.031)), {}, ["likely_migration.region"]),
        ("north", estimate(1.06), {"has_migration": True}, []),
        ("all", estimate(1.06, np.exp(0.059)), {}, []),
        ("all", estimate(0.8, np.exp(0.061)), {}, ["likely_migration"]),
        ("all", estimate(0.8, misfit=0.11), {"covered": 0.89}, ["poor_fit", "partial_deaths"]),
    ],
)
def test_each_doubt_starts_at_its_threshold(region, applied, changes, expected):
    pair = replace(pairs(censuses(2000, 2010), applied)[0], **changes)
    assert list(stated(warnings_of(pair, "ggb", Population(region, "all", "male")))) == expected


@pytest.mark.parametrize(("seg", "expected"), [(0.71, []), (0.69, ["methods_disagree"])])
def test_methods_disagree_from_a_tenth_apart(seg, expected):
    (pair,) = pairs(censuses(2000, 2010), estimate(0.8))
    pair.estimates["seg"] = estimate(seg)
    assert list(stated(warnings_of(pair, "ggb", Population("all", "all", "male")))) == expected
