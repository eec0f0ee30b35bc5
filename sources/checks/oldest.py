"""The highest ages, made into one open group."""

import polars as pl

from ...domain.inputs import Kind
from ...domain.notes import Note
from .faults import AGE, END, WIDTH

LOWEST_OPEN_AGE = 65  # a table that stops younger covers only part of life
# A year that stops below this age, while other years go on, has lost rows.
_LOWEST_CHANGED_OPEN_AGE = 70


def close_last_age(
    cells: pl.DataFrame, kind: Kind, pool_from: int
) -> tuple[pl.DataFrame, list[Note]]:
    """Take the last age of data with no open group to hold all higher ages.

    Ages that stop short of their neighbours' have lost rows. They stay as they are, and
    validation finds no open group.
    """
    has_open = (AGE.is_not_null() & WIDTH.is_null()).any().over(kind.schedule)
    is_highest = AGE.eq(AGE.max().over("file", kind.period)) & (
        AGE.eq(AGE.max().over("file")) | AGE.ge(_LOWEST_CHANGED_OPEN_AGE)
    )
    is_single = pl.col("is_bare") | WIDTH.eq(1)
    is_last = AGE.eq(AGE.max().over(kind.schedule)) & ~has_open
    closes = is_last & (AGE.ge(pool_from) | (is_single & is_highest))
    cells = cells.with_columns(closes=closes.fill_null(False))
    notes = []
    if (closed := cells.filter("closes")).height:
        ages, files = (closed[column].unique().sort() for column in ("age", "file"))
        notes.append(Note("closed_last_age", files=files, kind=kind.name, ages=ages))
    return cells.with_columns(width=pl.when(~pl.col("closes")).then(WIDTH)).drop("closes"), notes


def pool_oldest(cells: pl.DataFrame, kind: Kind, pool_from: int) -> tuple[pl.DataFrame, list[Note]]:
    """Sum the ages from `pool_from` up, where empty cells count as nothing.

    A sum would hide a negative count, a duplicate or an overlap, so a run of ages with one of
    these is left unpooled, for validation to show the row itself.
    """
    count = pl.col(kind.count)
    is_old = AGE.ge(pool_from).fill_null(False)
    # A group that straddles the limit cannot be split, so the pool starts where it ends.
    straddling_end = pl.when(pool_from > AGE).then(AGE + WIDTH).max().over(kind.schedule)
    old = cells.with_columns(start=pl.max_horizontal(straddling_end, pool_from).cast(pl.Int32))
    old = old.filter(is_old).sort(*kind.schedule, "age", "width", nulls_last=True)
    empty = old.filter(count.fill_nan(None).is_null())
    old = old.with_columns(count.fill_nan(None).fill_null(0.0))
    overlaps = (END.shift(1) > AGE).fill_null(False) | (pl.col("start") > AGE)
    old = old.with_columns(
        is_faulty=((count < 0) | (pl.col("copies") > 1) | overlaps).any().over(kind.schedule)
    )
    sound = old.filter(~pl.col("is_faulty"))
    pooled = sound.group_by(kind.schedule).agg(
        pl.exclude(kind.count, "age", "width").first(),
        count.sum(),
        age=pl.col("start").first(),
        width=pl.lit(None, pl.Int32),
    )
    notes = []
    if sound.height > pooled.height or (sound["age"] != sound["start"]).any():
        notes.append(Note("pooled_ages", kind=kind.name, ages=pooled["age"].unique().sort()))
    if empty.height:
        notes.append(
            Note(
                "empty_oldest_cells",
                kind=kind.name,
                count=empty.height,
                age=pool_from,
                place=empty["place"][0],
            )
        )
    parts = (cells.filter(~is_old), pooled, old.filter("is_faulty"))
    return pl.concat([part.select(cells.columns) for part in parts]), notes
