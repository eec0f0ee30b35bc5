"""The table to sign: graduated rates pooled over its years, and a life table of the rounded q."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.optimize import isotonic_regression

from ...domain.notes import Note
from ...domain.words import spans
from ...models import life_table
from ...models.arrays import Floats, Ints
from ...models.forecasting.forecast import bounds
from ...models.life_tables import RADIX
from ..doubts import DRAWS
from ..frames import cells
from ..settings.forecasting import ForecastSettings
from ..settings.graduation import OfficialSettings
from ..tables.observed import Observed
from .graduated import Graduated

_RISING_FROM = 40
_NOTABLE = 0.02  # a change in q beyond this is no matter of rounding or pooling


def official_rows(
    observed: Observed,
    graduated: Graduated,
    years: Sequence[int],
    options: OfficialSettings,
    intervals: ForecastSettings,
    seed: int,
) -> tuple[pl.DataFrame, list[Note]]:
    ages, sex, decimals = observed.ages, observed.population.sex, options.decimals
    columns = np.searchsorted(observed.years, years)
    exposure = observed["exposure"][:, columns] + 1e-9
    shares = exposure / exposure.sum(axis=1, keepdims=True)
    pooled = (shares * graduated.mx[:, columns]).sum(axis=1)
    rising = _rising(pooled, ages, exposure.sum(axis=1))
    plain, table = (
        life_table(mx, ages, sex=sex, assumption=options.assumption) for mx in (pooled, rising)
    )
    qx = rounded_q(table.qx, ages, decimals)
    values = columns_from(qx, table.ax.round(decimals), ages)
    values["px"] = values["px"].round(decimals)
    if intervals.replicates:
        paths = _paths(observed, graduated, columns, shares, intervals.replicates, seed)
        paths *= (rising / pooled)[:, None]
        drawn = life_table(paths, ages, sex=sex, assumption=options.assumption)
        for name in ("qx", "ex"):
            lower, upper = bounds(getattr(drawn, name), intervals.level)
            if name == "qx":
                lower, upper = lower.round(decimals), upper.round(decimals)
            values[f"{name}_lower"] = np.minimum(lower, values[name])
            values[f"{name}_upper"] = np.maximum(upper, values[name])
    for name in ("is_split", "is_extrapolated"):
        values[name] = np.asarray(observed[name][:, columns].any(axis=1))
    rows = cells(ages, observed.years[:1], **{name: each[:, None] for name, each in values.items()})
    borrowed = np.average(graduated.borrowed[columns], weights=exposure.sum(axis=0))
    rows = rows.drop("year").with_columns(
        first_year=pl.lit(years[0]),
        last_year=pl.lit(years[-1]),
        years=pl.lit(spans(years)),
        borrowed=pl.lit(float(borrowed)).fill_nan(None),
    )
    return rows, _changes(ages, plain.qx.round(decimals), qx)


def rounded_q(qx: Floats, ages: Ints, decimals: int) -> Floats:
    """Rounded, but never to 0 or 1 in a closed group, nor level with the age before from 40."""
    whole = 10**decimals
    units, widths = np.clip(np.rint(qx[:-1] * whole), 1, whole - 1), np.diff(ages)
    for row in range(1, len(units)):
        if ages[row - 1] >= _RISING_FROM and widths[row] >= widths[row - 1]:
            units[row] = min(max(units[row], units[row - 1] + 1), whole - 1)
    return np.append(units / whole, 1.0)


def columns_from(qx: Floats, ax: Floats, ages: Ints) -> dict[str, Floats]:
    """A life table from q and the years lived by those who die, with no further rounding."""
    px = 1 - qx
    lx = RADIX * np.cumprod(np.append(1, px[:-1]))
    dx = lx * qx
    lived = np.append(np.diff(ages), 0) * lx * px + ax * dx
    remaining = np.cumsum(lived[::-1])[::-1]
    return {
        "qx": qx,
        "px": px,
        "ax": ax,
        "lx": lx,
        "dx": dx,
        "person_years": lived,
        "person_years_left": remaining,
        "mx": dx / lived,
        "ex": remaining / lx,
    }


def _rising(mx: Floats, ages: Ints, exposure: Floats) -> Floats:
    """The nearest rates that never fall from 40. They give the same number of deaths."""
    old, rising = ages >= _RISING_FROM, mx.copy()
    if (np.diff(mx[old]) < 0).any():
        rising[old] = isotonic_regression(mx[old], weights=exposure[old]).x
    return rising


def _paths(
    observed: Observed, graduated: Graduated, columns: Ints, shares: Floats, count: int, seed: int
) -> Floats:
    """What the pooled rates may have been: ages × count."""
    mx, each = graduated.mx[:, columns].T[..., None], np.arange(count)
    rngs = (np.random.default_rng([seed, 2, int(year)]) for year in observed.years[columns])
    drawn = np.array([graduated.sampled(c, count, r) for c, r in zip(columns, rngs, strict=True)])
    if (graduated.borrowed[columns] > 0).any():
        # Years that borrow from each other err together, so pooling them gains little. Each path
        # takes one year's error for all of them, which can only overstate the pooled error.
        drawn = mx * (drawn / mx)[each % len(columns), :, each].T
    errors = np.array([observed.errors(column)[:, each % DRAWS] for column in columns])
    return np.asarray((shares.T[..., None] * drawn * np.exp(errors)).sum(axis=0), dtype=float)


def _changes(ages: Ints, plain: Floats, published: Floats) -> list[Note]:
    moved = (ages >= _RISING_FROM) & (plain > 0) & ~np.isclose(plain, published, rtol=0, atol=1e-12)
    if not moved.any():
        return []
    largest = np.abs(published[moved] / plain[moved] - 1).max()
    key = "official_rising.notable" if largest > _NOTABLE else "official_rising"
    return [Note(key, ages=ages[moved], age=_RISING_FROM, largest=largest)]
