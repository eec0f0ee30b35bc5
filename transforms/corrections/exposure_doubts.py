"""How far an exposure that rests on censuses may be from the truth.

Each cause has a pattern over ages and years, and a size that benchmarks/exposure.py sets on real
populations. A census's overall coverage and overstated ages are doubted elsewhere.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ...domain.population import Population
from ...models.arrays import Floats, Ints
from ...models.cohorts import CHILDHOOD, MOST_MISSED, Births, Cohorts, YoungCohorts
from ...models.ungroup import TOP_AGE
from ..doubts import Doubt, normal_draws
from .exposure import cohorts_of
from .register import Register


class Term(NamedTuple):
    size: float  # the standard deviation of a log rate, where the pattern is 1
    draws: str  # terms that name the same draws add up


TERMS = {
    "births": Term(0.035, "fertility"),
    "blur": Term(0.023, "blur"),
    "local_blur": Term(0.03, "local blur"),
    "local_births": Term(0.021, "local fertility"),
    "migration": Term(0.0018, "migration"),
    "shown_migration": Term(1.6, "migration"),
    "unseen_migration": Term(0.0047, "migration"),
    "local_migration": Term(0.0018, "local migration"),
    "local_shown_migration": Term(1.2, "local migration"),
    "local_unseen_migration": Term(0.0088, "local migration"),
    "local_old_ages": Term(0.014, "local old ages"),
    "mortality_trend": Term(0.0086, "mortality trend"),
    "missing_deaths": Term(0.12, "missing deaths"),
}
# The mean of the draws, where an error has a likely side. Mortality mostly falls, so more people
# survive than were projected. A register misses deaths, so fewer survive than it says.
LEANS = {"mortality trend": -0.7, "missing deaths": 0.7}

_AGES = np.arange(TOP_AGE + 1)[:, None]
_MOBILITY = np.interp(_AGES, [0, 10, 20, 35, 50, 70], [0.5, 0.6, 1, 1, 0.5, 0.35])
# Judged, not measured: the reference populations are already corrected for missed children.
_MISSED = np.interp(_AGES, [0, CHILDHOOD], [0.04, 0.015]) * (_AGES < CHILDHOOD)
_OVERCOUNT = 0.4  # of that; a census seldom counts too many children
_MISSED_BY_BOTH = 0.4  # of that, where the births are no fewer than the censuses' children


def with_exposure_doubts(
    register: Register, population: Population, deaths: pl.DataFrame, births: Births | None
) -> Register:
    if register.exposure_is_given:
        return register
    cohorts, first = cohorts_of(register.censuses, deaths), register.ages[0]
    young = None if births is None else YoungCohorts(cohorts, births)
    mx = np.pad(np.average(register.mx, axis=1, weights=register.exposure + 1e-9), (first, 0))
    is_local = population.nation != population
    reaches: dict[str, Floats] = {}
    for name, pattern in patterns(cohorts, register.years, mx, is_local, young):
        term = TERMS[name]
        reaches[term.draws] = reaches.get(term.draws, 0) + term.size * pattern
    doubts = []
    for name, reach in reaches.items():
        draws = _draws(name, *population[:2]) if name.startswith("local") else _draws(name)
        under_five = reach * (_AGES < CHILDHOOD) * name.endswith(("fertility", "blur"))
        doubts += [Doubt("births", under_five, draws), Doubt("exposure", reach - under_five, draws)]
    normal = _draws("missed children")
    missed = _MISSED * (_MISSED_BY_BOTH if young and _is_complete(young) else 1)
    doubts.append(Doubt("births", missed, np.where(normal < 0, normal, _OVERCOUNT * normal)))
    own = [replace(d, reach=d.reach[first:]) for d in doubts if d.reach[first:].any()]
    return replace(register, doubts=[*register.doubts, *own])


def patterns(
    cohorts: Cohorts, years: Ints, mx: Floats, is_local: bool, young: YoungCohorts | None = None
) -> Iterator[tuple[str, Floats]]:
    """The terms that apply, each as ages from 0 × years. `mx` is the usual rate at each age."""
    times = np.array([census.time for census in cohorts.censuses])
    middles: Floats = np.asarray(years + 0.5, dtype=float)
    beyond, between = _distances(middles, times)
    is_alone, distance = len(times) == 1, beyond + between
    gap = np.clip(np.searchsorted(times, middles) - 1, 0, len(cohorts.attrition) - 1)
    span = 0 if is_alone else np.diff(times)[gap]

    born = middles - _AGES  # the latest time of birth in each cell
    since_census = np.maximum(born - times[-1], 0) ** 0.75
    unknown = since_census if young is None else _unknown_births(born, times[-1], young) ** 0.75
    yield "births", unknown
    # Censuses blur neighbouring cohorts, which shows most in a single age such as infancy.
    blurred = np.sqrt(np.minimum(distance, 4)) * (_AGES < CHILDHOOD) / (1 + _AGES)
    if young is not None:
        blurred *= ~np.isin(years, young.births.years)
    yield "local_" * is_local + "blur", blurred
    # A region's share of the births drifts, and so does the completeness of a poor register.
    if young and not _is_complete(young):
        yield "local_births", since_census
    elif is_local:
        yield "local_births", unknown

    moving, local = _MOBILITY * distance, "local_" * is_local
    yield "migration", moving
    if is_local:
        yield "local_migration", moving
        yield "local_old_ages", np.interp(_AGES, [40, 70], [0, 1]) * np.sqrt(distance)
    if is_alone:
        yield local + "unseen_migration", moving
    else:
        # A change in coverage is the same at all ages, and migration is not.
        shown = np.std((cohorts.attrition - mx)[:, 5:55], axis=1)
        yield local + "shown_migration", moving * shown[gap]

    # The deaths that a cohort met on its way from the census, at rates that were out of date.
    passed = _AGES - np.sign(middles - times[-1]) * beyond / 2
    hazard = np.interp(passed, _AGES[CHILDHOOD:, 0], np.minimum(mx[CHILDHOOD:], 0.3), left=0)
    yield "mortality_trend", hazard * (beyond * (beyond + span + 3) - between * span) / 2
    if is_alone:
        yield "missing_deaths", hazard * (middles - times[0])


def _distances(times: Floats, known: Floats) -> tuple[Floats, Floats]:
    """Years beyond all the known times, and a like measure for a time between two of them."""
    inside = np.clip(times, known[0], known[-1])
    after = np.searchsorted(known, inside)
    until, since = known[after] - inside, inside - known[np.maximum(after - 1, 0)]
    return np.abs(times - inside), since * until / np.maximum(since + until, 1e-9)


def _unknown_births(born: Floats, census: float, young: YoungCohorts) -> Floats:
    """Over how many years each cohort's births were assumed not to change."""
    years = young.births.years
    known = np.append(census, years[years + 1 > census] + 1.0)
    beyond, between = _distances(np.maximum(born, census), known)
    unknown = beyond + np.where(np.isin(np.ceil(born) - 1, years), 0, between)
    if not young.counted and len(known) > 1:  # the change before the first births stays unknown
        return np.asarray(beyond + np.clip(born - census, 0, known[1] - census))
    return np.asarray(unknown)


def _is_complete(young: YoungCohorts) -> bool:
    ratios = young.counted.values()
    is_near = all(1 - MOST_MISSED <= ratio <= 1.02 for ratio in ratios)
    return young.births.is_own and bool(ratios) and is_near


@cache
def _draws(name: str, *place: str) -> Floats:
    return normal_draws("exposure", name, *place) + LEANS.get(name, 0)
