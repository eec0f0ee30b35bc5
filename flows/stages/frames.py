"""Gathering the rows that the warehouse takes."""

from collections.abc import Iterable, Iterator

import polars as pl

from ...domain.population import POPULATION
from ...transforms.cells import Note
from ...warehouse.declaration import Table
from ...warehouse.tables import NOTES

Frames = dict[Table, pl.DataFrame]
Rows = Iterator[tuple[Table, pl.DataFrame]]


def merged(parts: Iterable[tuple[Table, pl.DataFrame]]) -> Frames:
    """One frame for each table that has any rows."""
    grouped: dict[Table, list[pl.DataFrame]] = {}
    for table, frame in parts:
        if len(frame):
            grouped.setdefault(table, []).append(frame)
    return {table: pl.concat(frames, how="diagonal_relaxed") for table, frames in grouped.items()}


def note_rows(stage: str, notes: Iterable[Note]) -> pl.DataFrame:
    everyone = [None] * len(POPULATION)
    rows = [(*(n.population or everyone), stage, n.severity, n.code, n.message) for n in notes]
    return pl.DataFrame(rows, schema=dict.fromkeys(NOTES.names[:-1], pl.String), orient="row")
