"""Factors from the combined estimate and the empirical method, and the doubt of any factor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import expit, logit, ndtri

from ...domain.errors import CorrectionError
from ...domain.notes import Note
from ...models.arrays import Floats
from ...models.completeness.combined.causes import AGE_TILT, OLD_MISCOUNT
from ...models.completeness.combined.evidence import CHILDHOOD
from ...models.completeness.empirical import COUNTRY_ERROR
from ...models.forecasting.forecast import bounds
from ..doubts import Doubt
from ..settings.corrections import CorrectionSettings
from .children import ChildEstimate
from .combined import Weighed
from .factors import CREDIBLE, Factors, raised_notes
from .register import Register

_CLEAR = 2.5  # standard deviations: a census is raised only if it is clearly less complete
_NEAR_COMPLETE = 0.03  # in logs
_HEAVY_MIGRATION = 1.5  # times the usual: about half a percent of young adults a year
_MOSTLY_SEEN = 0.5  # a pair of censuses measures its own period if under this share lacks deaths
_UNSEEN = 0.1  # from this share on, the signer is told
_ALL_UNSEEN = 0.995


def combined_factors(register: Register, weighed: Weighed, options: CorrectionSettings) -> Factors:
    """The median of the draws. A register that is probably complete is left as it is."""
    evidence, estimate = weighed.evidence, weighed.estimate
    levels = _census_levels(register, weighed.nation or weighed)
    own_levels = _census_levels_at([c.time for c in evidence.censuses], weighed.nation or weighed)
    missing = np.median(estimate.correction, axis=1) - evidence.census_shares @ np.log(own_levels)
    missing = np.interp(register.years, evidence.years, missing)
    notes = raised_notes(register, levels)
    if not CREDIBLE[0] < (mean := np.exp(-missing.mean())) < CREDIBLE[1]:
        raise CorrectionError(
            f"Completeness is estimated at {mean:.2f}, which is not credible. Check that the "
            "censuses count the same people as the deaths, in the same units."
        )
    if estimate.chance_complete > 0.5 and abs(missing.mean()) < _NEAR_COMPLETE:
        notes.append(Note("found_complete", chance=estimate.chance_complete))
        missing = np.zeros_like(missing)
    elif not options.coverage.allow_above_one:
        if missing.mean() < -_NEAR_COMPLETE:
            notes.append(Note("completeness_above_one", completeness=mean))
        missing = np.maximum(missing, 0)
    return Factors(np.exp(-missing), None, levels, notes)


def _census_levels(register: Register, weighed: Weighed) -> Floats:
    return _census_levels_at([census.time for census in register.censuses], weighed)


def _census_levels_at(times: list[float], weighed: Weighed) -> Floats:
    """The coverage of the censuses nearest to these times, with the most complete at 1."""
    coverage, dates = weighed.estimate.coverage, [c.time for c in weighed.evidence.censuses]
    if not (times and dates):
        return np.ones(len(times))
    gaps = coverage - coverage[coverage.mean(axis=1).argmax()]
    logs = np.where(gaps.mean(axis=1) < -_CLEAR * gaps.std(axis=1), gaps.mean(axis=1), 0)
    return np.asarray(np.exp(logs[np.abs(np.subtract.outer(times, dates)).argmin(axis=1)]))


def empirical_factors(
    register: Register, empirical: Floats, children: ChildEstimate, options: CorrectionSettings
) -> Factors:
    """The adults' factor that, with the children's, gives the method's figure for all ages."""
    young, adults = register.deaths[:CHILDHOOD].sum(axis=0), register.deaths[CHILDHOOD:].sum(axis=0)
    true = (young + adults) / empirical - young / np.minimum(children.overall, 1)
    # It reads an epidemic as better registration, so a shock year takes its neighbours' figure.
    known = np.isfinite(empirical)
    ordinary = known & ~np.isin(register.years, options.shock_years)
    used = ordinary if ordinary.any() else known
    completeness = (adults + 1e-9) / np.maximum(true, adults + 1e-9)
    return Factors(np.interp(register.years, register.years[used], completeness[used]))


def empirical_rows(register: Register, empirical: Floats, level: float) -> pl.DataFrame:
    reach = COUNTRY_ERROR * ndtri((1 + level) / 2)
    columns = {
        "start_year": register.years,
        "end_year": register.years,
        "completeness": empirical,
        "completeness_lower": expit(logit(empirical) - reach),
        "completeness_upper": expit(logit(empirical) + reach),
    }
    rows = pl.DataFrame(columns).filter(np.isfinite(empirical))
    return rows.with_columns(method=pl.lit("adair_lopez"))


