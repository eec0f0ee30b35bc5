"""One population's completeness of adult deaths: every estimate, and the one that is applied."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Note
from ...domain.population import Population
from ...models.completeness.methods import METHODS
from ..doubts import normal_draws, within_range
from .children import ChildEstimate
from .combined import Weighed
from .completeness import Pair, applicable, estimate_rows, failure_notes, warnings_of
from .country import Country
from .evidence import empirical_completeness
from .factors import Factors, estimated_factors, fixed_factors, matching
from .register import Register
from .weighed_factors import (
    combined_factors,
    combined_rows,
    empirical_factors,
    empirical_rows,
    evidence_notes,
    with_doubts,
)


@dataclass(frozen=True)
class Adults:
    method: str  # the one that was applied
    factors: Factors
    others: dict[str, Factors]  # what each other choice would apply
    estimates: pl.DataFrame
    own_pairs: list[Pair]
    register: Register  # with the exposure of the raised censuses


class _Applied(NamedTuple):
    method: str
    factors: Factors
    rows: Sequence[pl.DataFrame] = ()  # of estimates that are not the population's own


def assess_adults(
    country: Country,
    population: Population,
    weighed: Weighed | None,
    children: ChildEstimate | None,
) -> Adults:
    register, options = country.registers[population], country.options
    if not country.has_register:
        return Adults("none", Factors(), {}, pl.DataFrame(), [], register)
    method, pairs = options.coverage.method or "combined", country.pairs(population)
    choices, rows = _own_estimates(country, population, weighed, children)
    applied, factors, taken = _applied(country, population, method, weighed, choices)
    factors = replace(factors, notes=[*factors.notes, *failure_notes(pairs)])
    factors = _doubted(factors, method, weighed, options.level)

    if factors.census_coverage is not None and (factors.census_coverage < 1).any():
        levels = zip(register.censuses, factors.census_coverage, strict=True)
        register = register.on_censuses([replace(c, people=c.people / k) for c, k in levels])
    others = {name: each for name, each in choices.items() if name != applied}
    return Adults(applied, factors, others, _marked([*rows, *taken], applied), pairs, register)


def _own_estimates(
    country: Country,
    population: Population,
    weighed: Weighed | None,
    children: ChildEstimate | None,
) -> tuple[dict[str, Factors], list[pl.DataFrame]]:
    """What each method that the data allow would apply, and its rows of the completeness table."""
    register, options = country.registers[population], country.options
    pairs = country.pairs(population)
    choices, rows = _from_pairs(register, pairs, country), [estimate_rows(pairs)]
    if children:
        found = empirical_completeness(register, population.sex, children, options.to_gregorian)
        rows.append(empirical_rows(register, found, options.level))
        if np.isfinite(found).any():
            choices["adair_lopez"] = empirical_factors(register, found, children, options)
    if weighed and weighed.is_measured:
        is_applied = options.coverage.method in (None, "combined")
        with nullcontext() if is_applied else suppress(CorrectionError):
            choices["combined"] = combined_factors(register, weighed, options)
            rows.append(combined_rows(weighed, choices["combined"], options.level))
    return choices, rows


def _applied(
    country: Country,
    population: Population,
    method: str,
    weighed: Weighed | None,
    choices: Mapping[str, Factors],
) -> _Applied:
    register, coverage = country.registers[population], country.options.coverage
    borrows = population != population.nation and (
        coverage.national is True or population.region in (coverage.national or [])
    )
    if method == "none":
        return _Applied(method, Factors(np.ones(len(register.years))))
    if method == "fixed":
        factors, given = fixed_factors(register, matching(coverage.factors, population))
        return _Applied(method, factors, [given])
    if method in METHODS:
        donor = population.nation if borrows else population
        factors, taken = _by_published_method(country, register, donor, method)
        return _national(method, factors, taken) if borrows else _Applied(method, factors)
    if method == "adair_lopez":
        if method not in choices:
            raise CorrectionError(
                "adair_lopez needs an outside estimate of child mortality for these years. Add "
                "[[child_mortality]] or [[children_ever_born]], or set another method under "
                "[coverage]."
            )
        notes = [Note("national_unused", method=method)] if borrows else []
        return _Applied(method, replace(choices[method], notes=notes))

    if borrows and weighed and weighed.is_in_doubt:
        whole = country.register(population.nation)  # an error, if the regions cannot be added up
        if nation := weighed.nation:
            options = country.options
            taken = combined_rows(nation, combined_factors(whole, nation, options), options.level)
            return _national(method, combined_factors(register, nation, options), taken)
    if method in choices:
        return _Applied(method, choices[method])
    if weighed:
        case = "" if weighed.is_in_doubt else ".no_census"
    else:
        case = ".late_start" if register.censuses or borrows else ".no_census"
    ones = np.ones(len(register.years))
    return _Applied("none", Factors(ones, notes=[Note(f"taken_as_complete{case}")]))


def _national(method: str, factors: Factors, rows: pl.DataFrame) -> _Applied:
    factors = replace(factors, notes=[*factors.notes, Note("national_factor", method=method)])
    return _Applied("national", factors, [rows.with_columns(method=pl.lit("national"))])


def _doubted(factors: Factors, method: str, weighed: Weighed | None, level: float) -> Factors:
    """With the user's range, or else with what all the evidence leaves in doubt."""
    if method == "fixed" and factors.bounds:
        normal = normal_draws("fixed")
        doubts = within_range("completeness", factors.completeness, factors.bounds, level, normal)
        return replace(factors, doubts=doubts)
    if method in ("fixed", "none") or not (weighed and weighed.is_in_doubt):
        return factors
    notes = evidence_notes(weighed, method == "combined", level) if weighed.is_measured else ()
    return replace(with_doubts(factors, weighed, level), notes=[*factors.notes, *notes])


def _by_published_method(
    country: Country, register: Register, donor: Population, method: str
) -> tuple[Factors, pl.DataFrame]:
    """The factors from the donor's censuses, and the donor's estimates by that method."""
    if not (pairs := applicable(country.pairs(donor), method)):
        raise CorrectionError(
            f"{method} needs two censuses with deaths between them or in the year of one. Add a "
            '[[census]], or set method = "combined", "fixed" or "none" under [coverage].'
        )
    factors = estimated_factors(register, pairs, method, country.options.coverage)
    notes = [note for pair in pairs for note in warnings_of(pair, method, donor)]
    return replace(factors, notes=factors.notes + notes), estimate_rows(pairs).filter(method=method)


def _from_pairs(register: Register, pairs: list[Pair], country: Country) -> dict[str, Factors]:
    """Each published method on all the adjacent pairs, and growth balance on each pair alone."""
    asked: list[tuple[str, str, list[Pair]]] = [
        (method, method, [p for p in pairs if p.is_adjacent]) for method in METHODS
    ]
    asked += [(f"ggb {pair}", "ggb", [pair]) for pair in pairs if len(pairs) > 1]
    choices = {}
    for name, method, own in asked:
        if own and all(method in pair.estimates for pair in own):
            with suppress(CorrectionError):  # an estimate that is not credible is no choice
                choices[name] = estimated_factors(register, own, method, country.options.coverage)
    return choices


def _marked(rows: list[pl.DataFrame], applied: str) -> pl.DataFrame:
    if not (frames := [frame for frame in rows if len(frame)]):
        return pl.DataFrame()
    return pl.concat(frames, how="diagonal_relaxed").with_columns(
        is_applied=pl.col("method") == applied
    )
