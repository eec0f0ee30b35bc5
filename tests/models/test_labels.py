"""Labelled input gives the result of the same numbers in order, or is refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from jadval.models import (
    Experience,
    Gompertz,
    ModelError,
    MortalityTable,
    Scheme,
    life_table,
    model,
)

AGES, YEARS = np.arange(101), np.arange(2000, 2012)
TEXT = [*map(str, range(100)), "100+"]
MX = np.outer(0.01 * np.exp(-2 * AGES) + 3e-5 * np.exp(0.095 * AGES), 0.98 ** np.arange(12))
EXPOSURE = np.outer(1e5 * np.exp(-0.03 * AGES), 1.06 ** np.arange(12))
DEATHS = MX * EXPOSURE
QX = life_table(MX[:, 0], AGES).qx
DATA = Experience(AGES, YEARS, DEATHS, EXPOSURE, sex="male")


def wide(cells):
    return pd.DataFrame(cells, pd.Index(AGES, name="age"), YEARS)


@pytest.mark.parametrize(
    "exposure",
    [
        wide(EXPOSURE).iloc[:, ::-1],
        wide(EXPOSURE).iloc[::-1],
        wide(EXPOSURE).set_axis(TEXT).sort_index(),
        wide(EXPOSURE).set_axis(pd.period_range("2000", "2011", freq="Y"), axis=1).iloc[:, ::-1],
        pl.DataFrame(EXPOSURE[:, ::-1], schema=list(map(str, YEARS[::-1]))),
        pd.DataFrame(EXPOSURE),
        pl.DataFrame(EXPOSURE),
    ],
)
def test_exposure_is_matched_by_label(exposure):
    np.testing.assert_allclose(Experience(AGES, YEARS, wide(DEATHS), exposure).mx, MX)


def test_axes_are_sorted_only_with_labelled_cells():
    deaths = wide(DEATHS).set_axis(TEXT).sort_index().iloc[:, ::-1]
    data = Experience(deaths.index, deaths.columns, deaths, wide(EXPOSURE))
    np.testing.assert_allclose(data.mx, MX)
    with pytest.raises(ModelError, match="rising order"):
        Experience(deaths.index, YEARS, deaths, EXPOSURE)


@pytest.mark.parametrize(
    ("exposure", "says"),
    [
        (wide(EXPOSURE).set_axis(YEARS + 1, axis=1), "lack 2000, and also have 2012"),
        (wide(EXPOSURE).set_axis(AGES + 1), "lack 0, and also have 101"),
        (wide(EXPOSURE).rename_axis(None).iloc[::-1], "ages or row numbers"),
        (wide(EXPOSURE).stack(), "several levels"),
    ],
)
def test_labels_that_disagree_are_refused(exposure, says):
    with pytest.raises(ModelError, match=says):
        Experience(AGES, YEARS, DEATHS, exposure)


@pytest.mark.parametrize(
    ("labels", "last_width"),
    [
        (["<1", "1-4", "5+"], None),
        (["0", "1 to 4", "5–9"], 5),
        ([0, 1.0, "5"], None),
        ([range(1), range(1, 5), range(5, 15)], 10),
        (pd.IntervalIndex.from_breaks([0, 1, 5, np.inf], closed="left"), None),
        (pd.IntervalIndex.from_breaks([0, 1, 5, 10], closed="left"), 5),
    ],
)
def test_age_labels(labels, last_width):
    data = Experience(labels, range(2000, 2001), np.ones((3, 1)), np.ones((3, 1)))
    assert (data.ages.tolist(), data.last_width) == ([0, 1, 5], last_width)


@pytest.mark.parametrize(
    ("labels", "options", "says"),
    [
        (["0-4", "10-14"], {}, "leave a gap"),
        (["80+", "85+"], {}, "overlap"),
        (["0", "total"], {}, '"total" is no age'),
        ([0.5, 1.5], {}, "is no age"),
        (["80-84", "85+"], {"last_width": 5}, "both as of width 5 and as open"),
        ([80, 85], {"last_width": 0}, "whole years"),
    ],
)
def test_bad_age_labels(labels, options, says):
    with pytest.raises(ModelError, match=says):
        life_table([0.1, 0.2], labels, **options)


def test_a_masked_or_missing_year_is_left_out_of_a_fit():
    hidden = np.broadcast_to(YEARS == 2005, DEATHS.shape)
    masked = Experience(
        AGES, YEARS, np.ma.array(np.where(hidden, 0, DEATHS), mask=hidden), EXPOSURE
    )
    missing = Experience(AGES, YEARS, np.where(hidden, np.nan, DEATHS), EXPOSURE, weights=~hidden)
    for data in (masked, missing):
        assert (data.usable == ~hidden).all()
        assert np.isnan(data.mx[hidden]).all()
        forecast = model("lee_carter_poisson").fit(data).forecast(1)
        np.testing.assert_allclose(forecast.mx[:, 0], 0.98 * MX[:, -1], rtol=1e-4)


def test_a_life_table_refuses_masked_rates():
    with pytest.raises(ModelError, match=r"age 0, in column 5 .* masked"):
        life_table(np.ma.array(MX, mask=np.broadcast_to(YEARS == 2005, MX.shape)), AGES)


def test_a_life_table_follows_the_labels_of_its_rates():
    rates = pd.Series(MX[:, 0], TEXT).sort_index()
    rows = pd.DataFrame({"age": rates.index, "mx": rates.to_numpy()})
    for given in [
        (rates, AGES),
        (rates, rates.index),
        (rows["mx"], rows["age"]),
        (rows["mx"], rows["age"][::-1]),
        (pd.Series(MX[:, 0], AGES + 505), AGES),  # the row numbers of a filtered frame
    ]:
        np.testing.assert_array_equal(life_table(*given).qx, QX)
    with pytest.raises(ModelError, match="rising order"):
        life_table(rates.to_numpy(), rates.index)


def test_tables_and_laws_take_their_ages_from_an_index():
    qx = pd.Series(QX, TEXT)[40:].sort_index()
    expected = MortalityTable(QX).annuity(65, 0.03)
    assert MortalityTable(qx).annuity(65, 0.03) == pytest.approx(expected)
    lx = pd.Series(life_table(MX[:, 0], AGES).lx, AGES)[:39:-1]
    assert MortalityTable.from_survivors(lx).qx(65) == pytest.approx(QX[65])
    assert Gompertz.fit(qx, ages=range(50, 91)).parameters == pytest.approx(
        Gompertz.fit(QX, ages=(50, 90)).parameters
    )


@pytest.mark.parametrize("make", [MortalityTable, Gompertz.fit])
@pytest.mark.parametrize(
    ("qx", "first_age", "says"),
    [
        (pd.Series(QX)[40:], 30, "starts at 40, but first_age is 30"),
        (pd.Series(QX, AGES + 1), 0, "starts at 1, but first_age is 0"),
        (pd.Series(QX)[::5], 0, "every single age"),
    ],
)
def test_tables_and_laws_refuse_other_ages(make, qx, first_age, says):
    with pytest.raises(ModelError, match=says):
        make(qx, first_age=first_age)


def test_a_masked_q_is_never_read():
    qx = np.ma.array(np.where(AGES == 60, 0.9, QX), mask=AGES == 60)
    assert "Ages left out because q is missing: 60." in Gompertz.fit(qx).notes
    with pytest.raises(ModelError, match="nan at age 60"):
        MortalityTable(qx)


def test_a_scheme_matches_columns_by_index():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"entry": rng.uniform(60, 80, 300), "kind": rng.choice(["a", "b"], 300)})
    rows["exit"], rows["died"] = rows["entry"] + 5, rng.random(300) < rows["entry"] / 200
    other = rows.sample(frac=1, random_state=1)
    plain = Scheme(rows["entry"], rows["exit"], rows["died"], {"kind": rows["kind"]})
    mixed = Scheme(rows["entry"], other["exit"], other["died"], other[["kind"]])
    assert mixed.fit().estimates == plain.fit().estimates
    for exit_age, died in [
        (rows["exit"].to_numpy(), other["died"]),
        (rows["exit"], rows["died"].set_axis(rows.index + 1)),
    ]:
        with pytest.raises(ModelError, match="died and entry_age have different indexes"):
            Scheme(rows["entry"], exit_age, died)
    with pytest.raises(ModelError, match="status is unknown"):
        Scheme(rows["entry"], rows["exit"], np.ma.array(rows["died"], mask=rows.index == 3))


@pytest.mark.parametrize("library", ["polars", "pandas", "indexed"])
@pytest.mark.parametrize("data", [DATA, DATA.select(ages=range(55, 90), without=[2003])])
def test_a_tidy_frame_is_read_in_any_order(data, library):
    frame = data.to_frame().sample(fraction=1, shuffle=True, seed=1)
    frame = frame if library == "polars" else frame.to_pandas()
    read = Experience.from_frame(
        frame.set_index(["age", "year"]) if library == "indexed" else frame
    )
    assert (repr(read), read.last_width) == (repr(data), data.last_width)
    np.testing.assert_array_equal(read.deaths, data.deaths)
    np.testing.assert_array_equal(read.exposure, data.exposure)


def test_a_tidy_frame_takes_age_labels_and_empty_cells_of_no_weight():
    columns = {"age": ["85-89", "80-84"], "deaths": [None, 3], "exposure": 9, "weight": [0, 2]}
    data = Experience.from_frame(pl.DataFrame(columns | {"year": "1400"}), sex="female")
    assert repr(data) == "Experience(female, ages 80-89, years 1400)"
    assert (data.deaths.tolist(), data.weights.tolist()) == ([[3], [0]], [[2], [0]])


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_the_remedy_for_several_populations_works(library):
    men = DATA.to_frame().with_columns(region=pl.lit("Fars"))
    others = men.with_columns(sex=pl.lit("female"), region=pl.lit("Qom"), deaths=0.0)
    frame = pl.concat([men, others])
    frame = frame if library == "polars" else frame.to_pandas()
    with pytest.raises(ModelError, match="several populations") as error:
        Experience.from_frame(frame)
    chosen = eval(str(error.value).partition("as in ")[2].rstrip("."))
    np.testing.assert_array_equal(Experience.from_frame(chosen).deaths, DEATHS)
    assert not Experience.from_frame(frame, sex="female").deaths.any()


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda f: pl.concat([f, f[3]]), "more than one row for age 3 in 2000"),
        (lambda f: f[1:], "no row for age 0 in 2000"),
        (lambda f: f.drop("exposure"), "lacks exposure"),
        (lambda f: f.filter(pl.col("age") != 50), "width of age 49"),
        (lambda f: f.with_columns(deaths=None), "deaths is nan at age 0 in 2000"),
        (lambda f: f.clear(), "no rows"),
    ],
)
def test_a_faulty_frame_is_refused(change, says):
    with pytest.raises(ModelError, match=says):
        Experience.from_frame(change(DATA.to_frame()))


@pytest.mark.parametrize("order", [np.s_[:, ::-1], np.s_[::-1, :]])
def test_an_array_beside_a_frame_out_of_order_is_refused(order):
    deaths, exposure = wide(DEATHS).iloc[order], wide(EXPOSURE).iloc[order]
    with pytest.raises(ModelError, match="deaths are out of order, and exposure has no labels"):
        Experience(AGES, YEARS, deaths, exposure.to_numpy())
    with pytest.raises(ModelError, match="weights has no labels"):
        Experience(AGES, YEARS, deaths, exposure, weights=DEATHS > 50)
    same_in_any_order = np.ones_like(MX)
    data = Experience(AGES, YEARS, deaths, exposure, weights=same_in_any_order)
    np.testing.assert_allclose(data.mx, MX)
    np.testing.assert_allclose(DATA.with_deaths(deaths).mx, MX)


def test_the_row_numbers_of_a_filtered_abridged_table_are_no_ages():
    ages = [0, 1, *range(5, 90, 5)]
    second_sex = pd.Series(MX[ages, 0], range(19, 38))
    np.testing.assert_array_equal(life_table(second_sex, ages).ex, life_table(MX[ages, 0], ages).ex)
    with pytest.raises(ModelError, match="lack 0, 1, 5"):
        life_table(second_sex.rename_axis("age"), ages)


def test_a_model_refuses_a_frame_and_part_of_a_year():
    with pytest.raises(ModelError, match=r"Experience\.from_frame"):
        model("lee_carter").fit(DATA.to_frame())
    with pytest.raises(ModelError, match="whole years"):
        model("lee_carter").fit(DATA).forecast(2.5)
