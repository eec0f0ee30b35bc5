"""What the transforms share: the step between frames and arrays, and rows for the warehouse."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from ..domain.notes import Note
from ..domain.population import POPULATION, Population
from ..models.arrays import Floats, Ints

Frames = dict[str, pl.DataFrame]  # by the name of an input's section, or of a published view
Rows = Iterator[tuple[str, pl.DataFrame]]  # each with the name of its view


class NamedTable(NamedTuple):
    """A source that is a table of its own, such as a standard table."""

    name: str
    file: str
    cells: pl.DataFrame


def by_population(frame: pl.DataFrame) -> dict[Population, pl.DataFrame]:
    parts = frame.partition_by(POPULATION, as_dict=True)
    return {Population(*map(str, key)): parts[key] for key in sorted(parts)}


def labelled(frame: pl.DataFrame, population: Population) -> pl.DataFrame:
    keys = (pl.lit(value).alias(name) for name, value in population._asdict().items())
    return frame.select(*keys, pl.exclude(POPULATION))


def axis(frame: pl.DataFrame, column: str) -> Ints:
    return np.unique(frame[column].to_numpy()).astype(np.int64)


def matrix(frame: pl.DataFrame, column: str) -> Floats:
    """One population's column as ages × years."""
    values = frame.sort("age", "year")[column].to_numpy().astype(float)
    return values.reshape(frame["age"].n_unique(), -1)


def by_grid(frame: pl.DataFrame, column: str) -> Iterator[tuple[Ints, Ints, Floats]]:
    """One population's ages, years and values, for each set of years with the same age groups."""
    grid = pl.col("age").cast(pl.String).str.join(" ").over("year")
    for rows in frame.sort("year", "age").with_columns(grid=grid).partition_by("grid"):
        yield axis(rows, "age"), axis(rows, "year"), matrix(rows, column)


def cells(ages: Ints, years: Ints, **columns: np.ndarray) -> pl.DataFrame:
    """Arrays of ages × years as rows, by year and then age. The last age is open."""
    widths = np.tile(np.append(np.diff(ages), 0), len(years))
    shape = (len(ages), len(years))
    return pl.DataFrame(
        {
            "year": np.repeat(years, len(ages)).astype(np.int32),
            "age": np.tile(ages, len(years)).astype(np.int32),
            "width": pl.Series(widths, dtype=pl.Int32).replace(0, None),
            **{name: np.broadcast_to(values, shape).T.ravel() for name, values in columns.items()},
        }
    )


def merged(parts: Iterable[tuple[str, pl.DataFrame]]) -> Frames:
    """One frame for each view that has any rows."""
    grouped: dict[str, list[pl.DataFrame]] = {}
    for view, frame in parts:
        if len(frame):
            grouped.setdefault(view, []).append(frame)
    return {view: pl.concat(frames, how="diagonal_relaxed") for view, frames in grouped.items()}


def note_rows(stage: str, notes: Iterable[Note]) -> pl.DataFrame:
    everyone = [None] * len(POPULATION)
    rows = [
        (*(n.population or everyone), stage, n.severity, n.code, str(n.message), n.parameters)
        for n in notes
    ]
    columns = (*POPULATION, "stage", "severity", "code", "message", "parameters")
    return pl.DataFrame(rows, schema=dict.fromkeys(columns, pl.String), orient="row")
