import numpy as np
import pytest

import reference
from jadval.domain.errors import ModelError
from jadval.models.brass import ModelTables, Parities, both_sexes, brass, hypothetical_cohort

CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)
STEADY = Parities(np.full(5, 100), np.array([20, 120, 240, 330, 400]), np.array([1, 8, 18, 27, 36]))


def parities(case, sex):
    rows = reference.table("demography/data/brass_cases.csv").filter(case=case, sex=sex)
    return Parities(*rows.select("women", "children_ever_born", "children_dead").to_numpy().T)


def generated(family, sex):
    if sex == "both":
        return both_sexes(generated(family, "female"), generated(family, "male"))
    table = reference.table("demography/data/coale_demeny_life_tables.csv")
    rows = table.filter(family=family, sex=sex).sort("level", "age")
    ages, mx, lx = (rows[name].to_numpy().reshape(25, -1) for name in ("age", "nmx", "lx"))
    if other := {"south": "east", "east": "south"}.get(family):
        # Where q(1) is 0.1 or more, the file has these two families' a(1-4) the wrong way round:
        # South's is the higher, though its printed q(2) and q(3) show the earlier deaths.
        a = table.filter(family=other, sex=sex, level=1, age=1)["nax"].item()
        dying, mx = lx[:, 1] - lx[:, 2], mx.copy()
        mx[:, 1] = np.where(lx[:, 1] <= 0.9, dying / (4 * lx[:, 2] + a * dying), mx[:, 1])
    return ModelTables(np.arange(1, 26), ages[0], mx, lx)


def printed(family, sex):
    rows = reference.table("demography/data/coale_demeny_child_qx.csv")
    qx = rows.filter(family=family, sex=sex).sort("level").select(f"q{x}" for x in CHILD_AGES)
    lx = np.c_[np.ones(25), 1 - qx.to_numpy()]
    lx = np.minimum.accumulate(lx, axis=1)  # West female level 22 has q(2) above q(3)
    return ModelTables(np.arange(1, 26), np.array([0, *CHILD_AGES]), np.ones_like(lx), lx)


def test_the_u5mr_package():
    table = reference.table("demography/reference/brass_trussell_computed.csv")
    for (case, sex, family), rows in table.group_by("case", "sex", "family"):
        fit = brass(parities(case, sex), family, one_sex=sex != "both")
        expected = rows.select("child_age", "k", "qx", "years_before_survey")
        ours = np.c_[fit.child_ages, fit.k, fit.qx, fit.years_before]
        np.testing.assert_allclose(ours, expected, rtol=1e-6)
        tables = printed(family, sex)
        levels = [tables.level_of(*each) for each in zip(fit.qx, CHILD_AGES, strict=True)]
        q5 = np.interp(levels, tables.levels, tables.child_qx(5))
        np.testing.assert_allclose(q5, rows["q5_equivalent"], atol=1e-6)


def test_manual_x():
    table = reference.table("demography/reference/brass_panama_west_manual_x.csv")
    for (sex,), rows in table.group_by("sex"):
        fit = brass(parities("panama_1976", sex), "west", one_sex=sex != "both")
        np.testing.assert_allclose(fit.qx, rows["qx"], atol=1e-4)
        np.testing.assert_allclose(fit.years_before, rows["years_before_survey"], atol=0.01)


@pytest.mark.parametrize("family", ["north", "south", "east", "west"])
def test_ages_two_and_three_match_the_printed_tables(family):
    for sex in ("female", "male", "both"):
        for age in (2, 3):
            error = generated(family, sex).child_qx(age) - printed(family, sex).child_qx(age)
            # One power cannot quite follow South's second year: 0.004 off at level 1, less above.
            limit = 0.005 if (family, age) == ("south", 2) else 0.002
            assert np.sort(np.abs(error))[-2] < limit  # a printed column has up to one misprint


@pytest.mark.parametrize("span", [5, 10.4])
def test_an_unchanging_population_is_its_own_hypothetical_cohort(span):
    cohort = hypothetical_cohort(STEADY, STEADY, span)
    np.testing.assert_allclose([cohort.born, cohort.dead], [STEADY.born, STEADY.dead])


def test_a_hypothetical_cohort_sums_the_gains_of_real_ones():
    later = Parities(STEADY.women, STEADY.born - 10, STEADY.dead)
    for span, born in ((5, [10, 100, 210, 290, 350]), (10, [10, 110, 220, 310, 370])):
        np.testing.assert_allclose(hypothetical_cohort(STEADY, later, span).born, born)


def test_levels_and_rates_of_constant_hazards():
    ages, mx = np.array([0, 1, 5, 10]), np.outer([0.04, 0.02, 0.01], np.ones(4))
    tables = ModelTables(np.arange(1, 4), ages, mx, 1e5 * np.exp(-mx * ages))
    assert tables.level_of(-np.expm1(-0.04), 2) == pytest.approx(2, abs=0.01)
    np.testing.assert_allclose(tables.rates_at(1.5), 0.03)
    np.testing.assert_allclose(tables.rates_at(tables.level_of(0.007, 1)), 0.007, rtol=0.01)
    np.testing.assert_allclose(both_sexes(tables, tables).mx, mx)
    with pytest.raises(ModelError, match="well outside"):
        tables.level_of(0.001, 1)


def test_bad_input_names_the_cause():
    with pytest.raises(ModelError, match="5 or 10"):
        hypothetical_cohort(STEADY, STEADY, 7.5)
    with pytest.raises(ModelError, match="15-19 have 20 children dead of 1 born"):
        Parities(STEADY.women, STEADY.dead, STEADY.born)
    with pytest.raises(ModelError, match="must rise"):
        brass(Parities(STEADY.women, STEADY.born[::-1], STEADY.dead[::-1]), "west")
