"""[[reference]], from the user's file to the view and the notes."""

import numpy as np
import polars as pl
import pytest

import projects
import reference
from jadval.domain.errors import SettingsError, SourceError
from jadval.flows.runner import Runner
from jadval.flows.settings.file import load_settings
from jadval.flows.update import load
from jadval.models import life_table
from jadval.transforms.frames import merged, note_rows
from jadval.transforms.tables.reference_comparison import comparison_rows
from jadval.transforms.tables.references import matched_references
from projects import sql

AGES, GROUPS = np.arange(101), np.array([0, 1, *range(5, 105, 5)])
MX = 0.02 * np.exp(-2.0 * AGES) + 4e-4 + 3e-5 * np.exp(0.095 * AGES)
THEIRS = life_table(1.2 * MX, AGES, sex="female")
BASE = "[[deaths]]\npath = 'ours.csv'\n[[exposure]]\npath = 'ours.csv'\n"
FEW = "[forecast]\nreplicates = 50\nmodels = ['lee_carter']\npublish = 'lee_carter'"
BLOCK = "[[reference]]\nname = 'Outside'\npath = 'theirs.csv'\n"


def labels(ages, end=None):
    closed = [f"{a}-{b - 1}" for a, b in zip(ages, [*ages[1:], end or 0], strict=True)]
    return closed if end else [*closed[:-1], f"{ages[-1]}+"]


def theirs(table=THEIRS, column="mx", rows=slice(None), **keys):
    cells = {"age": labels(table.ages)[rows], column: getattr(table, column)[rows]}
    keys = {"year": 2019, "sex": "female"} | keys
    return pl.DataFrame(cells).with_columns(**{k: pl.lit(v) for k, v in keys.items()})


def project(folder, rows, more="", regions=("all",)):
    ours = pl.DataFrame({"age": labels(AGES), "exposure": 1e5, "sex": "female"})
    pl.concat(
        ours.with_columns(year=year, region=pl.lit(region), deaths=(1e5 * change * MX).round())
        for year, change in ((2018, 1.1), (2019, 1), (2020, 0.9))
        for region in regions
    ).write_csv(folder / "ours.csv")
    rows.write_csv(folder / "theirs.csv")
    (folder / "jadval.toml").write_text(BASE + BLOCK + more)
    return folder / "jadval.toml"


def compared(folder, rows, more="", regions=("all",), within=0.1):
    """The view and the notes by code, for our tables with bounds of so many years."""
    settings = load_settings(project(folder, rows, more, regions))
    inputs = load(settings, Runner())
    ours = pl.read_csv(folder / "ours.csv").with_columns(
        age=pl.col("age").str.extract(r"(\d+)").cast(pl.Int32),
        area=pl.lit("all"),
        mx=pl.col("deaths") / pl.col("exposure"),
    )
    references, notes = matched_references(inputs.named["reference"], ours)
    tables = pl.concat(
        own.with_columns(ex=life_table(own["mx"], own["age"], sex="female").ex)
        for own in ours.partition_by("region", "year")
    ).with_columns(
        kind=pl.lit("observed"), ex_lower=pl.col("ex") - within, ex_upper=pl.col("ex") + within
    )
    views = merged([("notes", note_rows("load", notes)), *comparison_rows(references, tables)])
    notes = views.get("notes", note_rows("load", []))
    told = {code: f"{s}: {m}" for code, s, m in notes.select("code", "severity", "message").rows()}
    return views.get("reference_comparison"), told


def test_the_parts_add_up_to_the_published_difference_and_nothing_else_moves(tmp_path):
    grouped = life_table(THEIRS.abridged().mx, GROUPS, sex="female")
    settings = project(tmp_path, theirs(grouped, year="2015-2020"), FEW)
    projects.run(settings)
    sums = sql(
        tmp_path,
        """SELECT year, sum(contribution), any_value(life_table.ex) FROM reference_comparison
        JOIN life_table USING (year) WHERE life_table.age = 0 GROUP BY ALL ORDER BY ALL""",
    ).rows()
    assert [year for year, *_ in sums] == [2018, 2019]
    for _, total, e0 in sums:
        assert total == pytest.approx(e0 - grouped.ex[0], abs=1e-9)
    rows = sql(tmp_path, "FROM reference_comparison WHERE year = 2019 ORDER BY age")
    abridged = sql(tmp_path, "FROM abridged_life_table WHERE year = 2019 ORDER BY age")
    assert rows["width"].to_list() == [1, 4, *[5] * 19, None]
    assert rows["reference_mx"].to_numpy() == pytest.approx(grouped.mx)
    assert rows["mx"][:-1].to_numpy() == pytest.approx(abridged["mx"][:21].to_numpy())
    assert len(sql(tmp_path, "FROM notes WHERE code = 'reference_outside_bounds'")) == 1

    before = sql(tmp_path, "SELECT * EXCLUDE version FROM life_table ORDER BY ALL")
    projects.edit(settings, BLOCK, "")
    projects.run(settings)
    assert sql(tmp_path, "SELECT * EXCLUDE version FROM life_table ORDER BY ALL").equals(before)


