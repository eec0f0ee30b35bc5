"""Counts of unknown sex or age, spread over the known in proportion."""

import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Message, Note
from ...domain.population import PLACE, POPULATION
from ..frames import by_population


def spread_unknown_ages(
    frame: pl.DataFrame, count: str, period: str = "year"
) -> tuple[pl.DataFrame, list[Note]]:
    """Scale each period's known ages so that they carry its whole total."""
    keys = [*POPULATION, period]
    value, known = pl.col(count), pl.col("age").is_not_null()
    total, known_total = value.sum().over(keys), value.filter(known).sum().over(keys)
    _refuse_stranded(frame.filter(known_total == 0, value > 0), count, "age")
    factor = pl.when(known_total > 0).then(total / known_total).otherwise(1)
    notes = []
    for population, rows in by_population(frame).items():
        if unknown := float(rows.filter(~known)[count].sum()):
            share = unknown / float(rows[count].sum())
            note = Note("unknown_age", amount=_amount(unknown, count), share=share)
            notes.append(note.about(population))
    return frame.with_columns(value * factor).filter(known), notes


def spread_unknown_sex(
    frame: pl.DataFrame, count: str, period: str = "year"
) -> tuple[pl.DataFrame, list[Note]]:
    """Share each count among the known cells at its ages, or at all ages if it has none."""
    value = pl.col(count)
    known = frame.filter(pl.col("sex") != "unknown").with_row_index("cell")
    unknown = frame.filter(value > 0, sex="unknown").with_row_index("source")
    if unknown.is_empty():
        return known.drop("cell"), []
    place = [*PLACE, period]
    end = (pl.col("age") + pl.col("width")).fill_null(999)
    sources = unknown.select("source", *place, amount=value, start="age", stop=end)
    overlaps = (pl.col("age") < pl.col("stop")) & (end > pl.col("start"))
    weight = pl.when(value.sum().over("source") > 0).then(value).otherwise(1)
    shares = (
        sources.join(known, on=place, maintain_order="left_right")
        .filter(pl.col("start").is_null() | overlaps)
        .select("source", "cell", share=pl.col("amount") * weight / weight.sum().over("source"))
    )
    _refuse_stranded(unknown.join(shares, on="source", how="anti"), count, "sex")
    added = shares.group_by("cell", maintain_order=True).agg(pl.col("share").sum())
    spread = known.join(added, on="cell", how="left", maintain_order="left")
    spread = spread.with_columns(value + pl.col("share").fill_null(0)).drop("cell", "share")
    return spread, [Note("unknown_sex", amount=_amount(float(unknown[count].sum()), count))]


def _amount(number: float, count: str) -> Message:
    return Message(f"amount.{count}", number=number)


def _refuse_stranded(rows: pl.DataFrame, count: str, what: str) -> None:
    if len(rows):
        row = rows.row(0, named=True)
        raise CorrectionError(
            f"{row['place']}: {_amount(row[count], count)} are of unknown {what}, and there are "
            f"none of known {what} to spread them over. Add those, or leave these out with `where`."
        )
