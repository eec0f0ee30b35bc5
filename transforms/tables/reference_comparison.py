"""The published life tables beside outside references, with the difference split by age."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ...domain.notes import Message, Note
from ...domain.population import POPULATION
from ...models import life_table
from ...models.decomposition import arriaga
from ..frames import Rows, axis, by_population, cells, labelled, matrix, note_rows
from .references import Reference

_CHECKED_AGES = (0, 65)


def comparison_rows(references: Sequence[Reference], life_tables: pl.DataFrame) -> Rows:
    """`life_tables` are the rows of the view `life_table`."""
    if not references:
        return
    observed = life_tables.filter(kind="observed")
    ours = by_population(observed)
    compared = [(each, _compared(each, ours[each.population])) for each in references]
    yield "reference_comparison", pl.concat(rows for _, rows in compared)
    checked = [rows for each, rows in compared if each.is_whole and each.is_alike]
    if checked and "ex_lower" in observed.columns:
        yield "notes", note_rows("forecast", _outside_bounds(pl.concat(checked), observed))


def _compared(reference: Reference, ours: pl.DataFrame) -> pl.DataFrame:
    first, last = reference.period[0], reference.period[-1]
    ours = ours.filter(pl.col("year").is_between(first, last))
    ages, frames = axis(ours, "age"), []
    for year, mx in zip(axis(ours, "year"), matrix(ours, "mx").T, strict=True):
        table = life_table(mx, ages, sex=reference.population.sex)
        parts = arriaga(table, reference.table(ages, table.ex), reference.groups)._asdict()
        shared = parts.pop("ages")
        columns = {name.replace("baseline", "reference"): v[:, None] for name, v in parts.items()}
        frames.append(cells(shared, np.array([year]), **columns))
    rows = pl.concat(frames).with_columns(
        reference=pl.lit(reference.name), first_year=first, last_year=last
    )
    return labelled(rows, reference.population)


def _outside_bounds(compared: pl.DataFrame, observed: pl.DataFrame) -> Iterator[Note]:
    """A period's figure is held against the mean of our bounds in its years."""
    cell = [*POPULATION, "year", "age"]
    outside = (
        compared.filter(pl.col("age").is_in(_CHECKED_AGES))
        .join(observed.select(*cell, "ex_lower", "ex_upper"), cell)
        .group_by(*POPULATION, "reference", "age", "first_year")
        .agg("year", pl.mean("reference_ex", "ex_lower", "ex_upper"))
        .filter(~pl.col("reference_ex").is_between(pl.col("ex_lower"), pl.col("ex_upper")))
        .sort("reference", "age", "first_year")
    )
    for population, own in by_population(outside).items():
        for rows in own.partition_by("reference"):
            gaps = [_gap(periods) for periods in rows.partition_by("age")]
            note = Note("reference_outside_bounds", reference=rows["reference"][0], gaps=gaps)
            yield note.about(population)


def _gap(periods: pl.DataFrame) -> Message:
    last = periods.row(-1, named=True)
    earlier = sorted(year for years in periods["year"][:-1] for year in years)
    return Message(
        "reference_gap.and_earlier" if earlier else "reference_gap",
        age=last["age"],
        years=sorted(last["year"]),
        ex=last["reference_ex"],
        lower=last["ex_lower"],
        upper=last["ex_upper"],
        **({"earlier": earlier} if earlier else {}),
    )
