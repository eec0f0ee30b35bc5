"""Deaths finer than the people, and the doubts of a law, on a simulated population."""

import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from jadval.models import life_table
from jadval.models.ungroup import regroup
from jadval.transforms.corrections.exposure import given_exposure
from jadval.transforms.corrections.ledger import Ledger
from jadval.transforms.corrections.people_ages import people_ages
from jadval.transforms.corrections.register import make_register
from jadval.transforms.doubts import errors
from jadval.transforms.frames import cells
from jadval.transforms.settings.corrections import AgeSettings

AGES, SINGLE = np.arange(111), np.arange(101)
MX = expit(0.1 * (AGES + 0.5 - 101))
# Cohorts born in a war are few, which no smooth split can know.
COHORTS = np.where((AGES >= 88) | (AGES == 61) | (AGES == 62), 0.6, 1)
PEOPLE = 1e6 * np.exp(MX / 2 - np.cumsum(MX)) * COHORTS
NOTHING = pl.DataFrame(schema={"time": pl.Float64, "age": pl.Int32})


def groups(open_age):
    return np.r_[0, 1, 5 : open_age + 1 : 5]


def rows(column, counts, *grids):
    return pl.concat(
        cells(ages, np.array([2000 + i]), **{column: regroup(counts, ages)[:, None]})
        for i, ages in enumerate(grids)
    )


def censuses(*grids):
    time = 2000.5 + 5 * (pl.col("year") - 2000)
    return rows("population", PEOPLE, *grids).with_columns(time=time, date=time.cast(pl.String))


def registered(deaths, exposure=(), census=NOTHING):
    given = rows("exposure", PEOPLE, *exposure) if exposure else NOTHING
    deaths = rows("deaths", MX * PEOPLE, *deaths)
    register, notes = make_register(deaths, census, given, NOTHING, AgeSettings())
    return register, {note.message.key: note.message.parameters for note in notes}


def e90(mx):
    return life_table(mx, AGES).ex[90]


@pytest.mark.parametrize("deaths", [SINGLE, groups(100)])
@pytest.mark.parametrize("source", ["exposure", "census"])
def test_deaths_above_the_peoples_open_age_improve_the_table(deaths, source):
    people = {source: [groups(75)] if source == "exposure" else censuses(groups(75))}
    (register, notes), (cut, _) = (registered([own], **people) for own in (deaths, groups(75)))
    assert e90(register.mx[:, 0]) == pytest.approx(e90(MX), rel=0.04)
    error, cut_error = (
        np.abs(np.log(r.mx[75:100, 0] / MX[75:100])).mean() for r in (register, cut)
    )
    assert error < cut_error
    # A lone census is carried through its year by the deaths, so its exposure moves with them.
    for name in ("deaths", "exposure") if source == "exposure" else ("deaths",):
        totals = (regroup(getattr(r, name), groups(75)) for r in (register, cut))
        np.testing.assert_allclose(*totals)
    assert notes["finer_deaths.open"] == {"years": [2000], "age": 75}
    marked = Ledger(register, AgeSettings()).experience(np.ones((1, 1)), None)
    assert marked.filter("is_extrapolated")["age"].to_list() == list(range(75, 101))


def test_modelled_deaths_keep_their_rates_above_the_peoples_open_age():
    given = rows("exposure", PEOPLE, groups(75))
    deaths = rows("deaths", MX * given_exposure(given, np.array([2000]), 0)[:, 0], SINGLE)
    register, _ = make_register(deaths, NOTHING, given, NOTHING, AgeSettings(), is_modelled=True)
    np.testing.assert_allclose(register.mx[:100, 0], MX[:100])


def test_each_year_has_its_own_open_age():
    register, notes = registered([SINGLE, SINGLE], [groups(80), SINGLE])
    assert register.split_from[-1].tolist() == [80, 100]
    assert notes["finer_deaths.open"] == {"years": [2000], "age": 80}
    np.testing.assert_allclose(register.mx[:100, 1], MX[:100])


def test_a_year_rests_on_its_own_census_or_on_the_nearest_pair():
    counted = censuses(groups(75), groups(85), SINGLE)
    found = people_ages(counted, NOTHING, np.array([1999, 2000, 2003, 2005, 2007, 2010, 2012]))
    assert [ages[-1] for ages in found] == [75, 75, 75, 85, 85, 100, 85]


def test_small_cohorts_inside_a_group_of_people_do_not_show_as_low_rates():
    register, notes = registered([SINGLE], [groups(100)])
    np.testing.assert_allclose(register.mx[60:65, 0], MX[60:65], rtol=0.04)
    np.testing.assert_allclose(register.deaths[:100, 0], (MX * PEOPLE)[:100])
    assert "finer_deaths" in notes


def test_raised_censuses_keep_the_shape_that_the_deaths_gave():
    register, _ = registered([SINGLE], census=censuses(groups(75)))
    same = register.on_censuses(register.censuses)
    np.testing.assert_allclose(same.mx, register.mx)


def test_the_laws_doubts_keep_the_open_groups_deaths_and_hold_the_truth():
    def spread(people):
        register, _ = registered([groups(80)], [people])
        assert {doubt.cause for doubt in register.doubts} == {"extrapolation"}
        draws = errors(register.doubts, register.mx.shape, 0)
        assert not draws[:80].any()
        assert (np.abs(np.log(MX / register.mx[:, 0])) < 2 * draws.std(axis=1))[85:96].all()
        return (register.deaths * draws).sum(axis=0).std() / register.deaths[80:].sum()

    assert spread(SINGLE) == pytest.approx(0, abs=1e-4)
    assert 0.03 < spread(groups(80)) < 0.1
