"""A kind with no age, declared in domain/inputs.py and nowhere else."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from jadval.domain import inputs

DECLARATION = """
INPUTS = (
    Input(
        "weddings",
        "A toy.",
        Kind(
            "weddings",
            measures=(Measure("weddings"),),
            required=(("year",), ("weddings",)),
            parts=("month", "county"),
            has_age=False,
        ),
    ),
"""

# The reader learns the kinds as it is imported, so the declaration needs a process of its own.
PROGRAM = """
import json, sys
from pathlib import Path
from jadval.domain import inputs

module, files = json.load(sys.stdin)
exec(module, vars(inputs))

from click.testing import CliRunner
from jadval.flows.commands.read import read
from jadval.sources import Source, SourceError, load

results = {}
for name, (text, settings) in files.items():
    Path("a.csv").write_text(text)
    source = Source(path="a.csv", **settings)
    try:
        cells = load("weddings", [source], base=Path(), calendar="gregorian").cells
        results[name] = [cells.columns, *cells.drop("region", "area").rows()]
    except SourceError as error:
        results[name] = str(error)
Path("a.csv").write_text(files["plain"][0])
for flags in ([], ["--kind", "Weddings"]):
    results[f"command {len(flags)}"] = CliRunner().invoke(read, ["a.csv", *flags]).stdout
print(json.dumps(results))
"""

# These counts could be taken for years.
TOTALS = [["total", 2011, 1400], ["total", 2012, 2013]]
SEXES = [["female", 2011, 1], ["female", 2012, 3], ["male", 2011, 2], ["male", 2012, 4]]
MONTHS = "".join(f"2011,{month},10\n" for month in range(1, 13))
READ = {
    "plain": ("year,weddings\n2011,1400\n2012,2013", {}, TOTALS),
    "titled": (
        "Weddings, 2012\nBy year, sex\n\nYear,Count\n2011,1400\n2012,2013\nTotal,3413\nSource: us",
        {},
        TOTALS,
    ),
    "named": (
        "jahr;zahl\n2011;1400\n2012;2013",
        {"columns": {"year": "jahr", "weddings": "zahl"}},
        TOTALS,
    ),
    "long": ("year,sex,weddings\n2011,f,1\n2011,m,2\n2011,t,3\n2012,f,3\n2012,m,4", {}, SEXES),
    "sexes across": ("Year,Female,Male,Total\n2011,1,2,3\n2012,3,4,7", {}, SEXES),
    "two rows": ("Year,Weddings,\n,Female,Male\n2011,1,2\n2012,3,4", {}, SEXES),
    "years across": ("Sex,2011,2012\nFemale,1,3\nMale,2,4", {}, SEXES),
    "months": ("year,month,weddings\n" + MONTHS, {}, [["total", 2011, 120]]),
    "one year": ("sex,weddings\nf,1\nm,2", {"year": 2011}, SEXES[::2]),
    "ages added": (
        "year,age,weddings\n2011,15-29,5\n2011,30+,2\n2011,Total,7",
        {"sum_over": ["age"]},
        [["total", 2011, 7]],
    ),
}
REFUSED = {
    "empty": ("year,weddings\n2011,1\n2012,\n2013,3", "line 3: the row has no value"),
    "negative": ("year,weddings\n2011,-1", "weddings -1 is negative"),
    "by age": ("year,age,weddings\n2011,15-29,5\n2011,30+,2", "differ in age"),
    "no year": ("sex,weddings\nf,1", 'no column "year"'),
    "no header": ("2011,1\n2012,2", "needs a header"),
    "short year": ("year,month,weddings\n" + MONTHS[: -len("2011,12,10\n")], "lacks month 12"),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    module = Path(inputs.__file__).read_text("utf-8").replace("\nINPUTS = (\n", DECLARATION)
    files = {name: case[:2] for name, case in READ.items()}
    files |= {name: (text, {}) for name, (text, _) in REFUSED.items()}
    output = subprocess.check_output(
        [sys.executable, "-c", PROGRAM],
        input=json.dumps([module, files]).encode(),
        cwd=tmp_path_factory.mktemp("kind"),
    )
    return json.loads(output)


@pytest.mark.parametrize("name", READ)
def test_it_is_loaded(results, name):
    assert results[name] == [["region", "area", "sex", "year", "weddings"], *READ[name][2]]


@pytest.mark.parametrize("name", REFUSED)
def test_its_faults_are_refused(results, name):
    assert REFUSED[name][1] in results[name]


def test_the_command_knows_it(results):
    shown = "region,area,sex,year,weddings\nall,all,total,2011,1400\nall,all,total,2012,2013\n"
    assert results["command 0"] == results["command 2"] == shown


@pytest.mark.parametrize(
    ("spelling", "kind"),
    [
        ("population", "census"),
        ("Child-Mortality", "rates"),
        ("children ever born", "children"),
        ("model_life_tables", "life_table"),
        ("scheme", "members"),
    ],
)
def test_other_names_of_kinds(spelling, kind):
    assert inputs.file_kind(spelling) == kind
