"""A population's register, as evidence for the combined estimate and the empirical method."""

import numpy as np

from ...domain.errors import CorrectionError
from ...domain.population import Population
from ...domain.words import spans
from ...models.arrays import Floats
from ...models.completeness.combined.evidence import CHILDHOOD, ChildEvidence, Evidence
from ...models.completeness.empirical import adair_lopez
from ...models.heaping import whipple
from .children import NEAR_YEARS, ChildEstimate
from .country import Country
from .infants import infant_doubt
from .register import Register

_OLD = 65
_NO_HEAPING = 103  # Whipple's index reaches this through the sizes of cohorts alone
# Heaping moves a share h of people to the nearest multiple of five. The index is then 100 + 400h,
# and two ages in five move up a group, which raises the mean age by 2h.
_INDEX_PER_YEAR = 200
_MOST_GROWTH = 4  # of the whole population, from one census to the next


def evidence_of(
    country: Country, population: Population, children: ChildEstimate | None
) -> Evidence | None:
    """None where the deaths lack the young ages."""
    register, options = country.register(population), country.options
    if register.ages[0]:
        return None
    _refuse_mismatched(register)
    young = None
    if children is not None:
        measured = np.where(
            children.distance <= max(children.distance.min(), 0.5), children.overall, np.nan
        )
        empirical = empirical_completeness(register, population.sex, children, options.to_gregorian)
        young = ChildEvidence(measured, empirical, options.coverage.child_mortality_error)
    counted = [census.open_age for census in register.censuses]
    return Evidence(
        sex=population.sex,
        years=register.years,
        deaths=register.deaths,
        exposure=register.exposure,
        open_age=int(register.split_from[-1].min()),
        exposure_open_age=country.exposure_open_ages.get(population, max(counted, default=0)),
        is_shock=np.isin(register.years, options.shock_years),
        censuses=register.censuses,
        migrants=register.migrants,
        children=young,
        has_few_infants=bool(infant_doubt(register, np.ones(1))),
        age_shift=_age_shift(register),
    )


def empirical_completeness(
    register: Register, sex: str, children: ChildEstimate, to_gregorian: int
) -> Floats:
    """Adair and Lopez's figure for each year; NaN in a year far from any estimate for children."""
    people = register.exposure.sum(axis=0)
    # Half a death keeps a small region's year without any from reading as no child mortality.
    hazard = np.maximum(register.mx[:CHILDHOOD].sum(axis=0), 0.5 / (register.exposure[0] + 1))
    found = adair_lopez(
        sex,
        register.years + to_gregorian,
        1000 * register.deaths.sum(axis=0) / people,
        register.exposure[_OLD:].sum(axis=0) / people,
        -np.expm1(-hazard / children.overall),
        children.overall,
    )
    return np.where(children.distance <= NEAR_YEARS, found.clip(1e-6, 1 - 1e-6), np.nan)


def _age_shift(register: Register) -> float:
    """Deaths are taken to be as heaped as the censuses. That matters only if they are grouped."""
    if (register.registered_age[_OLD + 1] == _OLD + 1).all():
        return 0.0
    indices = [whipple(census.people) or 0 for census in register.censuses]
    return max(float(np.mean(indices or [0])) - _NO_HEAPING, 0) / _INDEX_PER_YEAR


def _refuse_mismatched(register: Register) -> None:
    totals = np.log([census.people.sum() + 1 for census in register.censuses])
    if (jumps := np.flatnonzero(np.abs(np.diff(totals)) > np.log(_MOST_GROWTH))).size:
        years = [int(census.time) for census in register.censuses[jumps[0] :][:2]]
        raise CorrectionError(
            f"Of the censuses of {spans(years)}, one is over {_MOST_GROWTH} times the other. Check "
            "their units and areas, or leave one out."
        )
