"""One population's registered deaths and exposure, at single ages to 110+."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Note
from ...domain.words import spans
from ...models import ModelError
from ...models.arrays import Floats, Ints, Mask
from ...models.cohorts import Births, Census
from ...models.ungroup import TOP_AGE, regroup, split_both
from ..doubts import Doubt
from ..frames import axis, by_grid
from ..settings.corrections import AgeSettings
from .age_grid import group_of, heap_centred, merge, with_sound_top
from .censuses import single_age_censuses
from .exposure import cohort_exposure, given_exposure, projection

_SAFE_OPEN_AGE = 75  # the lowest that benchmarks/splitting.py measures
_FEW_DEATHS = 100  # a year; chance alone then moves the death rate by a tenth
_DROP = 0.8  # of the rate at the age below; mortality does not really fall with old age
_DENSE_TO = 90  # above this age, rates can drop by chance
_MIGRANTS_OPEN_WIDTH = 10  # years over which the migrants of an open group are spread


@dataclass(frozen=True)
class Register:
    """Arrays are ages × years."""

    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    mx: Floats  # given also where there is no exposure
    registered_age: Ints  # lower bound of the group that each cell was registered in
    split_from: Ints  # the same, after thin or heaped ages were pooled
    is_projected: Mask  # by year
    censuses: Sequence[Census]
    exposure_is_given: bool
    migrants: Floats | None
    doubts: Sequence[Doubt] = ()  # of the exposure and of the ages that were split
    # Person-years from age 0 on any censuses. A given exposure has none, and nor has a sum.
    exposure_from: Callable[[Sequence[Census]], Floats] | None = None

    def on_censuses(self, raised: Sequence[Census]) -> "Register":
        """With the exposure that these censuses give. A given exposure is never raised."""
        if self.exposure_from is None:
            return self
        return self.with_exposure(self.exposure_from(raised)[self.ages[0] :])

    def with_exposure(self, exposure: Floats) -> "Register":
        """On raised censuses. Their open group keeps the shape that the rates gave it."""
        oldest = self.ages >= max(census.open_age for census in self.censuses)
        shape, exposure = self.exposure[oldest], exposure.copy()
        exposure[oldest] = (
            shape * exposure[oldest].sum(axis=0) / np.maximum(shape.sum(axis=0), 1e-300)
        )
        mx = np.divide(
            self.deaths, exposure, out=self.mx.copy(), where=exposure * self.exposure > 0
        )
        return replace(self, exposure=exposure, mx=mx)


def make_register(
    deaths: pl.DataFrame,
    census: pl.DataFrame,
    given: pl.DataFrame,
    migration: pl.DataFrame,
    options: AgeSettings,
    births: Births | None = None,
) -> tuple[Register, list[Note]]:
    years, ages = axis(deaths, "year"), np.arange(axis(deaths, "age")[0], TOP_AGE + 1)
    censuses = single_age_censuses(census, options.smooth_heaping)
    exposure_from = partial(cohort_exposure, deaths=deaths, births=births)
    if len(given):
        exposure, projected, notes = (
            given_exposure(given, years, ages[0]),
            years < years,
            list[Note](),
        )
    else:
        exposure = exposure_from(censuses)[ages[0] :]
        projected, notes = projection(censuses, years)

    open_age = int(axis(given, "age")[-1]) if len(given) else max(c.open_age for c in censuses)
    mx, stray = np.empty_like(exposure), np.zeros_like(exposure)
    registered_age, split_from = np.empty((2, *exposure.shape), dtype=np.int64)
    thin = []
    for bounds, own_years, counts in by_grid(deaths, "deaths"):
        columns = np.searchsorted(years, own_years)
        registered_age[:, columns] = group_of(ages, bounds)[:, None]
        asked = heap_centred(bounds) if options.smooth_heaping else bounds
        asked = asked[asked <= (options.close_from or TOP_AGE)]
        grids: dict[tuple[int, ...], list[int]] = {}
        for i, column in enumerate(columns):
            at_risk = regroup(exposure[:, column], asked)
            grid = with_sound_top(asked, merge(counts[:, i], bounds, asked), at_risk, years[column])
            grids.setdefault(tuple(grid), []).append(i)
            thin += [int(years[column])] * (len(grid) < len(asked))
        for key, own in grids.items():
            grid, chosen = np.array(key), columns[own]
            grouped = merge(counts[:, own], bounds, grid)
            try:
                mx[:, chosen], exposure[:, chosen] = split_both(
                    grouped, grid, exposure[:, chosen], open_age, law=options.law
                )
            except ModelError as error:
                raise CorrectionError(f"The deaths of {spans(years[chosen])}: {error}") from error
            split_from[:, chosen] = group_of(ages, grid)[:, None]
            # Deaths with nobody at risk are kept, for validation to see.
            stray[np.ix_(grid - ages[0], chosen)] = grouped * (
                regroup(exposure[:, chosen], grid) == 0
            )

    register = Register(
        ages=ages,
        years=years,
        deaths=mx * exposure + stray,
        exposure=exposure,
        mx=mx,
        registered_age=registered_age,
        split_from=split_from,
        is_projected=projected,
        censuses=censuses,
        exposure_is_given=len(given) > 0,
        migrants=_migrants(migration, years) if len(migration) else None,
        exposure_from=None if len(given) else exposure_from,
    )
    return register, notes + _split_notes(register, thin, options)


def combined(registers: Sequence[Register], what: str) -> Register:
    """The sum of populations, such as a country's regions."""
    first = registers[0]
    for other in registers[1:]:
        times = ([census.time for census in each.censuses] for each in (first, other))
        if other.deaths.shape != first.deaths.shape or next(times) != next(times):
            raise CorrectionError(f"{what} needs the same years, ages and census dates throughout.")
    deaths, exposure = (
        np.sum([getattr(r, name) for r in registers], axis=0) for name in ("deaths", "exposure")
    )
    migrants = [each.migrants for each in registers if each.migrants is not None]
    return replace(
        first,
        deaths=deaths,
        exposure=exposure,
        mx=np.divide(deaths, exposure, out=first.mx.copy(), where=exposure > 0),
        split_from=np.min([each.split_from for each in registers], axis=0),
        censuses=[
            Census(
                same[0].time,
                np.sum([c.people for c in same], axis=0),
                min(c.open_age for c in same),
            )
            for same in zip(*(each.censuses for each in registers), strict=True)
        ],
        migrants=np.sum(migrants, axis=0) if migrants else None,
        exposure_from=None,
    )


