"""The warning of a low infant rate, on made-up schedules."""

import numpy as np
import pytest

from jadval.transforms.corrections.infants import infant_doubt

AGES = np.arange(111)[:, None]


def schedule(infant, toddler=0.0004, child=0.0003, adult=0.003):
    return np.select([AGES < 1, AGES < 5, AGES < 15], [infant, toddler, child], adult)


def doubt(make, mx, people=1e6, completeness=1.0, **fields):
    return infant_doubt(
        make(mx, people, range(2000, 2006), **fields), np.full((1, 1), completeness)
    )


@pytest.mark.parametrize("completeness", [1, 0.8])
def test_high_adult_mortality_says_nothing_of_infants(make, completeness):
    assert doubt(make, schedule(0.0082, adult=0.009), completeness=completeness) == []


@pytest.mark.parametrize("completeness", [1, 0.8])
def test_half_the_infant_deaths_are_missed_and_about_the_true_rate_is_suggested(make, completeness):
    (note,) = doubt(make, completeness * schedule(0.0085 / 2), completeness=completeness)
    assert note.message.parameters["registered"] == pytest.approx(4.25 * completeness)
    assert note.message.parameters["expected"] == pytest.approx(8.5, rel=0.05)


def test_deaths_missed_at_all_ages_under_five_are_noticed(make):
    (note,) = doubt(make, schedule(0.0045, toddler=0.0002))
    assert note.message.parameters["expected"] == pytest.approx(9, rel=0.2)


def test_where_mortality_is_high_older_children_may_die_as_often_as_infants(make):
    assert doubt(make, schedule(0.12, toddler=0.02, child=0.004)) == []


def test_a_small_register_is_given_room_for_chance(make):
    assert doubt(make, schedule(0.004), people=1000) == []
    assert doubt(make, schedule(0, 0, 0)) == []


def test_only_the_last_five_years_count(make):
    assert doubt(make, schedule(0.004) * np.where(AGES == 0, [9, 1, 1, 1, 1, 1], 1))


def test_infants_who_were_not_registered_apart_are_not_judged(make):
    assert doubt(make, schedule(0.002), split_from=np.tile(AGES // 5 * 5, 6)) == []
