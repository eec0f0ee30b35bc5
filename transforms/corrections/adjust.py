"""The corrections of one population's register, in order."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...domain.notes import Note
from ...domain.population import Population
from ...models.arrays import Floats, Mask
from ...models.completeness.combined.evidence import CHILDHOOD
from ...models.completeness.methods import METHODS
from ..doubts import Doubt, scaled
from .adults import Adults
from .census_route import model_table_doubts
from .child_factors import ChildFactors, as_adults_doubt, child_factors
from .children import ChildEstimate
from .combined import Weighed
from .completeness import point_rows
from .country import Country
from .factors import Factors, spread_by_share
from .infants import infant_doubt
from .ledger import Ledger
from .overstated import PATTERN_FROM, is_overstated, moved, overstatement_doubts, restated
from .register import Register
from .smoothing import floored, moving_average
from .weighed_factors import missing_draws

# Years of life at 65. Rates that are as high as the pattern's already have not been misled.
_WORTH_MOVING = 0.15


@dataclass(frozen=True)
class Adjusted:
    experience: pl.DataFrame
    adjustments: pl.DataFrame
    completeness: pl.DataFrame
    points: pl.DataFrame
    notes: list[Note]
    doubts: list[Doubt]
    choices: dict[str, Floats]  # the rates under each other choice, at the published ages


def adjust(
    country: Country,
    population: Population,
    adults: Adults,
    weighed: Weighed | None,
    children: ChildEstimate | None,
) -> Adjusted:
    options, as_registered = country.options, country.registers[population]
    register, factors = adults.register, adults.factors
    ledger = Ledger(as_registered, options.ages)
    if register is not as_registered:
        ledger.record("census_coverage", register.mx, register.exposure)

    young = _children(country, population, adults, weighed, children)
    is_young, mx = ~np.isnan(young.completeness), _completed(adults, country)
    ledger.record("completeness", np.where(is_young, register.mx, mx))
    if is_young.any():
        ledger.record("child_mortality", np.where(is_young, register.mx / young.completeness, mx))
    notes = [*factors.notes, *young.notes]
    doubts = [*scaled(factors.doubts, 1.0 * ~is_young), *young.doubts]
    doubts += _of_register(register, is_young & young.is_matched, children)
    choices: dict[str, Floats] = {}
    if not country.has_register:
        doubts += model_table_doubts(register.ages)

    if weighed:
        more, own, choices = _old_ages(ledger, weighed, adults.method, country)
        notes, doubts = notes + more, doubts + own
    if is_young.any():
        choices["children_as_adults"] = np.where(is_young, mx, ledger.mx)
    applied = _log_correction(as_registered, factors)
    others = {name: _log_correction(as_registered, each) for name, each in adults.others.items()}
    if np.ndim(factors.completeness) == 1 and np.ptp(factors.completeness):
        constant = np.log(factors.completeness)
        others["constant_completeness"] = applied + constant - constant.mean()
    for name, other in others.items():
        choices[name] = np.where(is_young, ledger.mx, ledger.mx * np.exp(other - applied))
    if country.has_register:
        choices["as_registered"] = as_registered.mx

    if options.smoothing.floor is not None:
        ledger.record("floor", floored(ledger.mx, register.years, options.smoothing.floor))
        notes.append(Note("floor", rates=len(ledger.steps[-1])))
    if window := options.smoothing.moving_average:
        smooth = moving_average(ledger.mx, register.ages, window, options.ages.open_age)
        ledger.record("moving_average", smooth)

    def with_young(adult: Floats) -> Floats:
        return np.where(is_young, young.completeness, adult)

    bounds = factors.bounds and (with_young(factors.bounds[0]), with_young(factors.bounds[1]))
    return Adjusted(
        experience=ledger.experience(with_young(factors.completeness), bounds),
        adjustments=pl.concat(ledger.steps),
        completeness=adults.estimates,
        points=point_rows(adults.own_pairs),
        notes=notes + ledger.open_group_warning(),
        doubts=ledger.on_grid(doubts),
        choices={name: ledger.grouped(rates) for name, rates in choices.items()},
    )


def _completed(adults: Adults, country: Country) -> Floats:
    """The rates with the adults' factor at every age."""
    register, pairs = adults.register, [pair for pair in adults.own_pairs if pair.is_adjacent]
    mx = register.mx / adults.factors.completeness
    is_estimated = adults.method in ("combined", "national", *METHODS)
    if country.options.coverage.spread_by_share and is_estimated and pairs:
        missing = spread_by_share(register, pairs, (mx - register.mx) * register.exposure)
        at_risk = register.exposure > 0
        mx[at_risk] = np.maximum(
            register.mx[at_risk] + missing[at_risk] / register.exposure[at_risk], 0
        )
    return mx


