"""Completeness under age five, from an outside estimate of child mortality."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Note
from ...domain.words import spans
from ...models import life_table
from ...models.arrays import Floats, Mask
from .register import Register
from .surveys import Survey

CHILDHOOD = 5
_NEAR_YEARS = 5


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
        if inside.any():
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
            if distance.min() <= _NEAR_YEARS and qx > 0:
                rates = _pooled(register, distance <= max(distance.min(), 1.5))
                ratios.append(_hazard(rates[:age], 0).sum() / -np.log1p(-qx))
        if ratios:
            yield Comparison(0, CHILDHOOD, float(survey.times.mean()), float(np.mean(ratios)))


def child_completeness(
    register: Register, comparisons: Sequence[Comparison], source: str, allow_above_one: bool
) -> tuple[Floats, list[Note]]:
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
    low, high = np.nanmin(completeness), np.nanmax(completeness)
    notes = [Note("child_correction", source=source, low=low, high=high)]
    if len(lacking := np.flatnonzero(np.isnan(completeness[:, 0]))):
        notes.append(Note("children_as_adults.some_ages", source=source, ages=lacking))
    if high > 1 and not allow_above_one:
        notes.append(Note("completeness_above_one.children", source=source))
        completeness = np.minimum(completeness, 1)
    return completeness, notes


def _pooled(register: Register, years: Mask) -> Floats:
    weights = register.exposure[:, years] + 1e-9
    return np.asarray(np.average(register.mx[:, years], axis=1, weights=weights), dtype=float)


def _hazard(rates: Floats, first_age: int) -> Floats:
    """−log(1 − q) at each of these single ages."""
    ages = first_age + np.arange(len(rates) + 1)
    return -np.log1p(-life_table(np.append(rates, 1), ages).qx[:-1])