def missing_draws(weighed: Weighed, factors: Factors) -> Floats:
    """Years × draws of −log completeness, relative to the censuses as these factors raise them."""
    if factors.census_coverage is None:
        return weighed.estimate.correction
    raised = weighed.evidence.census_shares @ np.log(factors.census_coverage)
    return np.asarray(weighed.estimate.correction - raised[:, None], dtype=float)


def with_doubts(factors: Factors, weighed: Weighed, level: float) -> Factors:
    """Whichever method gave the factors, all the evidence says how wrong they may be."""
    missing, applied = missing_draws(weighed, factors), factors.completeness
    least, most = bounds(np.exp(-missing), level)
    doubts = [
        Doubt("completeness", np.ones((1, 1)), missing + np.log(applied)[:, None]),
        Doubt("completeness by age", AGE_TILT[:, None], weighed.estimate.tilt[None]),
        Doubt("censuses", OLD_MISCOUNT[:, None], weighed.estimate.old_miscount),
    ]
    interval = np.minimum(least, applied), np.maximum(most, applied)
    return replace(factors, bounds=interval, doubts=doubts)


def combined_rows(weighed: Weighed, factors: Factors, level: float) -> pl.DataFrame:
    """A row for the years between each two censuses, or for all years if there are no two."""
    evidence, missing = weighed.evidence, missing_draws(weighed, factors)
    periods = [
        [int(census.time) for census in evidence.censuses[each.first :][:2]]
        for each in weighed.estimate.balances
    ]
    rows = []
    for start, end in periods or [evidence.years[[0, -1]].tolist()]:
        away = np.maximum(np.maximum(start - evidence.years, evidence.years - end), 0)
        inside = away == away.min()
        mean = float(np.exp(np.log(factors.completeness[inside]).mean()))
        least, most = bounds(np.exp(-missing[inside].mean(axis=0)), level)
        rows.append(("combined", start, end, mean, min(float(least), mean), max(float(most), mean)))
    bounded = ["completeness", "completeness_lower", "completeness_upper"]
    return pl.DataFrame(rows, ["method", "start_year", "end_year", *bounded], orient="row")


def evidence_notes(weighed: Weighed, is_combined: bool, level: float) -> Iterator[Note]:
    """What the evidence could not settle. A region's is mostly the nation's."""
    judged = weighed.nation or weighed
    evidence, estimate = judged.evidence, judged.estimate
    if is_combined:
        if weighed.nation:
            yield Note("national_factor.weighed")
        if not estimate.balances:
            yield Note("no_census_pair")
        for each in estimate.balances:
            if each.unseen > _UNSEEN:
                years = [int(census.time) for census in evidence.censuses[each.first :][:2]]
                key = "partial_deaths" if each.unseen < _ALL_UNSEEN else "partial_deaths.outside"
                yield Note(key, share=1 - each.unseen, period="{}-{}".format(*years))
        yield from _migration_gaps(weighed)
    if estimate.chance_complete > 0.5:
        return
    if is_combined and estimate.balances and np.median(estimate.migration) >= _HEAVY_MIGRATION:
        yield Note("likely_migration.allowed_for")
    if len(evidence.years) > 1:
        change = np.exp(estimate.correction[0] - estimate.correction[-1]) - 1
        least, most = bounds(change, level)
        is_measured = sum(each.unseen < _MOSTLY_SEEN for each in estimate.balances) > 1
        case = "constant" if not is_combined else "measured" if is_measured else "unsure"
        yield Note(
            f"completeness_drift.{case}",
            first=evidence.years[0],
            last=evidence.years[-1],
            change=np.median(change),
            least=least,
            most=most,
        )


def _migration_gaps(weighed: Weighed) -> Iterator[Note]:
    """The years that the balances use, and for which the supplied migration has no rows."""
    evidence, balances = weighed.evidence, weighed.estimate.balances
    if evidence.migrants is not None and balances:
        is_used = np.any([each.by_year.any(axis=0) for each in balances], axis=0)
        if len(years := evidence.years[is_used & np.isnan(evidence.migrants[0])]):
            yield Note("migration_gaps", years=years)
