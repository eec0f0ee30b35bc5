"""Births and the doubts of the exposure, on simulated populations whose births fall by a fifth."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.population import Population
from jadval.sources.simulation.cohorts import simulate_population
from jadval.transforms.doubts import errors
from jadval.transforms.frames import matrix
from simulations import ABRIDGED, AGES, corrected, rates, rows

YEARS = np.arange(2000, 2011)
BORN = 3e5 * np.interp(YEARS, [2005, 2009], [1, 0.8])
TRUTH = simulate_population(
    np.tile(rates(1), len(YEARS)),
    BORN,
    first_year=2000,
    census_times=[2000.5, 2005.5],
    completeness=1,
    census_coverage=(1, 1),
    growth=0,
    rng=np.random.default_rng(1),
)
WOMEN = Population("all", "all", "female")


def births(scale=1.0, years=YEARS, **keys):
    frame = pl.DataFrame({"year": YEARS, "births": (scale * BORN).round()})
    keys = {"region": "all", "sex": "female"} | keys
    return frame.filter(pl.col("year").is_in(list(years))).with_columns(
        **{name: pl.lit(value) for name, value in keys.items()}
    )


def run(folder, *born, parts=(WOMEN,), missed=0.0, censuses=(2000, 2005), more=""):
    """Each part is a copy of the simulated population."""

    def write(name, bounds, column, years, counts):
        pl.concat(
            rows(own, bounds, column, year=year, region=part.region, sex=part.sex)
            for part in parts
            for year, own in zip(years, counts.T, strict=True)
        ).write_csv(folder / f"{name}.csv")

    counted = TRUTH.censuses * (1 - np.interp(AGES, [0, 5], [missed, 0]))[:, None]
    write("deaths", ABRIDGED, "deaths", YEARS, TRUTH.registered_deaths)
    write("census", AGES[:101], "population", (2000, 2005), counted)
    write("exposure", AGES[:101], "exposure", YEARS, TRUTH.exposure)
    text = "[[deaths]]\npath = 'deaths.csv'\n"
    for year in censuses:
        text += f"[[census]]\npath = 'census.csv'\nwhere.year = {year}\ndate = '{year}-07-02'\n"
    for number, frame in enumerate(born):
        frame.write_csv(folder / f"births{number}.csv")
        text += f"[[births]]\npath = 'births{number}.csv'\n"
    (folder / "jadval.toml").write_text(f"{text}{more}\n[coverage]\nmethod = 'none'\n")
    return corrected(folder)


def ratio(result, population=WOMEN):
    """Exposure over the truth at ages 0-9."""
    return (
        matrix(result.experience.filter(**population._asdict()), "exposure")[:10]
        / TRUTH.exposure[:10]
    )


def said(result):
    return {note.message.key: note for note in result.notes if note.code.startswith("births")}


def spread(result, year, population=WOMEN, cause=None):
    doubts = [each for each in result.doubts[population] if cause in (None, each.cause)]
    return errors(doubts, (101, len(YEARS)), year - 2000)


def test_without_births_the_fall_is_missed_but_said_and_inside_the_bounds(tmp_path):
    result = run(tmp_path)
    assert ratio(result)[0, -1] == pytest.approx(1.25, abs=0.01)
    note = said(result)["births_assumed"]
    assert note.severity == "warning"
    assert "2007-2010" in note.message and "[[births]]" in note.message
    assert np.log(1.25) < np.quantile(spread(result, 2010)[0], 0.99) < 0.4


@pytest.mark.parametrize("censuses", [(2000, 2005), (2005,)])
@pytest.mark.parametrize(
    ("scale", "missed", "key"),
    [
        (1, 0, "births_level"),
        (0.8, 0, "births_level.incomplete"),
        (1, 0.15, "births_level.above_census"),
        (2, 0, "births_level.implausible"),
    ],
)
def test_births_give_the_true_infants_in_every_year(tmp_path, censuses, scale, missed, key):
    result = run(tmp_path, births(scale), missed=missed, censuses=censuses)
    np.testing.assert_allclose(ratio(result)[0, 1:], 1, atol=0.012)
    np.testing.assert_allclose(ratio(result)[:5, 5:], 1, atol=0.03)
    assert list(said(result)) == [key]


def test_births_of_both_sexes_are_shared_as_the_censuses_children_are(tmp_path):
    result = run(tmp_path, births(2, sex="total"), parts=[WOMEN, WOMEN.other_sex], missed=0.1)
    np.testing.assert_allclose(ratio(result)[0, 1:], 1, atol=0.012)
    assert said(result)["births_both_sexes"].message.parameters["share"] == 0.5


def test_births_of_unknown_sex_are_spread(tmp_path):
    born = pl.concat([births(0.9), births(0.9, sex="male"), births(0.2, sex="unknown")])
    result = run(tmp_path, born, missed=0.15)
    np.testing.assert_allclose(ratio(result)[0, 1:], 1, atol=0.012)
    assert "births_unknown_sex" in said(result)


def test_births_by_region_are_added_up_for_a_nation(tmp_path):
    result = run(tmp_path, births(0.3, region="north"), births(0.7, region="south"), missed=0.15)
    np.testing.assert_allclose(ratio(result)[0, 1:], 1, atol=0.012)


def test_regions_follow_the_nations_births_though_some_are_absent(tmp_path):
    north, south = (WOMEN._replace(region=name) for name in ("north", "south"))
    own = births(years=range(2000, 2007), region="south")
    stranger = births(region="nort")
    result = run(tmp_path, births(7, sex="total"), own, parts=[north, south])
    for region in (north, south):
        np.testing.assert_allclose(ratio(result, region)[0], 1, atol=0.012)
    borrowed = [note.message for note in result.notes if note.code == "births_borrowed"]
    assert "2000-2010" in borrowed[0] and "2007-2010" in borrowed[1]
    result = run(tmp_path, own, stranger, parts=[north, south])
    assert [note.population.region for note in result.notes if note.code == "unused"] == ["nort"]


@pytest.mark.parametrize(
    ("years", "key"),
    [
        (range(2005, 2011), "births_filled"),
        ([*range(2000, 2007), 2009, 2010], "births_filled"),
        (range(2006, 2011), "births_level.no_overlap"),
    ],
)
def test_births_of_some_years_make_no_step(tmp_path, years, key):
    result = run(tmp_path, births(0.9, years), missed=0.1)
    assert np.abs(np.diff(ratio(result)[0])).max() < 0.03
    assert key in said(result)


def test_births_that_end_early_stay_at_their_last_level_with_growing_doubt(tmp_path):
    result = run(tmp_path, births(years=range(2000, 2008)))
    assert ratio(result)[0, -1] == pytest.approx(0.9 / 0.8, abs=0.01)
    assert "2009-2010" in said(result)["births_assumed.ended"].message
    known, unknown = (spread(result, year, cause="births")[0].std() for year in (2007, 2010))
    assert known < 0.015 < 0.05 < unknown


def test_a_part_year_of_births_is_noticed(tmp_path):
    result = run(tmp_path, births(np.where(YEARS == 2010, 0.5, 1)))
    assert "2010" in said(result)["births_jump"].message


def test_a_given_exposure_takes_no_births_and_has_no_doubt(tmp_path):
    result = run(tmp_path, births(2), more="[[exposure]]\npath = 'exposure.csv'")
    np.testing.assert_allclose(ratio(result), 1)
    assert list(said(result)) == ["births_unused.exposure"]
    assert not {"births", "exposure"} & {each.cause for each in result.doubts[WOMEN]}


def test_doubt_grows_with_distance_from_a_census_and_is_greater_with_one(tmp_path):
    def sizes(result):
        return np.array([spread(result, year, cause="exposure")[30].std() for year in YEARS])

    two, one = sizes(run(tmp_path)), sizes(run(tmp_path, censuses=[2005]))
    assert two[[0, 5]].max() < 1e-4 < two[2] < two[7] < two[10] < one[10]
    assert one[0] == pytest.approx(one[10], rel=0.1)


def test_fertility_errs_alike_everywhere_and_a_regions_migration_is_its_own(tmp_path):
    north, south = (WOMEN._replace(region=name) for name in ("north", "south"))
    result = run(tmp_path, parts=[north, north.other_sex, south])
    women, men, others = (spread(result, 2010, key) for key in (north, north.other_sex, south))
    assert np.corrcoef(women[0], others[0])[0, 1] > 0.6 > np.corrcoef(women[30], others[30])[0, 1]
    assert np.corrcoef(women[30], men[30])[0, 1] > 0.99
    assert women[30].std() > spread(run(tmp_path), 2010)[30].std()
    assert not spread(result, 2010, north, "births")[5:].any()


@pytest.mark.parametrize("header", ["Year,Live births", "سال,تعداد ولادت", "سال,موالید"])
def test_headers_of_births(tmp_path, header):
    born = births().select("year", "births")
    born.columns = header.split(",")
    assert "births_both_sexes" in said(run(tmp_path, born))


def test_births_by_the_mothers_age_are_added_up(tmp_path):
    ages = {"15-29": 0.6, "30+": 0.4, "Total": 1}
    born = pl.concat(births(share, **{"age of mother": age}) for age, share in ages.items())
    assert list(said(run(tmp_path, born))) == ["births_level"]
