"""Censuses, exposure and migration added up to the populations of the deaths."""

import polars as pl
import pytest

import jadval
import projects
from jadval.domain.errors import CorrectionError
from jadval.expectations import Blocked
from jadval.transforms.corrections.wholes import with_wholes
from simulations import write

GROUPS = ((0, 5), (5, 5), (10, None))


def part(count=1.0, region="all", area="all", sex="female", year=2000, groups=GROUPS):
    keys = {"region": region, "area": area, "sex": sex, "year": year, "date": f"{year}-07-02"}
    rows = [keys | {"age": age, "width": width, "count": count} for age, width in groups]
    return pl.DataFrame(rows, schema_overrides=dict.fromkeys(("age", "width", "year"), pl.Int32))


def added(deaths, left_out=(), **given):
    counts = {"deaths": "deaths", "census": "population", "exposure": "exposure"}
    given |= {"deaths": deaths}
    cells = {
        name: pl.concat([part().clear(), *given.get(name, [])]).rename({"count": count})
        for name, count in (counts | {"migration": "migrants"}).items()
    }
    cells, notes = with_wholes(cells, left_out)
    return cells, {note.code: note.message.parameters for note in notes}


@pytest.mark.parametrize(
    ("key", "names"), [("area", "uv"), ("region", "ns"), ("sex", ("female", "male"))]
)
@pytest.mark.parametrize(
    ("section", "count"),
    [("census", "population"), ("exposure", "exposure"), ("migration", "migrants")],
)
def test_parts_are_added_over_any_key(key, names, section, count):
    parts = [
        part(n, **{"sex": "total", key: name}) for n, name in zip((3.0, 4.0), names, strict=True)
    ]
    cells, notes = added([part(sex="total")], **{section: parts})
    assert cells[section].select("region", "area", "sex", count).rows() == 3 * [
        ("all", "all", "total", 7)
    ]
    assert notes == {"added_up": {"section": section, "parts": 2, "keys": [key]}}


def test_a_sum_has_the_shared_groups_and_keeps_unknown_ages():
    finer = ((0, 1), (1, 4), (5, 5), (10, 5), (15, None), (None, None))
    cells, _ = added([part()], census=[part(10.0, area="u"), part(area="v", groups=finer)])
    assert cells["census"].select("age", "width", "population").rows() == [
        (0, 5, 12),
        (5, 5, 11),
        (10, None, 12),
        (None, None, 1),
    ]


def test_people_of_unknown_sex_are_shared_before_one_sex_is_added():
    counts = {"female": 1.0, "male": 3.0, "unknown": 4.0}
    census = [part(n, area=area, sex=sex) for area in "uv" for sex, n in counts.items()]
    cells, _ = added([part()], census=census)
    assert cells["census"].filter(area="all")["population"].to_list() == [4, 4, 4]


def test_no_part_is_counted_twice_and_a_region_may_have_one_area():
    north = [part(3.0, "n"), part(1.0, "n", "u"), part(2.0, "n", "v")]
    cells, _ = added([part()], census=[*north, part(10.0, "s", "u")])
    assert cells["census"].filter(region="all")["population"].to_list() == [13, 13, 13]
    with pytest.raises(CorrectionError, match="'Iran' equals the sum of the others"):
        added([part()], census=[part(1.0, "n"), part(2.0, "s"), part(3.0, "Iran")])


def test_own_rows_are_kept_and_only_the_other_census_is_added():
    later = [part(area=area, year=2010) for area in "uv"]
    cells, _ = added([part()], census=[part(9.0), part(area="u"), *later])
    whole = cells["census"].filter(area="all", age=0)
    assert whole.select("year", "population").rows() == [(2000, 9), (2010, 2)]


def test_a_partial_sum_is_not_taken_for_the_whole():
    census = [part(region="n"), part(region="s"), part(region="n", year=2010)]
    cells, notes = added([part()], census=census)
    assert set(cells["census"].filter(region="all")["year"]) == {2000}
    assert notes["not_added_up"]["names"] == ["s female"]
    for deaths, census in (
        ([part()], [part(region="n")]),
        ([part(sex="total")], [part()]),
        ([part(), part(region="w")], [part(region="n"), part(region="s")]),
    ):
        with pytest.raises(CorrectionError, match="not added up"):
            added(deaths, census=census)


def test_regional_deaths_from_another_count_are_noted():
    regions = [part(50.0, "n"), part(53.0, "s")]
    notes = added([part(100.0), part(90.0, year=1999), *regions], census=regions)[1]
    assert notes["regions_differ"] == {"years": [2000], "ratio": pytest.approx(1.03)}


@pytest.fixture
def settings(tmp_path):
    """National deaths of 2000-2005, regional ones of 2001-2002, and regional censuses."""
    more = "[coverage]\nmethod = 'none'\n[forecast]\nmodels = ['random_walk', 'li_lee']\n"
    more += "publish = 'best'\nreplicates = 20\n[data]\ntotals = ['region']\n"
    for region, level in (("north", 1), ("south", 2)):
        write(tmp_path, 1, span=5, level=level, region=region, more=more)
    regional = pl.read_csv(tmp_path / "deaths_*.csv")
    national = regional.group_by("year", "sex", "age").agg(pl.col("deaths").sum())
    national.write_csv(tmp_path / "national.csv")
    projects.edit(
        tmp_path / "jadval.toml", "[coverage]", "[[deaths]]\npath = 'national.csv'\n[coverage]"
    )
    for (region,), rows in regional.filter(pl.col("year").is_in([2001, 2002])).group_by("region"):
        rows.write_csv(tmp_path / f"deaths_{region}.csv")
    return tmp_path / "jadval.toml"


def test_a_nation_with_its_own_years_is_published_beside_its_regions(settings):
    assert projects.run(settings).report.exists()
    query = "SELECT region, min(year), max(year), sum(exposure) FILTER (year = 2001) AS people "
    found = projects.sql(settings.parent, query + "FROM experience GROUP BY 1 ORDER BY 1")
    assert found.drop("people").rows() == [
        ("all", 2000, 2005),
        ("north", 2001, 2002),
        ("south", 2001, 2002),
    ]
    assert found["people"][0] == pytest.approx(found["people"][1:].sum(), rel=1e-4)


def test_a_fault_in_a_part_is_shown_there_and_its_region_takes_the_nation_with_it(settings):
    path = settings.parent / "census_2000_south.csv"
    rows = pl.read_csv(path, infer_schema_length=None)
    rows.filter(pl.col("age") != "40").write_csv(path)
    with pytest.raises(Blocked, match=r"age_gap.*census_2000_south"):
        jadval.check(settings)
    projects.edit(settings, "[data]", "[data]\nbad_region = 'skip'")
    checked = jadval.check(settings)
    assert set(checked.experience["region"]) == {"north"}
    assert "nation_left_out" in checked.notes["code"]
