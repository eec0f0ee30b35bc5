"""A closed last age is followed by a law, and never taken for an open group."""

from dataclasses import replace

import numpy as np
import pytest

import reference
from jadval.models import (
    Experience,
    Forecast,
    Kannisto,
    ModelError,
    MortalityTable,
    cohort_values,
    life_table,
    model,
)

AGES = np.arange(55, 111)


def kannisto(ages, level=-10.5, slope=0.1):
    return 1 / (1 + np.exp(-level - slope * ages))


MX = kannisto(AGES + 0.5)
WHOLE, CLOSED = life_table(MX, AGES), life_table(MX[:35], AGES[:35], last_width=1)


def test_rates_that_follow_the_law_are_recovered():
    np.testing.assert_allclose(CLOSED.extended.mx, MX, rtol=1e-7)
    for column in ("ages", "qx", "lx", "person_years", "ex"):
        np.testing.assert_allclose(getattr(CLOSED, column), getattr(WHOLE, column)[:35], rtol=1e-7)
    assert CLOSED.notes == (
        "The rates stop at age 89. Kannisto's law, fitted to ages 80-89, supplies those from "
        "there to 110+.",
    )
    assert not WHOLE.notes


def test_a_single_age_that_is_given_as_open_gets_a_note():
    forecast = Forecast(AGES[:35], np.array([2020]), MX[:35, None])
    for result in (life_table(MX[:35], AGES[:35]), cohort_values(forecast, 0.03)):
        assert result.notes[0].startswith("Age 89 is taken as the open group 89+")
    assert not life_table([*MX[:34], 1 / WHOLE.ex[34]], AGES[:35]).notes


def test_each_year_and_path_has_its_own_law():
    levels, slopes = np.array([-10.5, -11])[:, None], np.array([0.09, 0.1, 0.12])
    mx = kannisto(AGES[:, None, None] + 0.5, levels, slopes)
    table = life_table(mx[:35], AGES[:35], last_width=1)
    np.testing.assert_allclose(table.ex, life_table(mx, AGES).ex[:35], rtol=1e-7)


def test_a_closed_group_of_five_years():
    groups = WHOLE.abridged()
    table = life_table(groups.mx[:7], [f"{age}-{age + 4}" for age in range(55, 90, 5)])
    assert table.ex[0] == pytest.approx(WHOLE.ex[0], abs=0.05)
    abridged = CLOSED.abridged()
    assert (abridged.last_width, abridged.notes) == (5, CLOSED.notes)
    np.testing.assert_allclose(abridged.qx, groups.qx[:7], rtol=1e-7)


@pytest.mark.parametrize(("rates", "slope"), [(np.full(10, 0.1), 0.05), ([0] * 9 + [0.3], 0.18)])
def test_the_slope_of_erratic_rates_is_bounded_with_a_note(rates, slope):
    table = life_table(rates, range(80, 90), last_width=1)
    tail = table.extended.mx[10:]
    np.testing.assert_allclose(np.diff(np.log(tail / (1 - tail))), slope)
    assert table.notes[1].key == "extended_by_law.slope"


@pytest.mark.parametrize(
    ("rates", "ages", "says"),
    [
        (MX[:24], AGES[:24], "stop at age 78, too young"),
        (MX[33:35], AGES[33:35], "needs 3 age groups"),
        ([0.01, 0.02, 0.1], [0, 60, 89], "from age 40 on"),
        (np.zeros(35), AGES[:35], "all 0"),
    ],
)
def test_too_little_for_a_law_is_refused(rates, ages, says):
    with pytest.raises(ModelError, match=says):
        life_table(rates, ages, last_width=1)


def test_cutting_off_the_oldest_ages_closes_the_last():
    data = Experience([0, 1, 5, 10], [2000], np.ones((4, 1)), np.ones((4, 1)))
    assert data.select(ages=(1, 10)).last_width is None
    cut = data.select(ages=(0, 4))
    assert cut.last_width == cut.with_deaths(cut.deaths).select(ages=(1, 9)).last_width == 4


def test_values_and_laws_use_the_law_beyond_a_closed_age():
    table = MortalityTable.from_life_table(CLOSED)
    assert table.life_expectancy(65) == pytest.approx(WHOLE.ex[10])
    law = Kannisto.fit(CLOSED)
    assert law.parameters == pytest.approx(Kannisto.fit(WHOLE).parameters, rel=1e-4)
    assert table.notes[0] == law.notes[0] == CLOSED.notes[0]


def test_a_table_of_q_keeps_its_last_and_says_so():
    table = MortalityTable([0.1, 0.2], first_age=88)
    assert table.qx(95) == pytest.approx(0.2)
    assert table.notes == ("The q of age 89 is taken to hold at all later ages.",)
    assert not MortalityTable([0.1, 1]).notes


def test_cohort_values_and_their_bounds_use_the_law():
    years = np.arange(2020, 2050)
    levels = -10.5 - np.outer(years - 2020, np.linspace(0, 0.03, 9))
    paths = kannisto(AGES[:, None, None] + 0.5, levels)
    whole = cohort_values(Forecast(AGES, years, paths[..., 4], paths=paths), 0.03)
    cut = Forecast(AGES[:35], years, paths[:35, :, 4], paths=paths[:35], last_width=1)
    values = cohort_values(cut, 0.03)
    for name in whole:
        np.testing.assert_allclose(values[name], whole[name][:35], rtol=1e-6)
    assert [note.key for note in values.notes] == ["extended_by_law", "last_year_holds"]


def test_cbd_on_ages_55_to_89_agrees_with_55_to_100():
    data = reference.experience("england_wales_male", "male")
    short, long = (model("cbd").fit(data.select(ages=(55, x))).forecast(50) for x in (89, 100))
    cut = replace(short, mx=long.mx[:35])
    from_short, from_cut, whole = (cohort_values(f, 0.03)["ex"][10] for f in (short, cut, long))
    assert from_cut == pytest.approx(whole, abs=0.05)
    # CBD's own line moves with the ages fitted, which adds 0.2. Taking 89 as open adds 1.8.
    assert from_short == pytest.approx(whole, abs=0.3)


@pytest.mark.parametrize(("rise", "is_doubted"), [(1, True), (1.6, False)])
def test_a_forecast_doubts_a_last_age_that_was_cut_before_it_came(rise, is_doubted):
    ages = np.arange(55, 90)
    mx = np.outer(3e-5 * np.exp(0.095 * ages), 0.98 ** np.arange(8))
    mx[-1] *= rise
    data = Experience(ages, range(2000, 2008), 1e4 * mx, np.full_like(mx, 1e4))
    notes = model("cbd").fit(data).forecast(5).notes
    assert any(note.startswith("Age 89 is taken as the open") for note in notes) == is_doubted


def test_values_over_a_term_need_no_law():
    def values(count, last_width, term=10):
        mx = MX[:count, None]
        paths = mx[..., None] * [0.9, 1.1]
        forecast = Forecast(AGES[:count], np.array([2020]), mx, paths=paths, last_width=last_width)
        return cohort_values(forecast, 0.03, term=term)

    whole, young = values(len(AGES), None), values(15, 1)
    for name in ("temporary_annuity", "term_insurance", "endowment_premium"):
        np.testing.assert_allclose(young[name][:6], whole[name][:6])
        assert np.isnan(young[name][6:]).all()
    for name in ("ex", "ex_lower", "annuity_due", "deferred_annuity", "insurance"):
        assert np.isnan(young[name]).all()
    assert "too young" in young.notes[0]
    with pytest.raises(ModelError, match="too young"):
        values(15, 1, term=16)
