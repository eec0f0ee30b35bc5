"""The register under age five, against an outside estimate of child mortality."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Message
from ...domain.population import Population
from ...domain.words import spans
from ...models import life_table
from ...models.arrays import Floats, Mask
from ...models.completeness.combined.evidence import CHILDHOOD
from .country import Country, named
from .register import Register, combined
from .surveys import Survey, surveys

_AROUND = 1.5  # years either side, since Brass's estimates are means over several
NEAR_YEARS = 5  # an estimate says little of years that are farther from it


class Comparison(NamedTuple):
    """The register against one outside estimate, for ages from `first` to before `stop`."""

    first: int
    stop: int
    time: float
    completeness: float


def against_rates(register: Register, rates: pl.DataFrame) -> Iterator[Comparison]:
    young = rates.filter(pl.col("age") + pl.col("width") <= CHILDHOOD)
    for year, length, age, width, mx, qx in young.select(
        "year", "years", "age", "width", "mx", "qx"
    ).rows():
        inside = (register.years >= year) & (register.years < year + length)
        if inside.any() and (qx if mx is None else mx) > 0:  # no ratio can be taken to nothing
            registered = _pooled(register, inside)[age : age + width]
            if mx is None:
                ratio = _hazard(registered, age).sum() / -np.log1p(-qx)
            else:
                at_risk = register.exposure[age : age + width, inside].sum(axis=1)
                ratio = np.average(registered, weights=at_risk + 1e-9) / mx
            yield Comparison(age, age + width, register.years[inside].mean() + 0.5, float(ratio))


def against_surveys(register: Register, surveys: Sequence[Survey]) -> Iterator[Comparison]:
    for survey in surveys:
        ratios = []
        for age, qx, time in zip(survey.child_ages, survey.qx, survey.times, strict=True):
            distance = np.abs(register.years + 0.5 - time)
            if distance.min() <= NEAR_YEARS and qx > 0:
                rates = _pooled(register, distance <= max(distance.min(), _AROUND))
                ratios.append(_hazard(rates[:age], 0).sum() / -np.log1p(-qx))
        if ratios:
            yield Comparison(0, CHILDHOOD, float(survey.times.mean()), float(np.mean(ratios)))


def child_completeness(
    register: Register, comparisons: Sequence[Comparison], source: str
) -> Floats:
    """Ages 0-4 × years, between the comparisons in time; NaN at an age that none covers."""
    completeness = np.full((CHILDHOOD, len(register.years)), np.nan)
    for age in range(CHILDHOOD):
        own = [each for each in comparisons if each.first <= age < each.stop]
        narrowest = min((each.stop - each.first for each in own), default=0)
        own = sorted((c for c in own if c.stop - c.first == narrowest), key=lambda c: c.time)
        if own := [each for each in own if 0 < each.completeness < np.inf]:
            times, values = [c.time for c in own], np.log([c.completeness for c in own])
            completeness[age] = np.exp(np.interp(register.years + 0.5, times, values))
    if np.isnan(completeness).all():
        raise CorrectionError(
            f"{source} has nothing to compare with the registered deaths under age {CHILDHOOD} in "
            f"{spans(register.years)}. Check its ages and its year_offset, or leave it out."
        )
    return completeness


@dataclass(frozen=True)
class ChildEstimate:
    """One population's children against the outside estimate that serves them."""

    source: Message
    is_own: bool  # the estimate is of this place, and not of a wider one
    completeness: Floats  # ages 0-4 × years, which may be above 1
    overall: Floats  # by year, over the ages that it covers
    distance: Floats  # by year, to the nearest comparison
    deaths: float  # registered, behind the comparisons


def child_estimates(country: Country) -> dict[Population, ChildEstimate]:
    """For each population that has an estimate of its own, or of a wider one."""

    @cache
    def compared(whole: Population) -> tuple[Register, Message, list[Comparison]]:
        # Only the rates are compared, so the parts' censuses may differ in date.
        parts = [replace(country.registers[k], censuses=()) for k in whole.parts(country.registers)]
        register = parts[0] if len(parts) == 1 else combined(parts, f"The factor of {whole}")
        if whole in country.child_mortality:
            found = against_rates(register, country.child_mortality[whole])
            return register, Message("child_source.rates"), list(found)
        found = against_surveys(register, surveys(country.children[whole], country.options.brass))
        return register, Message("child_source.brass"), list(found)

    estimates, given = {}, {*country.child_mortality, *country.children}
    for population, own in country.registers.items():
        whole = next((key for key in population.wider if key in given), None)
        if whole is None or own.ages[0] or not country.has_register:
            continue
        with named(population):
            register, source, comparisons = compared(whole)
            if comparisons and not any(each.completeness for each in comparisons):
                continue  # no child's death was registered, so no factor can raise them
            if whole != population:
                source = Message("child_source.wider", source=source, population=whole)
            by_age = child_completeness(register, comparisons, source)
        deaths = (register.deaths[:CHILDHOOD].sum(axis=1) + 1e-9) * ~np.isnan(by_age[:, 0])
        by_age = np.array([np.interp(own.years, register.years, row) for row in by_age])
        times = np.array([each.time for each in comparisons])
        estimates[population] = ChildEstimate(
            source=source,
            is_own=whole[:2] == population[:2],
            completeness=by_age,
            overall=deaths.sum() / np.nansum(deaths[:, None] / by_age, axis=0),
            distance=np.abs(np.subtract.outer(own.years + 0.5, times)).min(axis=1),
            deaths=float(deaths.sum()),
        )
    return estimates


def _pooled(register: Register, years: Mask) -> Floats:
    weights = register.exposure[:, years] + 1e-9
    return np.asarray(np.average(register.mx[:, years], axis=1, weights=weights), dtype=float)


def _hazard(rates: Floats, first_age: int) -> Floats:
    """−log(1 − q) at each of these single ages."""
    ages = first_age + np.arange(len(rates) + 1)
    return -np.log1p(-life_table(np.append(rates, 1), ages).qx[:-1])
