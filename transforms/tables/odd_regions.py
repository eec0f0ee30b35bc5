"""Regions whose age pattern of mortality the rest of the country makes hard to believe."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...domain.notes import Note
from ...domain.population import EVERYONE, POPULATION, Population

_BAND, _FIRST, _STOP = 10, 10, 80  # children and the very old have tests of their own
# Beside the region's own level. The Northern Territory, with the most unusual real pattern that we
# have, stays below it.
_TIMES = 3.0
_LEVEL_FROM = 50  # most deaths are older, and a bulge among the young must not raise the level
_BEYOND_CHANCE = 4  # standard errors, since every band of every region is looked at


def odd_pattern_notes(experience: pl.DataFrame) -> Iterator[Note]:
    """Graduation keeps a large region's own shape, so a fault of its register must be told."""
    deaths, exposure, cell = pl.col("deaths"), pl.col("exposure"), [*POPULATION[1:], "year", "age"]
    others = (deaths.sum().over(cell) - deaths) / (exposure.sum().over(cell) - exposure)
    seen, expected, own = pl.col("seen"), pl.col("expected"), list(POPULATION)
    is_old = pl.col("band") >= _LEVEL_FROM
    odd = (
        experience.filter(
            pl.col("region") != EVERYONE.region, pl.col("age").is_between(_FIRST, _STOP - 1)
        )
        .with_columns(expected=(others * exposure * pl.col("completeness")).fill_nan(0))
        .group_by(*own, band=pl.col("age") // _BAND * _BAND)
        .agg(expected.sum(), seen=(deaths * pl.col("completeness")).sum())
        .with_columns(
            expected * (seen.filter(is_old).sum() / expected.filter(is_old).sum()).over(own)
        )
        .filter(
            expected.is_finite() & (expected > 0),
            seen > _TIMES * expected + _BEYOND_CHANCE * (_TIMES * expected + 1).sqrt(),
        )
        .sort(*own, "band")
    )
    for rows in odd.partition_by(own):
        ages = np.add.outer(rows["band"].to_numpy(), np.arange(_BAND)).ravel()
        times = (rows["seen"] / rows["expected"]).max()
        yield Note("odd_age_pattern", ages=ages, times=times).about(Population(*rows[own].row(0)))
