"""From estimates of completeness to the factor that each cell and each census takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Message, Note
from ...domain.population import Population
from ...models.arrays import Floats, Ints
from ..doubts import Doubt
from ..settings.corrections import CoverageSettings, FixedFactor
from .completeness import Pair, time_inside
from .register import Register

_ADULT_AGE = 40  # a fixed factor that covers this age is listed as the adults'
CREDIBLE = (0.1, 3.0)  # beyond these, the inputs are more likely mismatched than incomplete


@dataclass(frozen=True)
class Factors:
    """Completeness as ages × years, or anything that broadcasts to it."""

    completeness: Floats = field(default_factory=lambda: np.ones(1))
    bounds: tuple[Floats, Floats] | None = None
    census_coverage: Floats | None = None  # for each census; the most complete has 1
    notes: list[Note] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def estimated_factors(
    register: Register, pairs: Sequence[Pair], method: str, coverage: CoverageSettings
) -> Factors:
    ratios = {pair.first.time: pair.estimates[method].census_ratio for pair in pairs}
    times = sorted({census.time for pair in pairs for census in (pair.first, pair.second)})
    chain = np.cumprod([1.0, *(1 / ratios.get(time, 1) for time in times[:-1])], dtype=np.float64)
    level_at = dict(zip(times, chain / chain.max(), strict=True))
    # The pairs may be the nation's, on other dates: each census takes the level of the nearest.
    own = {
        census.time: level_at[times[np.abs(np.subtract(times, census.time)).argmin()]]
        for census in register.censuses
    }
    levels = np.array(list(own.values()))
    # An estimate is relative to the better census of its pair, which may itself be raised.
    scales = [[max(level_at[pair.first.time], level_at[pair.second.time])] for pair in pairs]
    estimates = np.array([[p.estimates[method].completeness, *p.interval(method)] for p in pairs])
    for pair, value in zip(pairs, estimates[:, 0], strict=True):
        if not CREDIBLE[0] < value < CREDIBLE[1]:
            raise CorrectionError(
                f"{method} puts completeness in {pair} at {value:.2f}, which is not credible. "
                "Check that the censuses are not in the wrong order, and count the same people "
                "as the deaths; or set national or another method under [coverage]."
            )
    values, notes = estimates * scales, []
    if values[:, 0].max() > 1 and not coverage.allow_above_one:
        notes.append(Note("completeness_above_one", completeness=values[:, 0].max()))
    values = values if coverage.allow_above_one else np.minimum(values, 1)

    shares, outside = _shares(register.years, pairs)
    if len(outside):
        notes.append(Note("nearest_completeness", years=outside))
    notes += raised_notes(register, levels)
    central, lower, upper = 1 / (1 / values.T @ shares)
    return Factors(central, (lower, upper), levels, notes)


def raised_notes(register: Register, levels: Floats) -> list[Note]:
    raised = [
        Message("raised_by", year=int(census.time), by=1 / level - 1)
        for census, level in zip(register.censuses, levels, strict=True)
        if level < 1
    ]
    is_raised = raised and not register.exposure_is_given
    return [Note("census_raised", censuses=raised)] if is_raised else []


def _shares(years: Ints, pairs: Sequence[Pair]) -> tuple[Floats, Ints]:
    """Each pair's say in each year, and the years outside every pair."""
    inside = np.array([time_inside(years, pair.first, pair.second) for pair in pairs])
    outside = np.flatnonzero(inside.sum(axis=0) == 0)
    distance = [np.maximum(p.first.time - years - 1, years - p.second.time) for p in pairs]
    inside[np.argmin(distance, axis=0)[outside], outside] = 1
    return inside / inside.sum(axis=0), years[outside]


def spread_by_share(register: Register, pairs: Sequence[Pair], missing: Floats) -> Floats:
    """Each age's missing deaths of a period, shared among its years as all its deaths are."""
    period = _shares(register.years, pairs)[0].argmax(axis=0)
    spread = np.empty_like(missing)
    for own in (period == each for each in np.unique(period)):
        share = register.deaths[:, own].sum(axis=0) / register.deaths[:, own].sum()
        spread[:, own] = np.outer(missing[:, own].sum(axis=1), share)
    return spread


def matching(factors: Sequence[FixedFactor], population: Population) -> list[FixedFactor]:
    keys = population._asdict().items()
    return [f for f in factors if all(getattr(f, key) in (None, value) for key, value in keys)]


def fixed_factors(register: Register, own: Sequence[FixedFactor]) -> tuple[Factors, pl.DataFrame]:
    """The user's factors, and those for adults as rows of the completeness table."""
    completeness = np.full(register.mx.shape, np.nan)
    lower, upper = np.ones_like(completeness), np.ones_like(completeness)
    rows = []
    for factor in own:
        ages, years = factor.ages or (0, 999), factor.years or (0, 9999)
        # An age at the top of the table is open, so a range that reaches it runs on.
        in_ages = (register.ages >= ages[0]) & ((register.ages <= ages[1]) | (ages[1] >= 100))
        in_years = (register.years >= years[0]) & (register.years <= years[1])
        cells = np.ix_(in_ages, in_years)
        completeness[cells] = factor.completeness
        lower[cells], upper[cells] = factor.range or (factor.completeness, factor.completeness)
        if in_years.any() and ages[0] <= max(_ADULT_AGE, register.ages[0]) <= ages[1]:
            first, last = register.years[in_years][[0, -1]].tolist()
            rows.append(
                ("fixed", first, last, factor.completeness, *(factor.range or (None, None)), True)
            )
    notes = []
    if (unset := np.isnan(completeness)).any():
        unset_ages, unset_years = register.ages[unset.any(1)], register.years[unset.any(0)]
        notes.append(Note("no_fixed_factor", ages=unset_ages, years=unset_years))
    columns = [
        "method",
        "start_year",
        "end_year",
        "completeness",
        "completeness_lower",
        "completeness_upper",
        "is_applied",
    ]
    frame = pl.DataFrame(rows, columns, orient="row")
    bounds = (lower, upper) if any(factor.range for factor in own) else None
    return Factors(np.where(unset, 1, completeness), bounds, notes=notes), frame
