"""Life expectancy under each other reasonable choice in the corrections."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ...domain.population import Population
from ...models import life_table
from ...models.arrays import Floats
from ..frames import axis, by_population, cells, labelled, matrix

Choices = Mapping[Population, Mapping[str, Floats]]  # rates, as ages × years
_AGES = (0, 65)


def sensitivity(experience: pl.DataFrame, choices: Choices) -> pl.DataFrame:
    """A total has the choices that any of its parts has, and the others keep their own rates."""
    rows, frames = by_population(experience), []
    for population, own in rows.items():
        ages, years, published = axis(own, "age"), axis(own, "year"), matrix(own, "mx")
        others = (
            choices[population] if population in choices else _summed(population, rows, choices)
        )
        rates = {"published": published, **{n: mx for n, mx in others.items() if mx[-1].all()}}
        ex = life_table(np.stack(list(rates.values()), axis=-1), ages, sex=population.sex).ex
        shown = np.isin(ages, _AGES)
        for number, name in enumerate(rates if shown.any() else ()):
            found = ex[shown, :, number]
            frame = cells(ages[shown], years, ex=found, difference=found - ex[shown, :, 0])
            frames.append(
                labelled(frame.drop("width").with_columns(choice=pl.lit(name)), population)
            )
    return pl.concat(frames) if frames else pl.DataFrame()


def _summed(
    whole: Population, rows: Mapping[Population, pl.DataFrame], choices: Choices
) -> dict[str, Floats]:
    parts = [key for key in whole.parts(choices) if len(rows[key]) == len(rows[whole])]
    weights = np.array([matrix(rows[key], "exposure") for key in parts]) + 1e-12
    published = [matrix(rows[key], "mx") for key in parts]
    return {
        name: np.average(
            [choices[key].get(name, mx) for key, mx in zip(parts, published, strict=True)],
            axis=0,
            weights=weights,
        )
        for name in dict.fromkeys(name for key in parts for name in choices[key])
    }
