"""The bounds of observed tables on few deaths: real rates, and simulated deaths of few people."""

import sys
from itertools import product

import numpy as np
import polars as pl
from measure import ROOT, reference, report

sys.path.insert(0, str(ROOT / "tests"))
from few_people import GROUPED, SINGLE, closed_scheme, published

from jadval.models import life_table

COUNTRIES = [
    ("japan", "female", 2005),
    ("sweden", "male", 2010),
    ("poland", "male", 1995),
    ("russia", "male", 2003),
    ("portugal", "female", 1955),
    ("taiwan", "female", 1980),
]
YEARS, RUNS = 10, 3


def real(country, sex, year):
    """A year's rates and people at single ages to 100+."""
    rows = pl.read_csv(reference(f"forecasting/data/{country}.csv"), infer_schema_length=None)
    rows = rows.filter(sex=sex, year=year).group_by(pl.col("age").clip(0, 100))
    rows = rows.agg(pl.col("deaths", "exposure").sum()).sort("age")
    return (rows["deaths"] / rows["exposure"]).to_numpy(), rows["exposure"].to_numpy()


def scored(table, column, true):
    """For each row: whether the truth is under or over the bounds, their width and score."""
    lower, upper = (table[f"{column}_{end}"].to_numpy() for end in ("lower", "upper"))
    under, over = np.maximum(lower - true, 0), np.maximum(true - upper, 0)
    return np.array([under > 0, over > 0, upper - lower, upper - lower + 40 * (under + over)])


def show(title, found):
    under, over, width, score = np.hstack(found).mean(axis=1)
    what = (
        f"{title}: under {under:.1%}, over {over:.1%}, width {width:.3g}, score {score:.3g}, held"
    )
    report(what, 1 - under - over, at_least=0.9)


def measure(title, exposure_of, grid, ages):
    rng, found = np.random.default_rng(1), {}
    for (country, sex, year), _ in product(COUNTRIES, range(RUNS)):
        mx, people = real(country, sex, year)
        exposure = exposure_of(mx, people)
        table = published(rng.poisson(mx[:, None] * exposure), exposure, grid, sex)
        ex = life_table(mx, SINGLE, sex=sex).ex
        for age in ages:
            found.setdefault(f"e{age}", []).append(scored(table.filter(age=age), "ex", ex[age]))
        if len(grid) == grid[-1] - grid[0] + 1:
            rows = table.filter(pl.col("age") < 95)
            found.setdefault("rates", []).append(scored(rows, "mx", mx[rows["age"]]))
    for name, each in found.items():
        show(f"{title}, {name}", each)


def main():
    for size, (name, grid) in product(
        (5_000, 20_000, 100_000), {"single ages": SINGLE, "groups": GROUPED}.items()
    ):

        def exposure(mx, people, size=size):
            return np.outer(people * size / people.sum(), np.ones(YEARS))

        measure(f"{size:,} people, {name}", exposure, grid, (0, 65))
    for size in (500, 3_000):
        title = f"A closed scheme of {size:,}"
        measure(title, lambda mx, _, size=size: closed_scheme(mx, size, YEARS), SINGLE[60:], (65,))


if __name__ == "__main__":
    main()
