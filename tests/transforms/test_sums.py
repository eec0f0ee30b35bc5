"""Populations added up, against hand calculations."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import CorrectionError
from jadval.domain.population import Population
from jadval.models.cohorts import Census
from jadval.transforms.corrections.register import combined
from jadval.transforms.corrections.totals import with_totals
from jadval.transforms.frames import cells, labelled

AGES = np.array([0, 1, 5])


def region(name, mx, exposure, completeness, lower, model_age=AGES):
    mx, exposure = np.array(mx)[:, None], np.array(exposure, dtype=float)[:, None]
    rows = cells(
        AGES,
        np.array([2000]),
        mx=mx,
        exposure=exposure,
        deaths=mx * exposure,
        registered_deaths=mx * exposure * completeness,
        completeness=completeness,
        completeness_lower=lower,
        registered_age=np.array(model_age)[:, None],
        model_age=np.array(model_age)[:, None],
        **dict.fromkeys(("is_projected", "is_split", "is_extrapolated"), name == "south"),
    )
    return labelled(rows, Population(name, "all", "female"))


@pytest.fixture(scope="module")
def nation():
    north = region("north", [0.01, 0.5, 0.2], [9000, 0.4, 0], 1.0, 0.9)
    south = region("south", [0.05, 1.0, 0.4], [1000, 0.1, 0], 0.5, 0.25, model_age=[0, 0, 5])
    return with_totals(pl.concat([north, south]), {}, ["region"])[0].filter(region="all")


def test_a_national_rate_is_all_deaths_over_all_exposure(nation):
    # The plain means would be 0.03 and 0.75. Only where nobody lives is there nothing to weigh by.
    assert nation["mx"].to_list() == pytest.approx([140 / 10_000, 0.3 / 0.5, 0.3])


def test_national_completeness_is_registered_over_corrected_deaths(nation):
    assert nation["completeness"].to_list() == pytest.approx([115 / 140, 0.25 / 0.3, 0.75])
    assert nation["completeness_lower"][0] == pytest.approx(115 / (90 / 0.9 + 25 / 0.25))
    assert nation["registered_deaths"].to_list() == pytest.approx([115, 0.25, 0])


def test_a_nation_has_the_coarsest_groups_of_its_regions(nation):
    assert nation["model_age"].to_list() == nation["registered_age"].to_list() == [0, 0, 5]
    assert nation["is_split"].all()


def test_combined_registers_weigh_their_rates_by_exposure(make):
    one = np.ones((111, 2))
    north = make(0.01, [9000, 0.9], censuses=[Census(2000.5, 3 * one[:, 0], 100)], migrants=one)
    south = make(
        0.05,
        [1000, 0.1],
        censuses=[Census(2000.5, one[:, 0], 85)],
        split_from=np.minimum(north.split_from, 85),
    )
    both = combined([north, south], "The nation")
    np.testing.assert_allclose(both.mx, 0.014)
    np.testing.assert_allclose(both.deaths[0], [140, 0.014])
    np.testing.assert_array_equal(both.split_from, south.split_from)
    np.testing.assert_array_equal(both.migrants, one)
    (census,) = both.censuses
    assert (census.time, census.open_age, *set(census.people)) == (2000.5, 85, 4)
    np.testing.assert_array_equal(combined([make(0.2, 0), make(0.2, 0)], "Nobody").mx, 0.2)


def test_registers_of_other_years_or_census_dates_are_not_combined(make):
    for other in (make(years=[2000]), make(censuses=[Census(2000.5, np.ones(111))])):
        with pytest.raises(CorrectionError, match="same years, ages and census dates"):
            combined([make(), other], "The nation")
