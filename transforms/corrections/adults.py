"""One population's completeness of adult deaths: every estimate, and the one that is applied."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace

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


def assess_adults(
    country: Country,
    population: Population,
    weighed: Weighed | None,
    children: ChildEstimate | None,
) -> Adults:
    register, options = country.registers[population], country.options
    if not country.has_register:
        return Adults("none", Factors(), {}, pl.DataFrame(), [], register)
    coverage, pairs = options.coverage, country.pairs(population)
    method = coverage.method or "combined"
    borrows = coverage.national is True or population.region in (coverage.national or [])
    borrows &= population != population.nation and method in ("combined", *METHODS)
    choices = _from_pairs(register, pairs, country)
    rows, notes = [estimate_rows(pairs)], list(failure_notes(pairs))
    if children:
        found = empirical_completeness(register, population.sex, children, options.to_gregorian)
        rows.append(empirical_rows(register, found, options.level))
        if np.isfinite(found).any():
            choices["adair_lopez"] = empirical_factors(register, found, children, options)
    if weighed and weighed.is_measured:
        with nullcontext() if method == "combined" else suppress(CorrectionError):
            choices["combined"] = combined_factors(register, weighed, options)
            rows.append(combined_rows(weighed, choices["combined"], options.level))

    applied: str = method
    if method in METHODS:
        donor = population.nation if borrows else population
        factors, taken = _by_published_method(country, register, donor, method)
        rows, applied = [*rows, taken] if borrows else rows, "national" if borrows else method
    elif method == "combined" and borrows and weighed and weighed.nation:
        factors, applied = combined_factors(register, weighed.nation, options), "national"
        national = combined_factors(country.register(population.nation), weighed.nation, options)
        taken = combined_rows(weighed.nation, national, options.level)
        rows.append(taken.with_columns(method=pl.lit("national")))
    elif method == "fixed":
        factors, given = fixed_factors(register, matching(coverage.factors, population))
        rows.append(given)
    elif method in choices:
        factors = choices[method]
    elif method == "adair_lopez":
        raise CorrectionError(
            "adair_lopez needs an outside estimate of child mortality for these years. Add "
            "[[child_mortality]] or [[children_ever_born]], or set another method under [coverage]."
        )
    else:
        factors, applied = Factors(np.ones(len(register.years))), "none"
        if method != "none":
            is_expected = bool(register.censuses) or borrows
            notes.append(
                Note("taken_as_complete" if is_expected else "taken_as_complete.no_census")
            )
    if applied == "national":
        notes.append(Note("national_factor", method=method))

    if method == "fixed" and factors.bounds:
        normal = normal_draws("fixed")
        doubts = within_range(
            "completeness", factors.completeness, factors.bounds, options.level, normal
        )
        factors = replace(factors, doubts=doubts)
    elif method not in ("fixed", "none") and weighed and weighed.is_in_doubt:
        factors = with_doubts(factors, weighed, options.level)
        if weighed.is_measured:
            notes += evidence_notes(weighed, method == "combined", options.level)

    if factors.census_coverage is not None and (factors.census_coverage < 1).any():
        levels = zip(register.censuses, factors.census_coverage, strict=True)
        register = register.on_censuses([replace(c, people=c.people / k) for c, k in levels])
    others = {name: each for name, each in choices.items() if name != applied}
    factors = replace(factors, notes=factors.notes + notes)
    return Adults(applied, factors, others, _marked(rows, applied), pairs, register)


def _by_published_method(
    country: Country, register: Register, donor: Population, method: str
) -> tuple[Factors, pl.DataFrame]:
    """The factors from the donor's censuses, and its estimates as those taken from the nation."""
    if not (pairs := applicable(country.pairs(donor), method)):
        raise CorrectionError(
            f"{method} needs two censuses with deaths between them or in the year of one. Add a "
            '[[census]], or set method = "combined", "fixed" or "none" under [coverage].'
        )
    factors = estimated_factors(register, pairs, method, country.options.coverage)
    notes = [note for pair in pairs for note in warnings_of(pair, method, donor)]
    taken = estimate_rows(pairs).filter(method=method).with_columns(method=pl.lit("national"))
    return replace(factors, notes=factors.notes + notes), taken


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
