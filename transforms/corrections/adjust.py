"""The corrections of one population's register, in order."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Message, Note
from ...domain.population import EVERYONE, Population
from ...models.arrays import Floats
from ..doubts import Doubt, normal_draws, within_range
from ..settings.corrections import CorrectionSettings
from . import children as child
from .completeness import Pair, census_pairs, doubts, estimate_rows, point_rows
from .factors import Factors, estimated_factors, fixed_factors, matching, spread_by_share
from .infants import infant_doubt
from .ledger import Ledger
from .register import Register, combined
from .smoothing import floored, moving_average
from .surveys import surveys

ByPopulation = Mapping[Population, pl.DataFrame]


@dataclass(frozen=True)
class Country:
    """Every population's data, since one may take a factor from a larger one."""

    registers: Mapping[Population, Register]
    deaths: ByPopulation
    child_mortality: ByPopulation
    children: ByPopulation
    options: CorrectionSettings
    has_register: bool

    def register(self, whole: Population) -> Register:
        """A population's own register, or the sum of those that it contains."""
        if whole in self.registers:
            return self.registers[whole]
        return combined([self.registers[k] for k in self.parts(whole)], f"The factor of {whole}")

    def parts(self, whole: Population) -> list[Population]:
        parts = [key for key in self.registers if whole.contains(key)]
        # A part inside another part would be counted twice.
        return [key for key in parts if not any(k != key and k.contains(key) for k in parts)]

    @cached_property
    def _pairs(self) -> dict[Population, list[Pair]]:
        return {}

    def pairs(self, population: Population) -> list[Pair]:
        if population not in self._pairs:
            self._pairs[population] = census_pairs(self.register(population), self.options)
        return self._pairs[population]


@dataclass(frozen=True)
class Adjusted:
    experience: pl.DataFrame
    adjustments: pl.DataFrame
    completeness: pl.DataFrame
    points: pl.DataFrame
    notes: list[Note]
    doubts: list[Doubt]


@dataclass(frozen=True)
class Adults:
    """What the censuses say of one population."""

    factors: Factors
    estimates: pl.DataFrame
    own_pairs: list[Pair]
    register: Register  # with the exposure of the raised censuses


def assess_adults(country: Country, population: Population) -> Adults:
    register = country.registers[population]
    factors, estimates, own_pairs = _adult_factors(country, population)
    if factors.census_coverage is not None and not register.exposure_is_given:
        levels = zip(register.censuses, factors.census_coverage, strict=True)
        raised = [replace(census, people=census.people / level) for census, level in levels]
        register = register.on_censuses(raised)
    return Adults(factors, estimates, own_pairs, register)


def adjust(
    country: Country, population: Population, adults: Mapping[Population, Adults]
) -> Adjusted:
    own, options = adults[population], country.options
    register, factors, own_pairs = own.register, own.factors, own.own_pairs
    ledger, notes = Ledger(country.registers[population], options.ages), list(factors.notes)
    if register is not ledger.register:
        ledger.record("census_coverage", register.mx, register.exposure)

    young, more = _child_factors(country, population, adults)
    notes += more
    is_young = ~np.isnan(young)
    mx = register.mx / factors.completeness
    if options.coverage.spread_by_share and factors.bounds and own_pairs:
        missing = spread_by_share(register, own_pairs, (mx - register.mx) * register.exposure)
        at_risk = register.exposure > 0
        mx[at_risk] = np.maximum(
            register.mx[at_risk] + missing[at_risk] / register.exposure[at_risk], 0
        )
    ledger.record("completeness", np.where(is_young, register.mx, mx))
    if is_young.any():
        ledger.record("child_mortality", np.where(is_young, register.mx / young, mx))

    if options.smoothing.floor is not None:
        ledger.record("floor", floored(ledger.mx, register.years, options.smoothing.floor))
        notes.append(Note("floor", rates=len(ledger.steps[-1])))
    if window := options.smoothing.moving_average:
        smooth = moving_average(ledger.mx, register.ages, window, options.ages.open_age)
        ledger.record("moving_average", smooth)

    notes += ledger.open_group_warning()

    def with_young(adult: Floats) -> Floats:
        return np.where(is_young, young, adult)

    bounds = factors.bounds and (with_young(factors.bounds[0]), with_young(factors.bounds[1]))
    experience = ledger.experience(with_young(factors.completeness), bounds)
    doubts = list(register.doubts)
    if bounds:
        normal, applied = normal_draws("completeness"), with_young(factors.completeness)
        doubts += within_range("completeness", applied, bounds, options.level, normal)
    return Adjusted(
        experience,
        pl.concat(ledger.steps),
        own.estimates,
        point_rows(own_pairs),
        notes,
        ledger.on_grid(doubts),
    )


