"""The factor that ages under five take, and the doubt of it."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from ...domain.notes import Note
from ...domain.population import Population
from ...models.arrays import Floats
from ...models.completeness.combined.causes import CHILD_DRIFT, DRIFT
from ...models.completeness.combined.evidence import CHILDHOOD
from ..doubts import Doubt, normal_draws
from ..settings.corrections import CoverageSettings
from .children import ChildEstimate
from .register import Register

# The chance that children are fully registered where adults are not, and what it gains where they
# are. Our judgement, from Adair and Lopez's 110 countries.
_COMPLETE_ANYWAY, _COMPLETE_WITH_ADULTS = 0.03, 0.7
# In those countries children's −log completeness exceeds the adults' by this multiple of it: mean
# and standard deviation.
_BEYOND_ADULTS = (1.0, 1.3)
_MOST_BEYOND = 1.2  # in logs: 30% as many registered
_BETWEEN_REGIONS = 0.5  # our judgement, as a share of the wider place's −log completeness


@dataclass(frozen=True)
class ChildFactors:
    completeness: Floats  # ages × years, NaN wherever the adult factor holds
    is_matched: bool = False  # the rates are the outside estimate's, whatever the exposure
    notes: list[Note] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def child_factors(
    population: Population,
    register: Register,
    estimate: ChildEstimate,
    adults_complete: float | None,
    coverage: CoverageSettings,
) -> ChildFactors:
    """`adults_complete` is the chance of that, or None to follow the estimate regardless."""
    found = np.full(register.mx.shape, np.nan)
    found[:CHILDHOOD] = estimate.completeness
    missed, source = -np.log(estimate.overall).mean(), estimate.source
    error = float(np.hypot(coverage.child_mortality_error, (estimate.deaths + 1) ** -0.5))
    chance = 0.0
    if adults_complete is not None and not coverage.allow_above_one:
        prior = _COMPLETE_ANYWAY + _COMPLETE_WITH_ADULTS * adults_complete
        # Against a −log completeness that is anywhere from 0 to 1.
        likelihood = np.exp(-((max(missed, 0) / error) ** 2) / 2) / (error * np.sqrt(2 * np.pi))
        chance = prior * likelihood / (prior * likelihood + 1 - prior)

    possible = found if coverage.allow_above_one else np.minimum(found, 1)
    low, high = np.nanmin(found), np.nanmax(found)
    is_above = missed < -2 * error if chance > 0.5 else high > 1
    if chance > 0.5:
        applied = found * 0 + 1
        within_error = Note("children_as_registered", source=source, ratio=np.exp(-missed))
        notes = [] if is_above else [within_error]
    else:
        applied = possible
        notes = [Note("child_correction", source=source, low=low, high=high)]
    if len(lacking := np.flatnonzero(np.isnan(estimate.completeness[:, 0]))):
        notes.append(Note("children_as_adults.some_ages", source=source, ages=lacking))
    if is_above and not coverage.allow_above_one:
        notes.append(Note("completeness_above_one.children", source=source))

    covered, share = 1.0 * ~np.isnan(found), ndtr(normal_draws("child mortality"))
    is_short = ndtr(normal_draws("children complete")) > chance
    # A register holds no more deaths than there were, but a census can miss children.
    least = 0 if coverage.allow_above_one else ndtr((-error / 2 - max(missed, 0)) / error)
    centre = missed if coverage.allow_above_one else max(missed, 0)
    level = centre + error * ndtri(least + share * (1 - least))
    drift = np.hypot(DRIFT.step, CHILD_DRIFT.step) * np.sqrt(np.maximum(estimate.distance - 0.5, 0))
    doubts = [
        Doubt("children", covered, is_short * level),
        Doubt("children", np.nan_to_num(-np.log(possible) - centre), 1.0 * is_short),
        Doubt("children", np.nan_to_num(np.log(applied)), np.ones_like(level)),
        Doubt("children", covered * drift, is_short * normal_draws("child drift")),
    ]
    if not estimate.is_own:
        own = is_short * normal_draws("children", *population[:2])
        doubts.append(Doubt("children", covered * _BETWEEN_REGIONS * max(missed, 0), own))
    return ChildFactors(applied, chance <= 0.5, notes, doubts)


def as_adults_doubt(cells: Floats, adults_missing: Floats) -> Doubt:
    """Children who took the adult factor, though they are usually registered less often."""
    multiple = np.maximum(_BEYOND_ADULTS[0] + _BEYOND_ADULTS[1] * normal_draws("children"), 0)
    return Doubt("children", cells, np.clip(multiple * adults_missing, 0, _MOST_BEYOND))
