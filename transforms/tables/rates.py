"""A population's published life tables, with their bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...models import Forecast, LifeTable, life_table
from ...models.arrays import Floats, Ints, Mask
from ...models.forecasting.forecast import bounds
from ..doubts import DRAWS, trend_errors
from ..frames import Rows, cells
from ..settings.forecasting import ForecastSettings
from .observed import Observed

Sampler = Callable[[int, int, np.random.Generator], Floats]  # as Observed.sampled

_COLUMNS = ("mx", "qx", "lx", "dx", "person_years", "ex")
_BOUNDED = ("mx", "qx", "ex")
_TREND_KEPT = 0.95  # each year: the pace of the far future does not rest on the recent years' alone


@dataclass(frozen=True)
class Rates:
    """Published rates, ages × years. Paths are made a year at a time, to bound the memory."""

    years: Ints
    mx: Floats
    paths: Callable[[int], Floats] | None  # ages × replicates, for one column of mx
    is_split: Mask
    is_extrapolated: Mask
    model: str | None = None


def observed_rates(
    observed: Observed, options: ForecastSettings, seed: int, sample: Sampler | None = None
) -> Rates:
    worlds = np.arange(options.replicates) % DRAWS

    def paths(column: int) -> Floats:
        rng = np.random.default_rng([seed, 2, int(observed.years[column])])
        sampled = (sample or observed.sampled)(column, options.replicates, rng)
        return sampled * np.exp(observed.errors(column)[:, worlds])

    origin = observed["is_split"] > 0, observed["is_extrapolated"] > 0
    return Rates(observed.years, observed["mx"], paths if options.replicates else None, *origin)


def forecast_rates(
    observed: Observed,
    fitted_years: Ints,
    forecast: Forecast,
    model: str,
    options: ForecastSettings,
) -> Rates:
    """The forecast of the groups at the published ages, for the years after the last observed."""
    grouping, pattern = observed.grouping, observed.pattern(fitted_years)
    ahead = np.flatnonzero(forecast.years > observed.years[-1])
    last = int(np.searchsorted(observed.years, fitted_years[-1]))
    worlds = np.arange(options.replicates) % DRAWS
    at_start = observed.errors(last)[:, worlds]
    in_trend = trend_errors(observed.doubts, len(observed.ages), observed.years, fitted_years)

    def paths(column: int) -> Floats:
        assert forecast.paths is not None
        elapsed = forecast.years[ahead[column]] - fitted_years[-1]
        carried = (1 - _TREND_KEPT**elapsed) / (1 - _TREND_KEPT)
        error: Floats = np.exp(at_start + carried * in_trend[:, worlds])
        return grouping.spread(forecast.paths[:, ahead[column]], pattern) * error

    is_split = (np.bincount(grouping.group_of)[grouping.group_of] > 1)[:, None]
    return Rates(
        years=forecast.years[ahead],
        mx=grouping.spread(forecast.mx[:, ahead], pattern),
        paths=paths if options.replicates else None,
        is_split=is_split,
        is_extrapolated=is_split & (observed.ages >= grouping.groups[-1])[:, None],
        model=model,
    )


def life_table_rows(
    rates: Rates, ages: Ints, sex: str, level: float, abridged: bool = True
) -> Rows:
    def both(mx: Floats) -> tuple[LifeTable, ...]:
        table = life_table(mx, ages, sex=sex)
        return (table, table.abridged()) if abridged else (table,)

    yearly = [
        [
            {name: bounds(getattr(table, name), level) for name in _BOUNDED}
            for table in both(rates.paths(column))
        ]
        for column in range(len(rates.years))
        if rates.paths
    ]
    views = ("life_table", "abridged_life_table")
    for which, (view, table) in enumerate(zip(views, both(rates.mx), strict=False)):
        columns = {name: getattr(table, name) for name in _COLUMNS}
        for name in _BOUNDED if yearly else ():
            lower, upper = np.moveaxis(np.array([year[which][name] for year in yearly]), 0, -1)
            # An interval of skewed paths can miss the central value; it is widened to it.
            columns[f"{name}_lower"] = np.minimum(lower, columns[name])
            columns[f"{name}_upper"] = np.maximum(upper, columns[name])
        rows = np.searchsorted(ages, table.ages)
        for name in ("is_split", "is_extrapolated"):
            columns[name] = np.maximum.reduceat(getattr(rates, name), rows, axis=0).astype(bool)
        kind = pl.lit("forecast" if rates.model else "observed")
        yield (
            view,
            cells(table.ages, rates.years, **columns).with_columns(
                kind=kind, model=pl.lit(rates.model, pl.String)
            ),
        )
