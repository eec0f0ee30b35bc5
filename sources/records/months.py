"""Years in which whole months have no deaths."""

import polars as pl

from ...domain.notes import Message, Note
from ...domain.words import listed
from ..checks.periods import MANY_DEATHS


def with_missing_months(
    rows: pl.DataFrame, months: pl.DataFrame, name: str, is_accepted: bool
) -> tuple[pl.DataFrame, list[Note]]:
    """Fill `missing_periods` where a year lacks months, or a region with many deaths does."""
    dated = months.drop_nulls("month")
    years = dict(dated.group_by("year").agg(pl.col("month").unique()).iter_rows())
    regions = dated.group_by("year", "region").agg(pl.col("month").unique(), pl.col("deaths").sum())
    gaps = []
    for year, region, own, deaths in regions.sort("year", "region").iter_rows():
        present = own if deaths >= MANY_DEATHS * len(own) else years[year]
        if absent := [month for month in range(1, 13) if month not in present]:
            gaps.append((year, region, f"month{'s' * (len(absent) > 1)} {listed(absent, 6)}"))
    notes = []
    if gaps and is_accepted:
        lacks = dict.fromkeys(Message("year_lacks", year=y, periods=what) for y, _, what in gaps)
        notes, gaps = [Note("partial_year", file=name, gaps=lacks)], []
    schema = {"year": pl.Int32, "region": pl.String, "missing_periods": pl.String}
    missing = pl.DataFrame(gaps, schema=schema, orient="row")
    return rows.join(missing, ["year", "region"], how="left", maintain_order="left"), notes
