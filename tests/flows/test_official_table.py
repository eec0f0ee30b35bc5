"""The official table, from simulated files to the warehouse and its exports."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from python_calamine import CalamineWorkbook

import projects
from jadval.reports.exports import Selection, export
from manual import examples
from projects import sql

GROUPS = np.array([0, 1, *range(5, 90, 5)])
AGES = np.arange(105)
TRUE = 0.01 * np.exp(-2.0 * AGES) + 3e-4 + 3e-5 * np.exp(0.095 * AGES)
PAGE = "official-table.md"


def project(folder, more):
    rng, people, rows = np.random.default_rng(0), 2e4 * np.exp(-np.cumsum(TRUE)), []
    for region, level in (("North", 1), ("South", 1.2)):
        for year in (2018, 2019, 2020):
            deaths = rng.poisson(people * TRUE * level * (1.3 if year == 2020 else 1))
            counts = (np.add.reduceat(each, GROUPS) for each in (deaths, people))
            rows += [(region, year, *cell) for cell in zip(GROUPS, *counts, strict=True)]
    columns = ["region", "year", "age", "deaths", "exposure"]
    pl.DataFrame(rows, columns, orient="row").write_csv(folder / "a.csv")
    (folder / "jadval.toml").write_text(
        "[[deaths]]\npath = 'a.csv'\n[[exposure]]\npath = 'a.csv'\n[data]\ntotals = ['region']\n"
        "[forecast]\nmodels = ['lee_carter']\npublish = 'lee_carter'\nhorizon = 1\n"
        f"replicates = 40\nshock_years = [2020]\n{more}"
    )
    return folder / "jadval.toml"


@pytest.mark.parametrize(
    ("more", "years"),
    [
        ("", "2019"),
        ("[graduation]\nmethod = 'topals'\n[official]\nyears = [2018, 2020]", "2018-2019"),
        ("[graduation]\nmethod = 'whittaker_henderson'\n[ages]\nsingle = false", "2019"),
    ],
)
def test_the_table_follows_from_its_rounded_q(tmp_path, more, years):
    projects.run(project(tmp_path, more))
    table = sql(tmp_path, "FROM official_table ORDER BY region, area, sex, age")
    assert set(table["years"]) == {years} and table["region"].n_unique() == 3
    assert all(float(f"{q:.6f}") == q for q in table["qx"])
    rebuilt = sql(tmp_path, examples(PAGE, "sql")[0])
    assert_frame_equal(rebuilt, table.select(rebuilt.columns), rel_tol=1e-12, abs_tol=0)
    north = table.filter(region="North")
    assert (np.diff(north.filter(pl.col("age") >= 40)["qx"]) > 0).all()
    raw = sql(
        tmp_path,
        "SELECT avg(ex) FROM life_table WHERE age = 0 AND region = 'North' AND year < 2020",
    )
    assert north["ex"][0] == pytest.approx(raw.item(), abs=0.3)

    warehouse = tmp_path / "warehouse.duckdb"
    export(warehouse, Selection(), tmp_path / "official.parquet", view="official_table")
    assert_frame_equal(pl.read_parquet(tmp_path / "official.parquet").select(table.columns), table)
    export(warehouse, Selection(region=("North",), year=(2018,)), tmp_path / "all.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "all.xlsx")
    assert {"Graduated tables", "Graduation tests"} < set(book.sheet_names)
    _, _, names, _, *rows = book.get_sheet_by_name("Official table").to_python()
    assert [row[names.index("qx")] for row in rows] == north["qx"].to_list()


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("[official]\nyears = [2019, 2021]", "has 2021, but the data have only 2018-2020"),
        ("[official]\nyears = [2018, 2019, 2020]", "only the first and the last"),
        ("[official]\nkeep_shock_years = true", "needs years"),
        ("[graduation]\nstandard = 'TD'", "only TOPALS"),
    ],
)
def test_a_check_finds_mistakes_in_the_settings(jadval, tmp_path, monkeypatch, more, said):
    monkeypatch.chdir(project(tmp_path, more).parent)
    assert jadval("check") == 2
    assert said in " ".join(jadval.err.split())


def test_the_python_example_runs():
    exec(examples(PAGE, "python")[0], names := {})
    assert list(names["smooth"].ages) == list(range(60, 85))