def _children(
    country: Country,
    population: Population,
    adults: Adults,
    weighed: Weighed | None,
    estimate: ChildEstimate | None,
) -> ChildFactors:
    register, factors, coverage = adults.register, adults.factors, country.options.coverage
    young = ChildFactors(np.full(register.mx.shape, np.nan))
    if estimate:
        judged = weighed and coverage.method in (None, "combined") and (weighed.nation or weighed)
        chance = judged.estimate.chance_complete if judged else None
        young = child_factors(population, register, estimate, chance, coverage)
    elif register.ages[0] == 0 and country.has_register:
        young.notes.extend(infant_doubt(register, factors.completeness))
        is_given = any(
            k in country.child_mortality or k in country.children for k in population.wider
        )
        if is_given:
            young.notes.append(Note("children_as_adults.no_deaths"))
        elif country.child_mortality or country.children:
            young.notes.append(Note("children_as_adults.not_covered"))
        elif (factors.completeness != 1).any() and adults.method != "fixed":
            young.notes.append(Note("children_as_adults.no_source"))
    if weighed and factors.doubts and adults.method != "fixed":
        as_adults = np.isnan(young.completeness) & (register.ages < CHILDHOOD)[:, None]
        young.doubts.append(
            as_adults_doubt(as_adults.astype(float), missing_draws(weighed, factors))
        )
    return young


def _of_register(register: Register, matched: Mask, children: ChildEstimate | None) -> list[Doubt]:
    """A rate that is set to an outside estimate for its own year does not depend on the births."""
    free = np.where(matched & (children.distance <= 0.5), 0.0, 1.0) if children else np.ones((1, 1))
    return [scaled([d], free)[0] if d.cause == "births" else d for d in register.doubts]


def _old_ages(
    ledger: Ledger, weighed: Weighed, method: str, country: Country
) -> tuple[list[Note], list[Doubt], dict[str, Floats]]:
    """Correct overstated ages in the ledger, if they are found and the settings ask for that."""
    sex, options, as_reported = weighed.evidence.sex, country.options, ledger.mx
    as_sound = overstatement_doubts(weighed, False, sex) if weighed.is_in_doubt else []
    if not is_overstated(weighed):
        return [], as_sound, {}
    from_pattern = restated(as_reported, ledger.exposure, weighed)
    moves = moved(as_reported, from_pattern, sex)
    if moves["e65"] > -_WORTH_MOVING:
        return [], as_sound, {}
    by_default = options.coverage.method in (None, "combined") and method != "none"
    if not (options.ages.overstated == "correct" if options.ages.overstated else by_default):
        note = Note("overstated_ages.kept", age=PATTERN_FROM, **moves)
        return (
            [note],
            overstatement_doubts(weighed, False, sex),
            {"old_ages_from_pattern": from_pattern},
        )
    ledger.record("overstated_ages", from_pattern)
    ledger.modelled_from = PATTERN_FROM
    note = Note("overstated_ages", age=PATTERN_FROM, **moves)
    return [note], overstatement_doubts(weighed, True, sex), {"ages_as_reported": as_reported}


def _log_correction(register: Register, factors: Factors) -> Floats:
    """What these factors, and their raising of the censuses, add to the adults' log rates."""
    correction = -np.log(factors.completeness)
    if factors.census_coverage is None or register.exposure_is_given:
        return correction
    times = [census.time for census in register.censuses]
    raised: Floats = np.interp(register.years + 0.5, times, np.log(factors.census_coverage))
    return correction + raised
