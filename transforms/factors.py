"""From estimates of completeness to the factor that each cell and each census takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ..domain.errors import CorrectionError
from ..domain.population import Population
from ..domain.words import spans
from ..models.arrays import Floats, Ints
from .cells import Note
from .completeness import Pair, time_inside
from .options import Coverage, Factor
from .register import Register

_ADULT_AGE = 40
_CREDIBLE = (0.1, 3.0)


@dataclass(frozen=True)
class Factors:
    """Completeness as ages × years, or anything that broadcasts to it."""

    completeness: Floats = field(default_factory=lambda: np.ones(1))
    bounds: tuple[Floats, Floats] | None = None
    census_coverage: Floats | None = None  # for each census; the most complete has 1
    notes: list[Note] = field(default_factory=list)


def estimated_factors(
    register: Register, pairs: Sequence[Pair], method: str, coverage: Coverage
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
        if not _CREDIBLE[0] < value < _CREDIBLE[1]:
            raise CorrectionError(
                f"{method} puts completeness in {pair} at {value:.2f}, which is not credible. "
                "Check that the censuses are not in the wrong order, and count the same people "
                "as the deaths; or set national or another method under [coverage]."
            )
    values, notes = estimates * scales, []
    if values[:, 0].max() > 1 and not coverage.allow_above_one:
        message = (
            f"Completeness is estimated at {values[:, 0].max():.3f}. No deaths were removed; "
            "allow_above_one under [coverage] would remove them."
        )
        notes.append(Note("warning", "completeness_above_one", message))
    values = values if coverage.allow_above_one else np.minimum(values, 1)

    shares, outside = _shares(register.years, pairs)
    if len(outside):
        message = f"{spans(outside)}, outside every pair of censuses, took the nearest's factor."
        notes.append(Note("info", "nearest_completeness", message))
    if (levels < 1).any() and not register.exposure_is_given:
        raised = (f"{int(t)} by {1 / k - 1:.2%}" for t, k in own.items() if k < 1)
        message = f"Censuses were raised to the level of the most complete: {', '.join(raised)}."
        notes.append(Note("info", "census_raised", message))
    central, lower, upper = 1 / (1 / values.T @ shares)
    return Factors(central, (lower, upper), levels, notes)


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


def matching(factors: Sequence[Factor], population: Population) -> list[Factor]:
    keys = population._asdict().items()
    return [f for f in factors if all(getattr(f, key) in (None, value) for key, value in keys)]


def fixed_factors(register: Register, own: Sequence[Factor]) -> tuple[Factors, pl.DataFrame]:
    """The user's factors, and those for adults as rows of the completeness table."""
    completeness = np.full(register.mx.shape, np.nan)
    rows = []
    for factor in own:
        ages, years = factor.ages or (0, 999), factor.years or (0, 9999)
        # An age at the top of the table is open, so a range that reaches it runs on.
        in_ages = (register.ages >= ages[0]) & ((register.ages <= ages[1]) | (ages[1] >= 100))
        in_years = (register.years >= years[0]) & (register.years <= years[1])
        completeness[np.ix_(in_ages, in_years)] = factor.completeness
        if in_years.any() and ages[0] <= max(_ADULT_AGE, register.ages[0]) <= ages[1]:
            first, last = register.years[in_years][[0, -1]].tolist()
            rows.append(("fixed", first, last, factor.completeness, True))
    notes = []
    if (unset := np.isnan(completeness)).any():
        message = (
            f"No fixed factor covers some of ages {spans(register.ages[unset.any(axis=1)])} in "
            f"{spans(register.years[unset.any(axis=0)])}; those deaths are taken as complete."
        )
        notes.append(Note("warning", "no_fixed_factor", message))
    columns = ["method", "start_year", "end_year", "completeness", "is_applied"]
    frame = pl.DataFrame(rows, columns, orient="row")
    return Factors(np.where(unset, 1, completeness), notes=notes), frame
