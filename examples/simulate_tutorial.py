"""Write the simulated files of docs/tutorial.md: python examples/simulate_tutorial.py DIR"""

import sys
import tempfile
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook

from jadval.sources import write_samples

folder = Path(sys.argv[1])
names = ("deaths.xlsx", "census_2012.csv", "census_2017.csv")
if present := [name for name in names if (folder / name).exists()]:
    sys.exit(f"{folder} already holds {', '.join(present)}. Name another folder.")
folder.mkdir(parents=True, exist_ok=True)

with tempfile.TemporaryDirectory() as scratch:
    write_samples(Path(scratch))
    deaths = pl.read_csv(Path(scratch, "simulated_deaths.csv"))
    for name in names[1:]:
        (folder / name).write_bytes(Path(scratch, f"simulated_{name}").read_bytes())

# The extract was taken in the middle of its last year.
is_last = pl.col("year") == pl.col("year").max()
deaths = deaths.select(
    Year="year",
    Sex="sex",
    Age="age",
    Certificates=pl.when(is_last).then(pl.col("deaths") // 2).otherwise("deaths"),
)
with Workbook(folder / "deaths.xlsx") as workbook:
    deaths.filter(Year=2019).write_excel(workbook, "Provisional")
    deaths.write_excel(workbook, "Final")
print(f"Wrote simulated {', '.join(names)} in {folder}")