def _migrants(migration: pl.DataFrame, years: Ints) -> Floats:
    """Net migrants at single ages from 0; NaN in a year that the source lacks."""
    single = np.zeros((TOP_AGE + 1, len(years)))
    given = np.zeros(len(years), dtype=bool)
    for year, age, width, count in migration.select("year", "age", "width", "migrants").rows():
        columns = years == year if year is not None else np.ones_like(given)
        given |= columns
        rows = np.minimum(np.arange(age, age + (width or _MIGRANTS_OPEN_WIDTH)), TOP_AGE)
        np.add.at(single, rows, columns * count / len(rows))
    return np.where(given, single, np.nan)


def _split_notes(register: Register, thin: list[int], options: AgeSettings) -> list[Note]:
    notes = []
    open_ages = register.split_from[-1]
    closed = register.ages[:, None] < open_ages
    if options.single and (closed & (register.split_from != register.ages[:, None])).any():
        notes.append(Note("split_ages"))
    for age in np.unique(open_ages[open_ages < options.open_age]):
        key = "closed_by_law" if age >= _SAFE_OPEN_AGE else "closed_by_law.low_age"
        notes.append(Note(key, years=register.years[open_ages == age], age=age, law=options.law))
    at, columns = open_ages - register.ages[0], np.arange(len(open_ages))
    falls = register.mx[at, columns] < _DROP * register.mx[np.maximum(at - 1, 0), columns]
    if (falls & (open_ages <= _DENSE_TO)).mean() > 0.5:
        notes.append(Note("open_group_drops"))
    if empty := int((closed & (register.exposure == 0)).sum()):
        notes.append(Note("no_exposure", cells=empty))
    if register.deaths.sum(axis=0).mean() < _FEW_DEATHS:
        notes.append(Note("few_deaths", limit=_FEW_DEATHS))
    if thin:
        notes.append(Note("thin_old_ages", years=sorted(thin)))
    if options.smooth_heaping:
        notes.append(Note("smoothed_heaping"))
    return notes
