import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import ModelError, SettingsError
from jadval.domain.population import Population
from jadval.models import MortalityTable, life_table
from jadval.transforms.doubts import Doubt, normal_draws
from jadval.transforms.frames import cells
from jadval.transforms.graduation import single_years
from jadval.transforms.graduation.graduated import Graduated
from jadval.transforms.graduation.official import rounded_q
from jadval.transforms.graduation.official_years import asked_years
from jadval.transforms.graduation.tables import graduated_rows
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.settings.graduation import OfficialSettings
from jadval.transforms.tables.observed import Observed

AGES, YEARS = np.arange(101), np.arange(2010, 2020)
SHAPE = 0.01 * np.exp(-2.0 * AGES) + 3e-4 + 3e-5 * np.exp(0.095 * AGES)
TRUE = np.outer(SHAPE, 0.99 ** np.arange(10))
PEOPLE = np.outer(2e4 * np.exp(-np.cumsum(SHAPE)), np.arange(1, 11))
WOMEN = Population("North", "all", "female")


def observed(mx=TRUE, model_age=AGES, doubts=(), **more):
    columns = {"mx": mx, "exposure": PEOPLE, "completeness": 0.8, "deaths": mx * PEOPLE}
    columns |= {"registered_deaths": 0.8 * mx * PEOPLE, "model_age": model_age[:, None]}
    columns |= {"is_split": False, "is_extrapolated": False} | more
    return Observed(WOMEN, cells(AGES, YEARS, **columns), doubts)


def publish(data=None, smooth=None, shocks=(), borrowed=0.0, known=YEARS, **official):
    data, options = data or observed(), OfficialSettings(**official)
    smooth = data["mx"] if smooth is None else smooth
    roots = [np.full((101, 1), 0.1)] * 10
    graduated = Graduated(smooth, np.full(10, 3.0), np.full(10, borrowed), roots)
    asked, notes = asked_years(known.tolist(), options, shocks, "jadval.toml")
    forecast = ForecastSettings(shock_years=list(shocks))
    views = dict(graduated_rows(data, graduated, asked, options, forecast, 1))
    return views, [note.message for note in notes] + views["notes"]["message"].to_list()


@pytest.mark.parametrize(
    ("options", "years", "said"),
    [
        ({}, "2019", None),
        ({"shocks": [2018, 2019]}, "2017", None),
        ({"years": 2012}, "2012", None),
        ({"years": [2015, 2018], "shocks": [2017]}, "2015-2016, 2018", "leaves out the shock of"),
        ({"years": [2015, 2018], "shocks": [2017], "keep_shock_years": True}, "2015-2018", "incl"),
        ({"years": [2017], "shocks": [2017]}, "2017", "includes the shock of 2017"),
        ({"known": np.arange(2010, 2022)}, "2019", "lack some or all of 2021"),
        ({"known": np.arange(2010, 2022), "years": [2018, 2021]}, "2018-2019", "lack some"),
        ({"known": np.arange(2010, 2022), "years": 2021}, None, "no official table for 2021"),
        ({"shocks": YEARS.tolist()}, None, "every year is a shock year"),
    ],
)
def test_the_years(options, years, said):
    views, notes = publish(**options)
    assert (views["official_table"]["years"][0] if "official_table" in views else None) == years
    assert [said in note for note in notes] == ([True] if said else [])


def test_years_that_no_data_have_are_refused():
    with pytest.raises(SettingsError, match="has 2021, but the data have only 2010-2019"):
        publish(years=[2018, 2021])


def test_a_likely_shock_is_warned_of_until_it_is_declared():
    data = observed(TRUE * np.where(YEARS == 2019, 1.3, 1))
    [note] = publish(data)[1]
    assert "likely shock" in note and "shock_years = [2019]" in note
    assert not publish(data, shocks=[2019])[1]


def test_years_are_pooled_by_exposure_and_q_may_be_the_papers():
    pooled = (TRUE * PEOPLE)[:, 2:5].sum(axis=1) / PEOPLE[:, 2:5].sum(axis=1)
    usual = publish(years=[2012, 2014])[0]["official_table"]
    np.testing.assert_array_equal(usual["qx"], life_table(pooled, AGES, sex="female").qx.round(6))
    papers = publish(years=[2012, 2014], assumption="constant_hazard", decimals=8)[0]
    expected = (1 - np.exp(-pooled[:-1])).round(8)
    np.testing.assert_array_equal(papers["official_table"]["qx"][:-1], expected)