@pytest.mark.parametrize("column", ["mx", "qx", "lx"])
@pytest.mark.parametrize("table", [THEIRS, THEIRS.abridged()], ids=["single", "grouped"])
def test_each_column_gives_the_same_life_expectancy(tmp_path, table, column):
    rows, _ = compared(tmp_path, theirs(table, column))
    assert rows["reference_ex"][0] == pytest.approx(THEIRS.ex[0], abs=0.03)
    assert rows["contribution"].sum() == pytest.approx(rows["ex"][0] - rows["reference_ex"][0])
    if table is THEIRS:
        assert rows["reference_mx"][:100].to_numpy() == pytest.approx(THEIRS.mx[:100], rel=1e-8)


def test_adult_rates_with_no_open_group_are_closed_by_a_law(tmp_path):
    rows, told = compared(tmp_path, theirs(rows=slice(20, 90)))
    assert rows["age"].to_list() == list(range(20, 91))
    closed = life_table(THEIRS.mx[20:90], AGES[20:90], last_width=1)
    assert rows["reference_ex"][0] == pytest.approx(closed.ex[0], abs=1e-9)
    assert "stop before age 90. Kannisto's law" in told["reference_assumed"]
    assert "At age 65" in told["reference_outside_bounds"]


def test_rates_that_stop_young_are_compared_as_far_as_they_go(tmp_path):
    rows, told = compared(tmp_path, theirs(column="qx", rows=slice(0, 60)))
    assert rows["age"][-1] == 60 and rows["contribution"][-1] == pytest.approx(0, abs=1e-12)
    assert (rows["contribution"][:-1] > 0).all()
    assert list(told) == ["reference_assumed"] and "warning: " in told["reference_assumed"]


def test_a_single_age_that_is_read_as_open_is_doubted(tmp_path):
    _, told = compared(tmp_path, theirs(rows=slice(0, 86)).with_columns(age=np.arange(86)))
    assert "write it as 85-85" in told["reference_assumed"]
    assert compared(tmp_path, theirs(rows=slice(0, 86)))[0]["age"][-1] == 86


def test_a_period_is_held_against_the_mean_of_our_bounds(tmp_path):
    same = theirs(life_table(MX, AGES, sex="female"), year=2018, years=3)
    rows, told = compared(tmp_path, same)
    assert set(rows["year"]) == {2018, 2019, 2020} and not told
    _, told = compared(tmp_path, pl.concat(theirs(year=year) for year in (2018, 2020)))
    assert f"At age 0 in 2020 it is {THEIRS.ex[0]:.2f}" in told["reference_outside_bounds"]
    assert "outside in 2018 too" in told["reference_outside_bounds"]
    assert not compared(tmp_path, theirs(), within=3)[1]


@pytest.mark.parametrize(
    ("keys", "remedy", "mended"),
    [
        ({"year": 1398}, "set year_offset", "year_offset = 621"),
        ({"sex": "total"}, "Set sex, region or area", None),
        ({"region": "Elsewhere"}, "Set sex, region or area", None),
    ],
)
def test_a_reference_that_matches_nothing_is_a_warning(tmp_path, keys, remedy, mended):
    rows, told = compared(tmp_path, theirs(**keys))
    assert rows is None
    assert told["reference_unmatched"].startswith("warning: Outside is not compared")
    assert remedy in told["reference_unmatched"]
    if mended:
        assert set(compared(tmp_path, theirs(**keys), mended)[0]["year"]) == {2019}


def test_regions_take_their_own_reference_or_else_the_nations(tmp_path):
    regions = ("North", "South")
    rows, told = compared(
        tmp_path, pl.concat(theirs(region=r) for r in ("North", "Sth")), "", regions
    )
    assert set(rows["region"]) == {"North"} and "spell them alike" in told["reference_unmatched"]
    rows, told = compared(tmp_path, theirs(), "", regions)
    assert set(rows["region"]) == set(regions) and list(told) == ["reference_assumed"]
    rows, told = compared(tmp_path, theirs(), "", (*regions, "all"))
    assert set(rows["region"]) == {"all"} and list(told) == ["reference_outside_bounds"]


def test_faults_name_the_file(tmp_path):
    with pytest.raises(SettingsError, match=r"theirs.csv: two \[\[reference\]\] sources"):
        compared(tmp_path, theirs(), BLOCK)
    immortal = theirs().with_columns(mx=np.append(MX[:-1], 0))
    with pytest.raises(SourceError, match=r"theirs.csv.*female, 2019.*open group 100\+ is 0"):
        compared(tmp_path, immortal)


def test_the_uns_rates_give_the_uns_life_expectancy(tmp_path):
    rates = reference.table("demography/data/iran_wpp2024_mx.csv")
    published = reference.table("demography/reference/iran_wpp2024_e0.csv")
    yearly = published.filter(pl.col("year").is_between(2015, 2020))["e0_female"]
    e0 = np.average(yearly, weights=[1, 2, 2, 2, 2, 1])  # its periods run from midyear to midyear
    assert compared(tmp_path, rates)[0]["reference_ex"][0] == pytest.approx(e0, abs=0.1)
