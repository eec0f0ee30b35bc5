"""Projects written from a simulated population, whose truth is known."""

from itertools import pairwise

import numpy as np
import polars as pl

from jadval.flows.settings.file import load_settings
from jadval.flows.stages.loading import load_inputs
from jadval.sources.simulation.cohorts import simulate_population
from jadval.transforms.corrections.correct import correct

AGES = np.arange(111)
ABRIDGED = np.array([0, 1, *range(5, 90, 5)])


def rates(years, level=1.0):
    """Siler's law, levelling off at the oldest ages, and falling by 1.5% a year."""
    senescent = 4e-5 * np.exp(0.095 * (AGES + 0.5))
    base = 0.025 * np.exp(-1.8 * AGES) + 7e-4 + senescent / (1 + senescent)
    return level * np.outer(base, np.exp(-0.015 * np.arange(years)))


def rows(counts, bounds, column, **keys):
    ends = [f"{a}-{b - 1}" if b > a + 1 else str(a) for a, b in pairwise(bounds)]
    frame = pl.DataFrame(
        {"age": [*ends, f"{bounds[-1]}+"], column: np.add.reduceat(counts, bounds)}
    )
    return frame.with_columns(**{name: pl.lit(value) for name, value in keys.items()})


def heaped(people, share):
    """This share of those next to a multiple of five report that multiple."""
    people = people.copy()
    for heap in range(20, 100, 5):
        for age, pull in ((heap - 1, 1), (heap + 1, 1), (heap - 2, 0.5), (heap + 2, 0.5)):
            moved = share * pull * people[age]
            people[age], people[heap] = people[age] - moved, people[heap] + moved
    return people


def write(
    folder,
    completeness=0.8,
    coverage=(1, 1),
    span=10,
    growth=0.015,
    level=1.0,
    births=3e5,
    migration=0.0,
    heaping=0.0,
    census_ages=range(101),
    region="all",
    more="",
    seed=1,
):
    """Write a project with censuses in mid-2000 and `span` years on, and return the truth."""
    years = np.arange(2000, 2001 + span)
    truth = simulate_population(
        rates(len(years), level),
        births * np.exp(growth * (years - 2000)),
        first_year=2000,
        census_times=[2000.5, 2000.5 + span],
        completeness=completeness,
        census_coverage=coverage,
        growth=growth,
        migration=migration,
        rng=np.random.default_rng(seed),
    )
    keys = {"region": region, "sex": "female"}
    pl.concat(
        rows(heaped(counts, heaping), ABRIDGED, "deaths", year=year, **keys)
        for year, counts in zip(years, truth.registered_deaths.T, strict=True)
    ).write_csv(folder / f"deaths_{region}.csv")
    text = "[[deaths]]\npath = 'deaths_*.csv'\n"
    for year, counts in zip(years[[0, -1]], truth.censuses.T, strict=True):
        counted = rows(heaped(counts, heaping), list(census_ages), "population", **keys)
        counted.write_csv(folder / f"census_{year}_{region}.csv")
        text += f"[[census]]\npath = 'census_{year}_*.csv'\ndate = '{year}-07-02'\n"
    (folder / "jadval.toml").write_text(text + more)
    return truth


def corrected(folder):
    settings = load_settings(folder)
    return correct(load_inputs(settings.inputs).cells, settings.corrections)