def test_q_rises_after_rounding_and_the_change_is_told():
    qx = rounded_q(np.array([1e-7, 4.0e-4, 4.01e-4, 4.02e-4, 5e-4, 1]), np.arange(39, 45), 5)
    assert list(qx) == [1e-5, 4.0e-4, 4.1e-4, 4.2e-4, 5e-4, 1]
    dented = TRUE * np.where(AGES == 70, 0.7, 1)[:, None]
    views, [note] = publish(smooth=dented)
    table = views["official_table"]
    assert (np.diff(table["qx"][40:]) > 0).all() and "look at them" in note
    assert table["mx"].to_numpy() @ PEOPLE[:, -1] == pytest.approx(
        dented[:, -1] @ PEOPLE[:, -1], 1e-4
    )


def test_pooling_narrows_the_bounds_only_of_years_that_err_apart():
    def error(**options):
        row = publish(**options)[0]["official_table"].row(50, named=True)
        return np.log(row["qx_upper"] / row["qx_lower"]) / 3.92

    assert error() == pytest.approx(0.1, rel=0.1)
    assert error(years=[2016, 2019]) == pytest.approx(0.05, rel=0.1)
    assert error(years=[2016, 2019], borrowed=0.5) == pytest.approx(0.1, rel=0.1)
    doubted = observed(doubts=[Doubt("census", np.full((1, 1), 0.2), normal_draws("census"))])
    assert error(data=doubted, years=[2016, 2019]) == pytest.approx(np.hypot(0.2, 0.05), rel=0.1)


def test_the_tests_see_registered_deaths_in_whole_groups():
    groups, scrambled = np.minimum(AGES // 10 * 10, 80), TRUE.copy()
    scrambled[50] += 100 / PEOPLE[50]
    scrambled[51] -= 100 / PEOPLE[51]
    scrambled[60] += 50 / PEOPLE[60]

    def chi_square(data):
        rows = publish(data, TRUE)[0]["graduation_tests"]
        return rows.filter(test="chi_square", year=2019).row(0, named=True)

    found = chi_square(observed(np.abs(scrambled), groups))
    assert (found["groups"], found["degrees_of_freedom"]) == (9, 6)
    assert found["statistic"] == pytest.approx(40**2 / (0.8 * TRUE * PEOPLE)[60:70, -1].sum())
    old = (AGES >= 70)[:, None]
    overstated = 0.8 * TRUE * PEOPLE * np.interp(AGES, [55, 70], [1, 0.5])[:, None]
    found = chi_square(observed(TRUE, groups, registered_deaths=overstated, is_extrapolated=old))
    assert (found["groups"], found["statistic"]) == (7, pytest.approx(0))
    unregistered = observed().rows.with_columns(registered_deaths=pl.lit(None, pl.Float64))
    tests = publish(Observed(WOMEN, unregistered))[0]["graduation_tests"]
    assert set(tests["test"]) == {"third_differences"}


def test_the_published_methods_find_a_populations_rates_from_its_groups():
    data = observed(
        model_age=np.where(AGES < 5, np.minimum(AGES, 1), np.minimum(AGES // 5 * 5, 85))
    )
    smooth = single_years.by_whittaker_henderson(data)
    np.testing.assert_allclose(smooth.mx[30:95], TRUE[30:95], rtol=0.05)
    drawn = life_table(smooth.sampled(9, 500, np.random.default_rng(0)), AGES).ex
    assert drawn[85].std() / drawn[85].mean() < 0.05
    assert 0.35 < np.mean(drawn[0] < life_table(smooth.mx[:, 9], AGES).ex[0]) < 0.65
    standards = {("twice", "total"): MortalityTable(2 * SHAPE / (1 + SHAPE), 0)}
    standard = single_years.named_standard(data, standards, "twice")
    np.testing.assert_allclose(single_years.by_topals(data, standard).mx, TRUE, rtol=1e-6)


def test_what_the_published_methods_lack_is_named():
    with pytest.raises(SettingsError, match="totals"):
        single_years.nations_of({WOMEN: observed()})
    short = {("short", "female"): MortalityTable(SHAPE[:90], 0)}
    with pytest.raises(SettingsError, match="Choose from 'short'"):
        single_years.named_standard(observed(), short, "other")
    with pytest.raises(SettingsError, match="each age from 0 to 100"):
        single_years.named_standard(observed(), short, "short")
    with pytest.raises(ModelError, match=r"North.*2012: .* Leave out method"):
        single_years.by_whittaker_henderson(observed(TRUE * (YEARS != 2012)))
