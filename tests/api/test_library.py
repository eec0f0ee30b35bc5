import json
import subprocess
import sys

import polars as pl
import pytest

import jadval
import projects
from jadval.domain.notes import Message
from jadval.sources import write_samples


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    write_samples(folder)
    quick = "horizon = 2\nreplicates = 40\nmodels = ['lee_carter']"
    projects.edit(folder / "jadval.toml", "horizon = 10", quick)
    assert jadval.update(str(folder / "jadval.toml"), label="first").is_new
    return folder


def test_a_second_update_finds_nothing_new(folder):
    outcome = jadval.update(str(folder))
    assert (outcome.version, outcome.is_new, outcome.report.is_file()) == (1, False, True)


def test_check_gives_what_the_update_publishes(folder):
    checked = jadval.check(str(folder / "jadval.toml"))
    with jadval.connect(str(folder / "warehouse.duckdb")) as warehouse:
        for name in ("experience", "completeness"):
            assert getattr(checked, name).equals(warehouse.view(name, version=1).drop("version"))
        assert set(checked.notes["message"]) < set(warehouse.view("notes")["message"])
    assert checked.validation["passed"].any()


def test_each_stored_note_can_be_worded_again(folder):
    with jadval.connect(folder / "warehouse.duckdb") as warehouse:
        notes = warehouse.sql("SELECT code, parameters, message FROM notes").rows()
    assert len(notes) > 5
    for code, parameters, message in notes:
        assert Message.restored(code, json.loads(parameters)) == message


def test_queries_take_parameters_and_change_nothing(folder):
    with jadval.connect(folder / "warehouse.duckdb") as warehouse:
        rows = warehouse.sql("SELECT DISTINCT sex FROM life_table WHERE sex = ?", ["male"])
        assert rows.equals(pl.DataFrame({"sex": ["male"]}))
        for query in ("DELETE FROM life_table", f"COPY versions TO '{folder / 'copy.csv'}'"):
            with pytest.raises(jadval.JadvalError, match="can only read"):
                warehouse.sql(query)
        with pytest.raises(jadval.JadvalError, match="Choose from life_table"):
            warehouse.view("lifetable")
        with pytest.raises(jadval.JadvalError, match="no version 2"):
            warehouse.view("life_table", version=2)
        with pytest.raises(jadval.JadvalError, match="Give a version's number"):
            warehouse.view("life_table", version="1")
    with pytest.raises(jadval.JadvalError, match="Open it again"):
        warehouse.sql("SELECT 1")


@pytest.mark.parametrize("call", ["read", "check", "update", "connect"])
def test_errors_share_a_base_class(tmp_path, call):
    with pytest.raises(jadval.JadvalError, match="absent"):
        getattr(jadval, call)(str(tmp_path / "absent"))


def test_the_library_never_imports_prefect(folder):
    program = (
        "import sys, jadval; assert not {'numpy', 'polars'} & set(sys.modules); "
        "[getattr(jadval, name) for name in jadval.__all__]; jadval.update(sys.argv[1]); "
        "assert 'prefect' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, folder], check=True)
