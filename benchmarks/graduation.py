"""The default graduation on real deaths: hidden deaths, small areas, shock years and time.

Run as `python benchmarks/graduation.py [hidden] [areas] [shocks] [time]`. The counts go straight to
the graduation, in their own age groups and without corrections.
"""

import sys
import time

import numpy as np
import polars as pl
from measure import reference, report
from threadpoolctl import threadpool_limits

from jadval.domain.population import Population
from jadval.models import life_table
from jadval.transforms.frames import cells
from jadval.transforms.graduation.engine import graduate
from jadval.transforms.tables.observed import Observed

SEXES = ("female", "male")
COUNTRIES = ("bulgaria", "chile", "hungary", "lithuania", "poland", "portugal", "taiwan")
SIZES = (5_000, 20_000, 100_000)


def read(name, last, length, top=100):
    """Ages, years, and deaths and exposure as region × sex × age × year."""
    rows = pl.read_csv(reference(name), infer_schema_length=None)
    rows = rows.filter(pl.col("year").is_between(last - length + 1, last))
    keys = [key for key in ("region", "sex", "age", "year") if key in rows.columns]
    rows = rows.with_columns(pl.col("age").clip(0, top)).group_by(keys).sum().sort(keys)
    ages, years = (np.unique(rows[key]) for key in ("age", "year"))
    shape = (-1, len(SEXES), len(ages), len(years))
    return ages, years, *(rows[c].to_numpy().reshape(shape) * 1.0 for c in ("deaths", "exposure"))


def graduated(ages, years, deaths, exposure):
    """The tables of each region and sex, in the order of the arrays."""
    observed = {}
    for region, sex in np.ndindex(deaths.shape[:2]):
        key, people = Population(f"{region:03}", "all", SEXES[sex]), exposure[region, sex]
        rows = cells(
            ages,
            years,
            mx=deaths[region, sex] / np.maximum(people, 1e-9),
            exposure=people,
            completeness=np.array(1.0),
            is_extrapolated=np.array(False),
            registered_age=ages[:, None],
            model_age=ages[:, None],
        )
        observed[key] = Observed(key, rows)
    return list(graduate(observed, []).values())


def deviance(deaths, expected):
    expected = np.maximum(expected, 0.1)
    return 2 * np.mean(deaths * np.log(np.maximum(deaths, 1) / expected) - deaths + expected)


def hidden():
    """Half of seven years' deaths are graduated, and the other half of the last year is scored."""
    rng, scores, moved = np.random.default_rng(13), [], []
    for country in COUNTRIES:
        for last in (2004, 2019):
            ages, years, deaths, exposure = read(f"forecasting/data/{country}.csv", last, 7)
            seen, people = rng.binomial(np.rint(deaths).astype(int), 0.5), exposure / 2
            for sex, table in enumerate(graduated(ages, years, seen, people)):
                cell = (0, sex, slice(None), -1)
                rest = np.rint(deaths[cell]) - seen[cell]
                rates = np.column_stack([seen[cell] / people[cell], table.mx[:, -1]])
                scores.append([deviance(rest[:-1], (mx * people[cell])[:-1]) for mx in rates.T])
                moved.append(np.diff(life_table(rates, ages, sex=SEXES[sex]).ex[0]))
    raw, smooth = np.mean(scores, axis=0)
    report("Deviance of hidden deaths, a cell: raw", raw)
    report("  graduated", smooth)
    report("  years by which e0 moved", np.abs(moved).mean(), at_most=0.1)


def areas():
    """The larger half of the regions are shrunk to each size in turn, beside the rest as one."""
    for name, last, top in (("russia_regions", 2015, 85), ("australia_states", 2019, 95)):
        ages, years, deaths, exposure = read(f"regions/{name}.csv.gz", last, 10, top)
        people = exposure[..., -1].sum(axis=(1, 2))
        # Australia's eight are all shrunk, so that the Northern Territory is among them.
        shrunk = people > (np.median(people) if len(people) > 8 else 0)
        true, found = deaths[shrunk] / exposure[shrunk], []
        rng = np.random.default_rng(13)
        for turn in range(3):
            sizes = np.take(SIZES, np.arange(len(true)) + turn, mode="wrap")
            few = exposure[shrunk] * (sizes / people[shrunk]).reshape(-1, 1, 1, 1)
            counts = np.array([rng.poisson(true * few), few])
            if not shrunk.all():
                rest = np.array([deaths, exposure])[:, ~shrunk].sum(axis=1, keepdims=True)
                counts = np.concatenate([counts, rest], axis=1)
            tables = graduated(ages, years, *counts)
            for (region, sex), table in zip(np.ndindex(true.shape[:2]), tables, strict=False):
                rates = [true[region, sex, :, -1], table.mx[:, -1], table.sampled(-1, 400, rng)]
                e0 = life_table(np.column_stack(rates), ages, sex=SEXES[sex]).ex[0]
                lower, upper = np.quantile(e0[2:], [0.025, 0.975])
                held = lower <= e0[0] <= upper
                found.append((sizes[region], sex, e0[0], e0[1] - e0[0], held, table.borrowed[-1]))
        size, sex, e0, error, held, borrowed = np.array(found).T
        apart = np.abs(e0 - np.where(sex, e0[sex == 1].mean(), e0[sex == 0].mean()))
        for each in SIZES:
            report(f"{name}, {each:,} people: RMSE of e0", np.mean(error[size == each] ** 2) ** 0.5)
            report("  borrowed", borrowed[size == each].mean())
        report("  held by the 95% bounds", held.mean())
        report("  in the most extreme fifth", held[apart >= np.quantile(apart, 0.8)].mean())


def shocks():
    """Years that were not declared: the graduated less the raw e0, in the year and beside it."""
    for country, year in (("france", 2003), ("bulgaria", 2020), ("lithuania", 1994)):
        ages, years, deaths, exposure = read(f"forecasting/data/{country}.csv", year + 3, 15)
        moved = [
            life_table(table.mx, ages, sex=sex).ex[0] - life_table(raw, ages, sex=sex).ex[0]
            for sex, table, raw in zip(
                SEXES, graduated(ages, years, deaths, exposure), (deaths / exposure)[0], strict=True
            )
        ]
        near = np.abs(moved)[:, np.abs(years - year) <= 1]
        report(f"{country}, {year} and its neighbours: most that e0 moved", near.max())


def timing():
    for length in (10, 50):
        counts = read("regions/australia_states.csv.gz", 2020, length)
        start = time.process_time()
        count = len(graduated(*counts))
        each = (time.process_time() - start) / count
        report(f"Milliseconds of CPU for a population of {length} years", 1000 * each)


if __name__ == "__main__":
    parts = {"hidden": hidden, "areas": areas, "shocks": shocks, "time": timing}
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