def _adult_factors(
    country: Country, population: Population
) -> tuple[Factors, pl.DataFrame, list[Pair]]:
    """The factors to apply, every estimate as rows, and the population's own pairs of censuses."""
    register, coverage = country.registers[population], country.options.coverage
    if not country.has_register:
        return Factors(), pl.DataFrame(), []
    method = coverage.method or "ggb"
    borrows = coverage.national is True or population.region in (coverage.national or [])
    donor = population.nation if borrows else population
    is_estimated = method not in ("none", "fixed")
    notes = []
    try:
        own = country.pairs(population)
    except CorrectionError as error:
        if is_estimated and donor == population:
            raise
        own, notes = [], [Note("no_estimate", reason=str(error))]
    rows = estimate_rows(own, method if donor == population else None)

    factors = Factors()
    if method == "fixed":
        factors, given = fixed_factors(register, matching(coverage.factors, population))
        rows = pl.concat([rows, given], how="diagonal_relaxed")
    elif is_estimated and (pairs := country.pairs(donor)):
        factors = estimated_factors(register, pairs, method, coverage)
        notes += [note for pair in pairs for note in doubts(pair, method, donor)]
        if donor != population:
            taken = estimate_rows(pairs, method).filter("is_applied")
            rows = pl.concat(
                [rows, taken.with_columns(method=pl.lit("national"))], how="diagonal_relaxed"
            )
            notes.append(Note("national_factor", method=method))
    elif is_estimated and coverage.method:
        raise CorrectionError(
            f"{method} needs two censuses with at least a year of deaths between them. Add a "
            '[[census]], or set method = "none" or "fixed" under [coverage].'
        )
    elif is_estimated:
        is_expected = bool(register.censuses) or borrows
        notes.append(Note("taken_as_complete" if is_expected else "taken_as_complete.no_census"))
    return replace(factors, notes=factors.notes + notes), rows, own


def _child_factors(
    country: Country, population: Population, adults: Mapping[Population, Adults]
) -> tuple[Floats, list[Note]]:
    """Completeness as ages × years, NaN wherever the adult factor holds."""
    register, adult = adults[population].register, adults[population].factors.completeness
    young, options = np.full(register.mx.shape, np.nan), country.options
    if register.ages[0] or not country.has_register:
        return young, []
    wider = product(*zip(population, EVERYONE, strict=True))
    for whole in map(Population._make, wider):
        if whole not in country.child_mortality and whole not in country.children:
            continue
        # Only the rates are compared, so the parts' censuses may differ in date.
        parts = [replace(adults[key].register, censuses=()) for key in country.parts(whole)]
        compared = register if whole == population else combined(parts, f"The factor of {whole}")
        if whole in country.child_mortality:
            source = Message("child_source.rates")
            found = child.against_rates(compared, country.child_mortality[whole])
        else:
            estimates = surveys(country.children[whole], options.brass)
            source, found = (
                Message("child_source.brass"),
                child.against_surveys(compared, estimates),
            )
        if whole != population:
            source = Message("child_source.wider", source=source, population=whole)
        young[: child.CHILDHOOD], notes = child.child_completeness(
            compared, list(found), source, options.coverage.allow_above_one
        )
        return young, notes
    notes = infant_doubt(register, adult, population.sex)
    has_sources = bool(country.child_mortality or country.children)
    if has_sources or ((adult != 1).any() and options.coverage.method != "fixed"):
        notes.append(Note(f"children_as_adults.{'not_covered' if has_sources else 'no_source'}"))
    return young, notes
