"""Brass's method on simulated mothers, and model tables whose survivors follow a formula."""

from dataclasses import replace

import numpy as np
import pytest

from jadval.domain.errors import ModelError
from jadval.models.brass import ModelTables, Parities, both_sexes, brass, hypothetical_cohort

FAMILIES = ("north", "south", "east", "west")
CHILD_AGES = np.array([1, 2, 3, 5, 10, 15, 20])
STEADY = Parities(np.full(5, 100.0), np.array([20.0, 120, 240, 330, 400]), np.arange(5.0))


def dead_by(age):
    """Simulated child mortality: q(1) is 0.09, q(5) is 0.14 and q(20) is 0.18."""
    ages, qx = [0, 1 / 12, 0.5, *CHILD_AGES, 40], [0, 40, 73, 90, 114, 126, 139, 155, 165, 180, 270]
    return np.interp(age, ages, qx) / 1000


def simulated(first_birth):
    """Mothers by age group, and the mean years since their dead children died."""
    mothers, child = np.arange(15.05, 50, 0.1)[:, None], np.arange(0.01, 40, 0.02)
    fertile = np.clip(mothers - child - first_birth, 0, 33)
    births = 0.02 * fertile * (33 - fertile) ** 2 / 16_000  # Brass's polynomial
    since = 0.02 * np.cumsum(dead_by(child))
    born, dead, years = (
        (births @ each).reshape(7, -1).mean(axis=1) for each in (child**0, dead_by(child), since)
    )
    return Parities(np.ones(7), born, dead), years / dead


@pytest.mark.parametrize("first_birth", [15, 16, 17])
def test_every_family_finds_simulated_child_mortality_and_its_date(first_birth):
    parities, years = simulated(first_birth)
    fits = [brass(parities, family) for family in FAMILIES]
    for fit in fits:
        assert fit.mother_ages.tolist() == [15, 20, 25, 30, 35, 40, 45]
        np.testing.assert_array_equal(fit.child_ages, CHILD_AGES)
        # The simulated mortality is no family's, which costs 5% in q and 14% in the date.
        np.testing.assert_allclose(fit.qx, dead_by(CHILD_AGES), rtol=0.06)
        np.testing.assert_allclose(fit.years_before, years, rtol=0.15)
    # The families differ in mortality and not in fertility, so their answers lie close together.
    for name, gap in (("qx", 0.06), ("years_before", 0.07)):
        found = np.array([getattr(fit, name) for fit in fits])
        np.testing.assert_allclose(found / np.median(found, axis=0), 1, atol=gap)


def test_parities_at_the_limits_of_the_possible():
    def of(*born):
        return Parities(np.ones(len(born)), np.array(born, dtype=float), np.zeros(len(born)))

    assert len(brass(of(1, 4, 8, 15), "west").qx) == 4
    assert len(brass(of(1, 4, 6, 7.5), "west", one_sex=True).qx) == 4
    for call, cause in [
        (lambda: brass(of(1, 4, 8, 15.1), "west"), "children each"),
        (lambda: brass(of(1, 4, 6, 7.6), "west", one_sex=True), "children each"),
        (lambda: brass(of(1, 1, 2, 3), "west"), "must rise"),
        (lambda: brass(of(1, 2, 2, 3), "west"), "must rise"),
        (lambda: brass(of(1, 1.5, 5, 6), "west"), "outside the range"),
        (lambda: brass(replace(STEADY, dead=STEADY.born), "west"), "outside the range"),
        (lambda: of(1, 2, 3), "at least 30-34"),
        (lambda: of(*range(1, 9)), "at most 45-49"),
        (lambda: of(0, 1, 2, 3), "no children born at ages 15-19"),
        (lambda: of(1, 2, 3, np.inf), "no children born at ages 30-34"),
        (lambda: replace(STEADY, women=np.arange(5.0)), "no women"),
    ]:
        with pytest.raises(ModelError, match=cause):
            call()


