"""Completeness of adult deaths between each pair of censuses, by every method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Message, Note
from ...domain.population import Population
from ...models import ModelError, life_table
from ...models.arrays import Floats, Ints
from ...models.cohorts import Census
from ...models.completeness.intercensal import MIN_SPAN, Intercensal
from ...models.completeness.methods import METHODS, CompletenessEstimate, alternatives, estimate
from ...models.ungroup import regroup
from ..settings.corrections import CorrectionSettings
from .register import Register

_GROUPING_ERROR = 0.015  # what five-year groups cost all the methods alike, on exact data
# The thresholds of the warnings are our own judgement. None of them changes a number.
_DISAGREEMENT = 0.1  # between the methods' completeness
_POOR_FIT = 0.1  # scatter of the ages, in units of completeness
_MIGRATION_SIGN = 0.03  # the gap in coverage between two censuses
_TOO_COMPLETE = 1.05
_MOSTLY_COVERED = 0.9  # share of the time between two censuses that has deaths


@dataclass(frozen=True)
class Pair:
    """Two censuses in turn, and what they say of the deaths between them."""

    first: Census
    second: Census
    covered: float  # the share of the time between for which there are deaths
    has_migration: bool
    estimates: dict[str, CompletenessEstimate]
    spread: tuple[float, float]  # over methods and age ranges

    def __str__(self) -> str:
        return f"{int(self.first.time)}-{int(self.second.time)}"

    def interval(self, method: str) -> tuple[float, float]:
        value = self.estimates[method].completeness
        low, high = value * (1 - _GROUPING_ERROR), value * (1 + _GROUPING_ERROR)
        return min(self.spread[0], low), max(self.spread[1], high)


def time_inside(years: Ints, first: Census, second: Census) -> Floats:
    """The part of each year that lies between two censuses."""
    inside: Floats = np.minimum(years + 1, second.time) - np.maximum(years, first.time)
    return np.clip(inside, 0, 1)


def census_pairs(register: Register, options: CorrectionSettings) -> list[Pair]:
    """Each pair of censuses with at least a year of deaths between them."""
    pairs = []
    for first, second in pairwise(register.censuses):
        name, span = f"{int(first.time)} and {int(second.time)}", second.time - first.time
        if span < MIN_SPAN - 0.1:
            raise CorrectionError(
                f"The censuses of {name} are too close together, at {span:.1f} years: estimating "
                f"completeness needs {MIN_SPAN} or more. Leave one out, or set method = "
                '"none" under [coverage].'
            )
        if time_inside(register.years, first, second).sum() >= 1:
            try:
                pairs.append(_pair(register, first, second, options))
            except ModelError as error:
                raise CorrectionError(
                    f"Completeness cannot be estimated between the censuses of {name}. {error} "
                    "Change ages or method under [coverage]."
                ) from error
    return pairs


def _pair(register: Register, first: Census, second: Census, options: CorrectionSettings) -> Pair:
    if register.ages[0]:
        raise ModelError(f"The deaths have too few ages: they start at {register.ages[0]}, not 0.")
    inside, span = time_inside(register.years, first, second), second.time - first.time
    weights = inside / inside.sum()
    top = min(first.open_age, second.open_age, register.split_from[-1, inside > 0].min())
    grid = np.arange(0, top + 1, 5)
    before, after = regroup(first.people, grid), regroup(second.people, grid)
    deaths = regroup(register.deaths @ weights, grid)
    if (covered := float(inside.sum() / span)) < 0.999:  # the years at hand stand for all
        at_risk = regroup(register.exposure @ weights, grid)
        deaths *= np.sqrt(before * after) / np.maximum(at_risk, 1e-9)
    data = Intercensal(before, after, deaths, span, _migrants(register, inside, grid))
    old_rates = (register.mx @ weights)[grid[-1] :]

    def from_own_table(completeness: float) -> float:
        return float(life_table(old_rates / completeness, register.ages[grid[-1] :]).ex[0])

    coverage = options.coverage
    e_open = coverage.open_life_expectancy or from_own_table
    estimates: dict[str, CompletenessEstimate] = {
        method: estimate(data, method, coverage.ages, line=coverage.line, e_open=e_open)
        for method in METHODS
    }
    others = alternatives(data, line=coverage.line, e_open=e_open)
    values = [*others, *(each.completeness for each in estimates.values())]
    low, high = np.quantile(values, [(1 - options.level) / 2, (1 + options.level) / 2])
    return Pair(first, second, covered, data.migrants is not None, estimates, (low, high))


def _migrants(register: Register, inside: Floats, grid: Ints) -> Floats | None:
    if register.migrants is None:
        return None
    between = register.migrants[:, inside > 0]
    if len(lacking := register.years[inside > 0][np.isnan(between[0])]):
        raise CorrectionError(
            f"[[migration]] has no rows for {lacking[0]}, which lies between two censuses. Add "
            "them, or give one yearly average with no year column."
        )
    return regroup(between @ inside[inside > 0] / inside.sum(), grid)


def doubts(pair: Pair, method: str, population: Population) -> Iterator[Note]:
    """Reasons not to trust the estimate that is applied."""
    applied = pair.estimates[method]
    values = {name: each.completeness for name, each in pair.estimates.items()}
    disagree = max(values.values()) - min(values.values()) > _DISAGREEMENT
    if disagree:
        found = [Message("method_value", method=m, value=value) for m, value in values.items()]
        yield Note("methods_disagree", period=pair, estimates=found, method=method)
    if applied.misfit > _POOR_FIT:
        yield Note("poor_fit", method=method, period=pair, ages=applied.ages, misfit=applied.misfit)
    drift = abs(np.log(applied.census_ratio))
    is_part = population != population.nation
    signs = drift > _MIGRATION_SIGN or disagree or applied.completeness > _TOO_COMPLETE
    if not pair.has_migration and (signs if is_part else drift > 2 * _MIGRATION_SIGN):
        key = "likely_migration.region" if is_part else "likely_migration"
        yield Note(key, period=pair, completeness=applied.completeness, gap=drift)
    if pair.covered < _MOSTLY_COVERED:
        yield Note("partial_deaths", share=pair.covered, period=pair)


def estimate_rows(pairs: Sequence[Pair], applied: str | None) -> pl.DataFrame:
    return pl.DataFrame(
        {
            **_key(pair, method),
            "completeness": each.completeness,
            "completeness_lower": pair.interval(method)[0],
            "completeness_upper": pair.interval(method)[1],
            "is_applied": method == applied,
            "age_from": each.ages[0],
            "age_to": each.ages[1],
            "census_ratio": each.census_ratio,
            "misfit": each.misfit,
            "open_life_expectancy": each.e_open,
        }
        for pair in pairs
        for method, each in pair.estimates.items()
    )


def point_rows(pairs: Sequence[Pair]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            **_key(pair, method),
            "age": int(age),
            "x": float(x),
            "y": float(y),
            "fitted": float(fitted),
            "is_fitted": bool(each.ages[0] <= age <= each.ages[1]),
        }
        for pair in pairs
        for method, each in pair.estimates.items()
        for age, x, y, fitted in zip(each.point_ages, each.x, each.y, each.fitted, strict=True)
    )


def _key(pair: Pair, method: str) -> dict[str, str | int]:
    return {"method": method, "start_year": int(pair.first.time), "end_year": int(pair.second.time)}
