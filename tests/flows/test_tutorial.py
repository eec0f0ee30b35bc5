"""The tutorial and the Python page, run as they are written."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import projects
from manual import blocks, examples
from reference import ROOT


def shell(line, jadval, monkeypatch):
    """Run one line in this process, and give what it printed."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "cd":
        monkeypatch.chdir(*arguments)
    elif program == "python":
        monkeypatch.setattr(sys, "argv", arguments)
        runpy.run_path(ROOT / arguments[0], run_name="__main__")
    else:
        assert program == "jadval"
        code = re.search(r"# exits with (\d)", line)
        assert jadval(*arguments) == (int(code[1]) if code else 0), jadval.err
        return jadval.out + jadval.err
    return ""


def test_the_tutorial_leads_to_a_table_to_sign(jadval, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, text in blocks("tutorial.md"):
        if language == "sh":
            printed = " ".join(shell(line, jadval, monkeypatch) for line in text.splitlines())
        elif language == "toml":
            with Path("jadval.toml").open("a") as settings:
                settings.write(text)
        else:
            for line in text.splitlines():
                assert line in " ".join(printed.split())

    applied = projects.sql(Path(), "SELECT sex, completeness FROM completeness WHERE is_applied")
    assert dict(applied.rows()) == pytest.approx({"female": 0.85, "male": 0.90}, abs=0.015)
    assert projects.sql(Path(), "FROM validation WHERE NOT passed").is_empty()
    fingerprint = projects.sql(Path(), "SELECT fingerprint FROM versions").item()
    report = Path("warehouse-report-1.html").read_text(encoding="utf-8")
    assert all(text in report for text in (fingerprint, "Official 2019", "Signature"))
    cover = CalamineWorkbook.from_path("official-2019.xlsx").get_sheet_by_index(0).to_python()
    assert ["Fingerprint", fingerprint] in cover


def test_the_python_page_runs_in_the_tutorials_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in examples("tutorial.md", "sh")[0].splitlines():
        shell(line, None, monkeypatch)
    Path("jadval.toml").write_text("".join(examples("tutorial.md", "toml")))
    names = {}
    for example in examples("python.md", "python"):
        exec(example, names)

    assert set(names["rows"]["year"]) == set(range(2011, 2021))
    assert (names["outcome"].version, names["outcome"].is_new) == (1, True)
    published = names["at_birth"].filter(sex="female", year=2019)["ex"].item()
    assert names["last_year"].ex[0] == pytest.approx(published)
    assert len(names["rates"]) == 10 * len(names["data"].ages)
    assert names["figure"].data

    [in_readme] = examples("../README.md", "python")
    exec(in_readme, names := {})
    assert names["forecast"].years[0] == 2020
