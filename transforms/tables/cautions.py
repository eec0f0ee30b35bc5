"""What whoever signs a forecast should be told: shock years, and sexes that cross."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from ...domain.notes import Message, Note
from ...domain.population import PLACE, POPULATION, Population
from ...models import Experience
from ...models.forecasting.evaluation.shocks import shock_years


def shock_notes(observed: Mapping[Population, Experience], named: Sequence[int]) -> Iterator[Note]:
    for population, data in observed.items():
        if left_out := [year for year in named if year in data.years]:
            yield Note("shock_years", years=left_out).about(population)
        if absent := [year for year in named if year not in data.years]:
            yield Note("unknown_shock_year", years=absent).about(population)
        found = shock_years(data)
        if unnamed := {year: size for year, size in found.items() if year not in named}:
            sizes = [Message("size_in_year", size=s, year=year) for year, s in unnamed.items()]
            yield Note("likely_shock", sizes=sizes, years=sorted({*named, *found})).about(
                population
            )


def crossing_notes(life_table: pl.DataFrame) -> Iterator[Note]:
    """Ages at which women's forecast rates are above men's."""
    forecast = life_table.filter(kind="forecast").select(*POPULATION, "year", "age", "mx")
    crossed = (
        forecast.filter(sex="female")
        .join(forecast.filter(sex="male"), on=[*PLACE, "year", "age"], suffix="_male")
        .filter(pl.col("mx") > pl.col("mx_male"))
        .sort(*PLACE)
    )
    for rows in crossed.partition_by(*PLACE):
        women = Population(*rows.select(POPULATION).row(0))
        yield Note(
            "sexes_cross", ages=rows["age"].unique().sort().to_list(), year=min(rows["year"])
        ).about(women)
