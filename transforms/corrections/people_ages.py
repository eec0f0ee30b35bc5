"""The age groups in which each year's people were really counted."""

from functools import reduce

import numpy as np
import polars as pl

from ...models.arrays import Ints
from ...models.ungroup import TOP_AGE
from ..frames import axis, by_grid


def people_ages(census: pl.DataFrame, given: pl.DataFrame, years: Ints) -> list[Ints]:
    """Lower bounds for each year: of its given exposure, or those that its censuses share.

    A census's own year rests on it alone, and any other on the nearest pair.
    """
    if len(given):
        grids = {year: ages for ages, own, _ in by_grid(given, "exposure") for year in own}
        return [grids[year][grids[year] <= TOP_AGE] for year in years]
    counted = census.filter(pl.col("age") <= TOP_AGE).sort("time").partition_by("time")
    times = np.array([rows["time"][0] for rows in counted])
    bounds, result = [axis(rows, "age") for rows in counted], []
    for year in years:
        first = max(min(int(np.searchsorted(times, year)), len(times) - 1) - 1, 0)
        own = [ages for ages, time in zip(bounds, times, strict=True) if int(time) == year]
        used = own or bounds[first : first + 2]
        top = min(ages[-1] for ages in used)
        result.append(np.union1d(reduce(np.intersect1d, used), [top]))
    return result
