import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
from jadval.models import ModelError, life_table

ABRIDGED = np.array([0, 1, *range(5, 101, 5)])


@pytest.mark.parametrize("sex", ["female", "male", "total"])
@pytest.mark.parametrize("grid", ["single", "abridged"])
def test_france_2000(grid, sex):
    rows = reference.table("forecasting/reference/lifetable_france_2000.csv")
    rows = rows.filter(table=grid, sex=sex)
    table = life_table(rows["mx"], rows["age"], sex=sex)
    np.testing.assert_allclose(table.qx, rows["qx"], rtol=1e-9)
    np.testing.assert_allclose(table.ex, rows["ex"], rtol=1e-9)
    for ours, theirs in [(table.lx, "lx"), (table.dx, "dx"), (table.person_years, "Lx")]:
        np.testing.assert_allclose(ours / 1e5, rows[theirs], rtol=1e-8)


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_published_table_for_1400_follows_from_its_rates(sex):
    rows = reference.table("papers/payandeh2024_table_1400.csv").filter(sex=sex)
    rows = rows.filter(pl.col("qx") < 1)  # the paper's last row lets no one survive
    # Male age 73 is missing in print, so each unbroken run of ages is a table of its own.
    runs = rows.with_columns(run=(pl.col("age").diff() > 1).fill_null(False).cum_sum())
    for run in runs.partition_by("run"):
        ages = np.append(run["age"], run["age"][-1] + 1)
        table = life_table(np.append(run["mx"], 1), ages, assumption="constant_hazard")
        # m and q are printed to five decimals, and m's rounding accumulates in l.
        np.testing.assert_allclose(table.qx[:-1], run["qx"], atol=1.01e-5)
        survivors = table.lx[:-1] * run["lx"][0] / 1e5
        rounding = 1 + 0.5e-5 * np.arange(len(run)) * survivors
        assert (np.abs(survivors - run["lx"].to_numpy()) <= rounding).all()


@pytest.mark.parametrize("ages", [np.arange(101), ABRIDGED])
def test_a_constant_hazard_gives_exponential_lives(ages):
    table = life_table(np.full(len(ages), 0.02), ages, assumption="constant_hazard")
    np.testing.assert_allclose(table.ex, 50)
    np.testing.assert_allclose(table.lx, 1e5 * np.exp(-0.02 * ages))


@given(st.lists(st.floats(0, 5), min_size=21, max_size=21), st.floats(0.01, 5))
def test_any_rates_give_a_coherent_table(closed, last):
    table = life_table([*closed, last], ABRIDGED, sex="male")
    assert ((table.qx >= 0) & (table.qx <= 1)).all()
    assert (np.diff(table.lx) <= 0).all()
    assert table.dx.sum() == pytest.approx(1e5)
    np.testing.assert_allclose(table.dx, table.mx * table.person_years, atol=1e-6)
    assert table.ex[0] == pytest.approx(table.person_years.sum() / 1e5)


def test_further_axes_give_a_table_each():
    rates = np.random.default_rng(1).uniform(0.001, 0.3, (22, 3, 4))
    assert life_table(rates, ABRIDGED).ex[0, 1, 2] == life_table(rates[:, 1, 2], ABRIDGED).ex[0]


@pytest.mark.parametrize(
    ("rates", "says"),
    [([0.1, 0.0], "open group 1\\+"), ([np.nan, 0.1], "age 0"), ([0.1], "one row for each age")],
)
def test_bad_rates_are_refused(rates, says):
    with pytest.raises(ModelError, match=says):
        life_table(rates, [0, 1])


def test_a_first_group_of_five_years_against_a_known_survival_curve():
    # Siler's hazard, with 13% dying by age 5 and most of them in infancy.
    x = np.linspace(0, 5, 5001)
    alive = np.exp(0.175 / 1.4 * np.expm1(-1.4 * x) - 0.002 * x)
    dying = 1 - alive[-1]
    table = life_table([dying / np.trapezoid(alive, x), 0.02], ["0-4", "5+"])
    assert table.qx[0] == pytest.approx(dying, rel=0.002)  # a factor of 2.5 is 5% out


@pytest.mark.parametrize("sex", ["female", "male"])
def test_a_first_group_of_five_years_against_single_ages_in_portugal_1950(sex):
    data = reference.experience("portugal", sex, (0, 5), (1950, 1950))
    single = life_table(data.mx[:, 0], data.ages, sex=sex)
    grouped = life_table([single.dx[:5].sum() / single.person_years[:5].sum(), 1], [0, 5], sex=sex)
    assert grouped.qx[0] == pytest.approx(1 - single.lx[5] / 1e5, rel=0.005)
