"""Warnings and comparisons on many simulated series, against their record.

The series lie on both sides of each limit. These guard against unintended change, and prove no
correctness. See tests/recorded.py.
"""

import numpy as np
import polars as pl
import pytest

from jadval.domain.population import Population
from jadval.models import Experience, life_table
from jadval.models.forecasting.evaluation.shocks import shock_years
from jadval.transforms.corrections.infants import suggested_rate
from jadval.transforms.frames import NamedTable, cells, labelled
from jadval.transforms.tables.cautions import observed_crossing_notes
from jadval.transforms.tables.references import matched_references
from recorded import recorded

AGES, WOMEN = np.arange(101), Population("all", "all", "female")
MX = 0.02 * np.exp(-1.6 * AGES) + 0.0005 + 1 / (1 + np.exp(-0.1 * (AGES - 100)))


@recorded()
def test_shock_years():
    rng, years, found = np.random.default_rng(1), np.r_[2000:2009, 2010:2024], []
    for number in range(120):
        level = np.cumsum(rng.normal(-0.04 * rng.uniform(), 0.02 * rng.uniform(), len(years)))
        level[rng.integers(22) :][: 1 + number % 6] += rng.normal(0, 0.15)
        exposure = np.full((2, len(years)), 10 ** rng.uniform(3.5, 6))
        deaths = rng.poisson(exposure * np.outer([0.01, 0.1], np.exp(level)))
        found.append(list(shock_years(Experience([60, 80], years, deaths, exposure)).items()))
    return {"shocks": found}


@recorded()
def test_too_few_infant_deaths():
    rng, found = np.random.default_rng(1), []
    for _ in range(400):
        exposure = np.full(15, 10 ** rng.uniform(3, 5.5))
        mx = MX[:15] * np.exp(rng.normal(0, 1)) * np.exp(-rng.uniform(0, 2) * (AGES[:15] == 0))
        found.append(suggested_rate(rng.poisson(mx * exposure), exposure))
    return {"suggested": found}


@recorded()
def test_sexes_that_cross():
    rng, years, found = np.random.default_rng(1), np.arange(2000, 2004), []
    for _ in range(25):
        people = 10 ** rng.uniform(2.5, 5) * np.exp(-np.cumsum(MX))[:, None]
        bump = rng.uniform(0, 0.6) * np.exp(-(((AGES - rng.uniform(0, 100)) / 15) ** 2))
        frames = []
        for sex, mx, seen in (("female", MX * np.exp(bump), 0.7), ("male", 1.05 * MX, 0.9)):
            mx = rng.poisson(mx[:, None] * people * seen, (101, 4)) / (people * seen)
            rows = cells(AGES, years, mx=mx + 1e-6, exposure=people, completeness=seen)
            frames.append(labelled(rows, WOMEN._replace(sex=sex)))
        found += observed_crossing_notes(pl.concat(frames))
    return {"notes": found}


@pytest.mark.parametrize("column", ["mx", "qx", "lx"])
@recorded()
def test_references(column):
    ours = labelled(cells(AGES, np.arange(2000, 2003), mx=MX[:, None]), WOMEN)
    table, found = life_table(1.1 * MX, AGES, sex="female").abridged(), {}
    tables = [("open", 19, None), ("closed", 18, 5), ("young", 3, 5), ("under_five", 2, 4)]
    for name, count, last_width in tables:
        values = getattr(table, column)[:count, None]
        rows = cells(table.ages[:count], np.array([1998]), **{column: values}).with_columns(
            pl.col("width").fill_null(pl.lit(last_width, pl.Int32)),
            *(pl.lit(None, pl.Float64).alias(c) for c in ("mx", "qx", "lx") if c != column),
            years=3,
        )
        source = NamedTable("Simulated", "simulated.csv", labelled(rows, WOMEN))
        [reference], notes = matched_references([source], ours)
        found[name] = [reference, reference.table(AGES, life_table(MX, AGES).ex).ex, notes]
    return found


@pytest.mark.parametrize("regions", [1, 2])
@recorded()
def test_a_national_reference_for_regions(regions):
    rows = cells(AGES, np.array([2000]), mx=MX[:, None])
    ours = pl.concat(labelled(rows, WOMEN._replace(region=name)) for name in "AB"[:regions])
    source = NamedTable("Simulated", "simulated.csv", labelled(rows.with_columns(years=1), WOMEN))
    return {"matched": matched_references([source], ours)}
