"""What whoever signs the tables should be told: shock years, and sexes that cross."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from ...domain.notes import Message, Note
from ...domain.population import PLACE, POPULATION, Population
from ...models import Experience, life_table
from ...models.arrays import Floats, Mask
from ...models.forecasting.evaluation.shocks import shock_years
from ..frames import axis, by_population, matrix

_BANDS = (0, 15, 30, 45, 60, 70, 80)  # the first age of each
_BEYOND_CHANCE = 4  # standard errors, since every band of every year and region is looked at
_RETIREMENT = 65
_FEW_PEOPLE = 10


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


def crossing_notes(tables: pl.DataFrame) -> Iterator[Note]:
    """Ages at which women's forecast rates are above men's."""
    forecast = tables.filter(kind="forecast").select(*POPULATION, "year", "age", "mx")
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


def observed_crossing_notes(experience: pl.DataFrame) -> Iterator[Note]:
    """Where women's corrected mortality is above men's by more than chance."""
    populations = by_population(experience)
    for women, own in populations.items():
        men = populations.get(women._replace(sex="male"))
        if women.sex != "female" or men is None:
            continue
        cell = ["year", "age", "width"]
        sexes = [
            one.join(other, on=cell, how="semi", nulls_equal=True)
            for one, other in ((own, men), (men, own))
        ]
        if len(sexes[0]):
            yield from (note.about(women) for note in _compare_sexes(*sexes))


def _compare_sexes(women: pl.DataFrame, men: pl.DataFrame) -> Iterator[Note]:
    ages, years = axis(women, "age"), axis(women, "year")
    mx, exposure, completeness = (
        np.array([matrix(women, name), matrix(men, name)])
        for name in ("mx", "exposure", "completeness")
    )
    seen = exposure * completeness + 1e-9
    pooled = (mx * seen).sum(axis=0) / seen.sum(axis=0)
    # Women's excess in each cell, and its variance if the sexes' true rates were the same.
    excess, variance = mx[0] - mx[1], pooled * (1 / seen).sum(axis=0)

    # Both sexes' rates are applied to the same people, since women are older within a band.
    people = seen.min(axis=0)
    starts = np.unique(np.searchsorted(ages, _BANDS).clip(max=len(ages) - 1))
    total, spread = (np.add.reduceat(x, starts) for x in (people * excess, people**2 * variance))
    crossed = _beyond_chance(total, spread)
    # A small region may show over all its years what no one year can.
    lasting = _beyond_chance(total.sum(axis=1), spread.sum(axis=1)) & ~crossed.any(axis=1)
    crossed |= lasting[:, None] & (total > 0)
    if crossed.any():
        every = np.arange(ages[0], ages[-1] + 1)
        shown = every[np.isin(np.digitize(every, ages[starts]) - 1, np.nonzero(crossed)[0])]
        yield Note("sexes_cross.observed", ages=shown, years=years[crossed.any(axis=0)])

    if _RETIREMENT in ages and women["width"].has_nulls():
        old = ages >= _RETIREMENT
        hers, his, both = (life_table(rates[old], ages[old]) for rates in (*mx, pooled))
        # What each rate does to life expectancy, at the ages with people enough to show it.
        effect = both.person_years * both.ex * (people[old] >= _FEW_PEOPLE)
        gap = his.ex[0] - hers.ex[0]
        longer = (gap > 0) & _beyond_chance(
            (effect * excess[old]).sum(axis=0), (effect**2 * variance[old]).sum(axis=0)
        )
        if longer.any():
            largest = gap[longer].max()
            yield Note("men_outlive_women", age=_RETIREMENT, years=years[longer], gap=largest)


def _beyond_chance(excess: Floats, variance: Floats) -> Mask:
    return np.asarray(excess > _BEYOND_CHANCE * np.sqrt(variance))