@pytest.mark.parametrize("span", [-1, 0, 3.8, 6.2, 8.8, 11.2])
def test_a_hypothetical_cohort_refuses_other_spans(span):
    with pytest.raises(ModelError, match="wrong order" if span < 0 else "5 or 10"):
        hypothetical_cohort(STEADY, STEADY, span)


def tables(power=-0.5, levels=(2, 4, 6)):
    """Between ages 1 and 5, survivors fall linearly in a power of age. Each level halves deaths."""
    size = np.array([[0.2], [0.1], [0.05]])
    lx = 1 - size * np.r_[0, 0.5 + 0.5 * (np.arange(1, 6) ** power - 1) / (5**power - 1)]
    lived = (lx[:, 1:-1] + lx[:, 2:]).sum(axis=1) / 2
    mx = np.column_stack([size / 2, (lx[:, 1] - lx[:, 5]) / lived, size / 10])
    return ModelTables(np.array(levels), np.array([0, 1, 5]), mx, 1e5 * lx[:, [0, 1, 5]]), lx


@pytest.mark.parametrize("power", [-1.45, -0.5, 0.3, 0.99])
def test_survivors_within_ages_one_to_four_are_recovered(power):
    model, lx = tables(power)
    for age in range(1, 6):
        np.testing.assert_allclose(model.child_qx(age), 1 - lx[:, age], rtol=1e-5)


@pytest.mark.parametrize(
    ("qx", "level"),
    [(0.2, 2), (0.175, 2.5), (0.05, 6), (0.2 * 2**0.45, 1.1), (0.05 / 2**0.45, 6.9)],
)
def test_levels_are_linear_inside_the_tables_and_geometric_beyond(qx, level):
    model = tables()[0]
    assert model.level_of(qx, 5) == pytest.approx(level)
    assert model.rates_at(level)[0] == pytest.approx(qx / 2)


def test_the_tables_reach_one_level_beyond_either_end():
    model = tables()[0]
    assert [model.rates_at(x)[0] for x in (1, 7)] == pytest.approx([0.1 * 2**0.5, 0.025 / 2**0.5])
    for level, qx in ((0.9, 0.2 * 2**0.55), (7.1, 0.05 / 2**0.55), (20, 0)):
        with pytest.raises(ModelError, match="outside"):
            model.rates_at(level)
        with pytest.raises(ModelError, match="outside"):
            model.level_of(qx, 5)


def test_both_sexes_are_105_boys_to_100_girls():
    ages = np.array([0, 1, 5])

    def constant(*rates):
        mx = np.outer(rates, np.ones(3))
        return ModelTables(np.array([1, 2]), ages, mx, 1000 * np.exp(-mx * ages))

    both = both_sexes(constant(0.02, 0.01), constant(0.04, 0.03))
    girls, boys = 100 / 205 * np.exp(-0.02 * ages), 105 / 205 * np.exp(-0.04 * ages)
    np.testing.assert_allclose(both.lx[0], girls + boys)
    deaths, lived = (np.diff(each, append=0) for each in (girls + boys, girls / 0.02 + boys / 0.04))
    np.testing.assert_allclose(both.mx[0], deaths / lived)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"levels": np.array([2, 2, 6])}, "rising order"),
        ({"ages": np.array([0, 1, 4])}, "must run 0, 1, 5"),
        ({"ages": np.array([0, 2, 5])}, "must run 0, 1, 5"),
        ({"mx": np.zeros((3, 3))}, "zero or less"),
        ({"lx": np.tile([1, 0.8, 0.9], (3, 1))}, "must fall"),
        ({"lx": np.tile([1, 0.8, -0.1], (3, 1))}, "must fall"),
        ({"lx": np.tile([1, 0.8, 0.8], (3, 1))}, "no deaths at ages 1-4"),
        ({"lx": np.tile([1, 0.8, 0], (3, 1))}, "must fall as"),
    ],
)
def test_unsound_model_tables_name_the_cause(change, cause):
    with pytest.raises(ModelError, match=cause):
        model = replace(tables()[0], **change)
        model.child_qx(2)
        model.level_of(0.1, 5)
