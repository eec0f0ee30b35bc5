"""What whoever signs a forecast should be told: shock years, and sexes that cross."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from ...domain.population import Population
from ...domain.words import spans
from ...models import Experience
from ...models.forecasting.evaluation.shocks import shock_years
from ...transforms.cells import Note


def shock_notes(observed: Mapping[Population, Experience], named: Sequence[int]) -> Iterator[Note]:
    for population, data in observed.items():
        if left_out := [year for year in named if year in data.years]:
            message = (
                f"{spans(left_out)} were left out of the trend, the jump-off and the backtest."
            )
            yield Note("info", "shock_years", message, population)
        if absent := [year for year in named if year not in data.years]:
            message = f"shock_years under [forecast] has {spans(absent)}, which the data do not."
            yield Note("warning", "unknown_shock_year", message, population)
        found = shock_years(data)
        if unnamed := {year: size for year, size in found.items() if year not in named}:
            sizes = ", ".join(f"{size:+.0%} in {year}" for year, size in unnamed.items())
            message = (
                f"Mortality is off its trend by {sizes}, and the forecast is drawn through it. "
                f"If that will pass, set shock_years = {sorted({*named, *found})} under [forecast]."
            )
            yield Note("warning", "likely_shock", message, population)


def crossing_notes(life_table: pl.DataFrame) -> Iterator[Note]:
    """Ages at which women's forecast rates are above men's."""
    forecast = life_table.filter(kind="forecast").select(
        "region", "area", "sex", "year", "age", "mx"
    )
    crossed = (
        forecast.filter(sex="female")
        .join(forecast.filter(sex="male"), on=["region", "area", "year", "age"], suffix="_male")
        .filter(pl.col("mx") > pl.col("mx_male"))
        .sort("region", "area")
    )
    for rows in crossed.partition_by("region", "area"):
        first = min(rows["year"])
        message = (
            f"Forecast death rates are above men's at ages {spans(rows['age'])}, first in {first}. "
            "That is rare in sound data: compare the sexes' corrections and recent trends."
        )
        women = Population(rows["region"][0], rows["area"][0], "female")
        yield Note("warning", "sexes_cross", message, women)
