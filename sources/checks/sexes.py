"""Totals of both sexes that one source gives beside the sexes of another."""

import polars as pl

from ...domain.inputs import Kind
from ...domain.notes import Message, Note
from ...domain.population import PLACE, SEXES

_ROUNDING = 0.02  # counts published to two decimals


def set_aside_totals(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    """Drop the both-sex total of each cell that has both sexes, after checking it."""
    sex, count = pl.col("sex"), pl.col(kind.count)
    if not set(SEXES) <= set(cells["sex"].unique()):
        return cells, []
    cell = [*PLACE, kind.period, "age", "width"]
    has_both = sex.eq("female").any().over(cell) & sex.eq("male").any().over(cell)
    marked = cells.with_columns(
        is_spare=sex.eq("total") & has_both,
        parts=pl.when(sex != "total").then(count).sum().over(cell),
    )
    spare = marked.filter("is_spare")
    if spare.is_empty():
        return cells, []
    notes = [Note("totals_set_aside.sexes", kind=kind.name, count=spare.height)]
    unequal = spare.filter((count - pl.col("parts")).abs() > _ROUNDING).sort(cell, nulls_last=True)
    if unequal.height:
        first = unequal.row(0, named=True)
        example = Message(
            "unequal_total", place=first["place"], total=first[kind.count], parts=first["parts"]
        )
        notes.append(
            Note("totals_mismatch.sexes", kind=kind.name, count=unequal.height, example=example)
        )
    return marked.filter(~pl.col("is_spare")).select(cells.columns), notes
