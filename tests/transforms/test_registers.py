"""From counts to a register: exposure, migrants, the quality of ages, and what is noted."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import CorrectionError
from jadval.domain.population import Population
from jadval.models.cohorts import Census
from jadval.models.heaping import un_age_sex_accuracy
from jadval.transforms.corrections.censuses import census_quality, single_age_censuses
from jadval.transforms.corrections.exposure import given_exposure, projection
from jadval.transforms.corrections.register import make_register
from jadval.transforms.frames import cells, labelled
from jadval.transforms.settings.corrections import AgeSettings

YEARS = np.array([2000, 2001])
NOTHING = pl.DataFrame(schema={"time": pl.Float64, "age": pl.Int32})


def registered(ages, mx=None, people=1e4, migration=NOTHING, **options):
    mx = 1e-4 * np.exp(0.08 * ages) if mx is None else mx
    exposure = np.zeros((len(ages), 1)) + np.reshape(people, (-1, 1))
    rows = cells(ages, YEARS, deaths=mx[:, None] * exposure, exposure=exposure)
    register, notes = make_register(rows, NOTHING, rows, migration, AgeSettings(**options))
    return register, {note.message.key: note.message.parameters for note in notes}


def census(ages, people, sex="female"):
    rows = cells(ages, YEARS[:1], population=np.reshape(people, (-1, 1)).astype(float))
    dated = rows.with_columns(time=2000.5, date=pl.lit("2000-07-02"))
    return labelled(dated, Population("all", "all", sex))


def test_single_ages_keep_their_rates_and_need_no_note():
    ages = np.arange(30, 101)
    register, notes = registered(ages)
    np.testing.assert_allclose(register.mx[:70, 1], 1e-4 * np.exp(0.08 * ages[:-1]))
    assert notes == {}
    assert register.exposure_is_given and not register.is_projected.any()


@pytest.mark.parametrize(("age", "key"), [(74, "closed_by_law.low_age"), (75, "closed_by_law")])
def test_a_law_takes_over_from_the_age_asked_for(age, key):
    register, notes = registered(np.arange(101), close_from=age)
    assert notes == {key: {"years": [2000, 2001], "age": age, "law": "kannisto"}}
    assert register.deaths[age:, 0].sum() == pytest.approx(np.exp(0.08 * np.arange(age, 101)).sum())


@pytest.mark.parametrize(
    ("top", "share", "noted"), [(90, 0.5, True), (91, 0.5, False), (90, 1.2, False)]
)
def test_an_open_group_whose_rate_drops_is_noted(top, share, noted):
    ages = np.arange(40, top + 1)
    mx = 1e-4 * np.exp(0.08 * ages) * np.where(ages == top, share, 1)
    assert ("open_group_drops" in registered(ages, mx)[1]) == noted


def test_few_deaths_and_ages_without_people_are_noted():
    ages = np.arange(60, 81)
    assert "few_deaths" not in registered(ages, np.full(21, 0.1), 48)[1]
    notes = registered(ages, np.full(21, 0.1), np.where(ages == 62, 0, 48))[1]
    assert notes["few_deaths"] == {"limit": 100}
    assert notes["no_exposure"] == {"cells": 2}
    assert notes["thin_old_ages"] == {"years": [2000, 2001]}


def test_migrants_are_spread_evenly_and_a_missing_year_stays_missing():
    rows = [(2000, 20, 5, 50.0), (2000, 60, None, -20.0), (2000, 105, None, 10.0)]
    migration = pl.DataFrame(rows, ["year", "age", "width", "migrants"], orient="row")
    migrants = registered(np.arange(101), migration=migration)[0].migrants
    expected = np.repeat([0, 10, 0, -2, 0, 1, 5], [20, 5, 35, 10, 35, 5, 1])
    np.testing.assert_allclose(migrants, np.c_[expected, np.full(111, np.nan)])


def test_given_exposure_is_cut_to_the_ages_and_years_of_the_deaths():
    ages = np.arange(20, 111)
    rows = cells(ages, YEARS, exposure=np.outer(ages, [1.0, 2]))
    np.testing.assert_allclose(given_exposure(rows, YEARS[1:], 50)[:, 0], 2 * np.arange(50, 111))


def test_years_beyond_the_censuses_are_projected_and_far_after_ten():
    years = np.arange(1988, 2022)
    projected, (note,) = projection([Census(t, np.ones(111)) for t in (2000.0, 2010.0)], years)
    assert years[~projected].tolist() == list(range(2000, 2011))
    assert note.message.parameters["far"] == [1988, 2021]


def test_a_census_needs_groups_of_at_most_fifteen_years_from_0_to_50():
    (counted,) = single_age_censuses(census(np.array([0, 15, 30, 45, 50]), [9, 8, 7, 2, 5]))
    assert (counted.open_age, counted.people.sum()) == pytest.approx((50, 31))
    for ages in ([1, 15, 30, 45, 50], [0, 16, 30, 45, 50], [0, 15, 30, 45, 49]):
        with pytest.raises(CorrectionError, match="too few ages"):
            single_age_censuses(census(np.array(ages), [9, 8, 7, 2, 5]))


@pytest.mark.parametrize(
    ("heap", "poor"), [(19, []), (20, ["whipple"]), (26, ["whipple", "myers"])]
)
def test_a_census_is_poor_from_a_whipple_of_125_or_a_myers_of_10(heap, poor):
    ages = np.arange(71)
    women, men = np.where(ages % 5 == 0, heap, 15), np.where(ages // 5 == 6, 11, 10)
    rows, notes = census_quality(pl.concat([census(ages, women), census(ages, men, "male")]))
    share = heap / (heap + 60)
    assert rows.filter(sex="female")["value"].to_list() == pytest.approx(
        [500 * share, 100 * share - 20]
    )
    assert [note.message.parameters["index"] for note in notes] == poor
    joint = un_age_sex_accuracy(*(each[:70].reshape(-1, 5).sum(axis=1) for each in (men, women)))
    assert rows.filter(sex="total")["value"].item() == pytest.approx(joint)
