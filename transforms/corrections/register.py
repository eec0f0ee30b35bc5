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
from ...models.ungroup import TOP_AGE, is_finer, law_errors, regroup, split_both, split_finer
from ..doubts import Doubt, normal_draws
from ..frames import axis, by_grid
from ..settings.corrections import AgeSettings
from .age_grid import LOWEST_OPEN_AGE, group_of, heap_centred, merge, with_sound_top
from .censuses import single_age_censuses
from .exposure import cohort_exposure, given_exposure, projection
from .people_ages import people_ages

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
    people_open_age: Ints | None = None  # by year; by default, the censuses' highest
    reshaped: Floats | float = 1.0  # the exposure over its first split, where deaths were finer

    def on_censuses(self, raised: Sequence[Census]) -> "Register":
        """With the exposure that these censuses give. A given exposure is never raised."""
        if self.exposure_from is None:
            return self
        return self.with_exposure(self.exposure_from(raised)[self.ages[0] :])

    def with_exposure(self, exposure: Floats) -> "Register":
        """On raised censuses. Their groups keep the shape that the deaths gave them."""
        open_age = self.people_open_age
        oldest = self.ages[:, None] >= (
            max(census.open_age for census in self.censuses) if open_age is None else open_age
        )
        was, total = ((each * oldest).sum(axis=0) for each in (self.exposure, exposure))
        exposure = np.where(
            oldest, self.exposure * total / np.maximum(was, 1e-300), exposure * self.reshaped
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
    is_modelled: bool = False,
) -> tuple[Register, list[Note]]:
    """Modelled deaths were made on the split of the people, so dividing by it is sound."""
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

    counted, guess = people_ages(census, given, years), exposure.copy()
    people_open = np.array([each[-1] for each in counted])
    mx, stray = np.empty_like(exposure), np.zeros_like(exposure)
    registered_age, split_from = np.empty((2, *exposure.shape), dtype=np.int64)
    thin, (finer, is_above) = [], np.zeros((2, len(years)), dtype=bool)
    for bounds, own_years, counts in by_grid(deaths, "deaths"):
        columns = np.searchsorted(years, own_years)
        registered_age[:, columns] = group_of(ages, bounds)[:, None]
        alike: dict[tuple[tuple[int, ...], ...], list[int]] = {}
        for i, column in enumerate(columns):
            counted_to = TOP_AGE if is_modelled else people_open[column]
            asked, above = _asked_ages(bounds, counted_to, options)
            at_risk = regroup(exposure[:, column], asked)
            grid = with_sound_top(asked, merge(counts[:, i], bounds, asked), at_risk, years[column])
            is_thin = len(grid) < len(asked)
            detail = grid if is_thin else np.append(grid, above)
            alike.setdefault((tuple(grid), tuple(detail), tuple(counted[column])), []).append(i)
            thin += [int(years[column])] * is_thin
        for key, own in alike.items():
            (grid, detail, people), chosen = map(np.array, key), columns[own]
            grouped = merge(counts[:, own], bounds, grid)
            if not is_modelled:
                finer[chosen], is_above[chosen] = is_finer(detail, people), detail[-1] > people[-1]
            try:
                if finer[chosen[0]]:
                    fine = merge(counts[:, own], bounds, detail)
                    mx[:, chosen], exposure[:, chosen] = split_finer(
                        fine, detail, guess[:, chosen], people, grid[-1], law=options.law
                    )
                else:
                    mx[:, chosen], exposure[:, chosen] = split_both(
                        grouped, grid, guess[:, chosen], people[-1], law=options.law
                    )
            except ModelError as error:
                raise CorrectionError(f"The deaths of {spans(years[chosen])}: {error}") from error
            split_from[:, chosen] = group_of(ages, grid)[:, None]
            # Deaths with nobody at risk are kept, for validation to see.
            stray[np.ix_(grid - ages[0], chosen)] = grouped * (
                regroup(exposure[:, chosen], grid) == 0
            )

    errors = law_errors(ages, mx, exposure, split_from[-1], people_open, is_above)
    notes += _finer_notes(years, people_open, finer, is_above)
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
        people_open_age=people_open,
        reshaped=np.divide(exposure, guess, out=np.ones_like(guess), where=guess > 0),
    )
    doubts = [
        Doubt("extrapolation", reach, normal_draws("extrapolation", name))
        for name, reach in errors.items()
        if reach.any()
    ]
    register = replace(register, doubts=[*register.doubts, *doubts])
    return register, notes + _split_notes(register, thin, options)


def _asked_ages(bounds: Ints, people_open: int, options: AgeSettings) -> tuple[Ints, Ints]:
    """The bounds up to the age where the law takes over, and those above that shape the people."""
    asked = heap_centred(bounds) if options.smooth_heaping else bounds
    asked = asked[asked <= (options.close_from or TOP_AGE)]
    old = bounds[bounds >= LOWEST_OPEN_AGE]
    if asked[-1] <= people_open or not len(old):
        return asked, asked[:0]
    top = old[old <= people_open].max(initial=old[0])
    return np.append(asked[asked < top], top), asked[(asked > top) & (asked <= TOP_AGE)]


def _finer_notes(years: Ints, people_open: Ints, finer: Mask, is_above: Mask) -> list[Note]:
    notes = [
        Note("finer_deaths.open", years=years[is_above & (people_open == age)], age=age)
        for age in np.unique(people_open[is_above])
    ]
    if (within := finer & ~is_above).any():
        notes.append(Note("finer_deaths", years=years[within]))
    return notes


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
