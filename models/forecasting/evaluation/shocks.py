"""Years whose mortality leaves its trend, as in an epidemic, a war or an unfinished register."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...experience import Experience
from ..likelihood import HALF_DEATH

# The limits are set by judgement. benchmarks/shocks.py counts what they find and miss.
_WINDOW = 10  # years that a trend is drawn through
_LEAST_YEARS = 4
_LEAST_RISE = 0.08  # ordinary influenza winters stay below this
_LEAST_FALL = 0.12  # and the years after them below this
_STANDARD_ERRORS = 4
_SHORT_SHOCK = 4  # years; a longer departure is a new level, unless it is a rise that reverts
_LONGEST_SHOCK = 10
_ANCHOR_YEARS = 3  # the trend starts from the median of the last few ordinary years
_LEVEL_ALLOWANCE = 1.25  # so the level itself must move by four fifths of the limit
_MAD_TO_SD = 1.48  # the normal law's standard deviation over its median absolute deviation
_FIGHTING_AGES = 15, 45
_LEAST_WAR = 0.3  # the rise at those ages, beyond that at the others


@dataclass(frozen=True)
class _Series:
    years: Ints
    level: Floats  # in logs
    variance: Floats  # by chance
    is_of_war: bool = False  # then only a rise counts, and it need not have ended yet

    def rows(self, chosen: Mask | slice) -> "_Series":
        years, level, variance = self.years[chosen], self.level[chosen], self.variance[chosen]
        return replace(self, years=years, level=level, variance=variance)

    def without(self, years: dict[int, float]) -> "_Series":
        return self.rows(~np.isin(self.years, list(years)))

    def backwards(self) -> "_Series":
        return replace(self.rows(slice(None, None, -1)), years=-self.years[::-1])


def shock_years(data: Experience) -> dict[int, float]:
    """Each likely shock year, with its age-standardised mortality relative to the trend, less 1."""
    everyone = _standardised(data, data.ages >= 0)
    wars = _wars(data)
    peace = everyone.without(wars)
    found = _shocks(peace)
    for year in wars:
        found[year] = _excess(everyone, peace.without(found), year)
    return {year: float(np.expm1(found[year])) for year in sorted(found)}


def _standardised(data: Experience, ages: Mask) -> _Series:
    deaths, exposure = (data.deaths * data.usable)[ages], (data.exposure * data.usable)[ages]
    pattern = deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-9)
    total = deaths.sum(axis=0) + HALF_DEATH
    return _Series(data.years, np.log(total / (pattern @ exposure + HALF_DEATH)), 1 / total)


def _wars(data: Experience) -> dict[int, float]:
    """Years that are far worse for young adults than for the old."""
    first, end = _FIGHTING_AGES
    is_young, is_old = (data.ages >= first) & (data.ages < end), data.ages >= end
    if not (is_young.any() and is_old.any()):
        return {}
    young, old = _standardised(data, is_young), _standardised(data, is_old)
    ratio = _Series(data.years, young.level - old.level, young.variance + old.variance, True)
    return _shocks(ratio)


def _excess(series: _Series, ordinary: _Series, year: int) -> float:
    """The year's level above a line through the nearest ordinary years."""
    nearest = np.argsort(np.abs(ordinary.years - year), kind="stable")[:_WINDOW]
    line = np.polyfit(ordinary.years[nearest] - year, ordinary.level[nearest], 1)
    return float(series.level[series.years == year][0] - line[1])


def _shocks(series: _Series) -> dict[int, float]:
    # The first years have no past, and are judged by the years after them.
    early: dict[int, float] = {}
    first = series.years[:_LEAST_YEARS]
    for run in _runs(series.backwards()):
        # If all the first years look low, it is the later ones that are high.
        is_low = len(run) >= _LEAST_YEARS and max(run.values()) < 0
        if np.isin(-first, list(run)).any() and not is_low:
            early |= {-year: size for year, size in run.items()}
    return early | {y: size for run in _runs(series.without(early)) for y, size in run.items()}


def _runs(series: _Series) -> list[dict[int, float]]:
    """Each shock after the first years, as the departure from the trend in each of its years."""
    now, runs = _LEAST_YEARS, []
    ordinary = list(range(now))
    while now < len(series.years):
        ahead = slice(now, now + _LONGEST_SHOCK + 1)
        departures, is_off = _departures(series, ordinary[-_WINDOW:], ahead)
        length = int(np.cumprod(is_off & (departures * departures[0] > 0)).sum())
        if not length:
            ordinary, now = [*ordinary, now], now + 1
        elif _passes(departures, length, series.is_of_war):
            years = series.years[ahead].tolist()
            runs.append(dict(zip(years, departures[:length].tolist(), strict=False)))
            now += length
            if length > _SHORT_SHOCK:  # the old trend is too stale to judge the first year back
                ordinary, now = [*ordinary, now], now + 1
        else:
            ordinary, now = list(range(now, now + _SHORT_SHOCK + 1)), now + _SHORT_SHOCK + 1
    return runs


def _departures(series: _Series, past: list[int], ahead: slice) -> tuple[Floats, Mask]:
    """How far these years lie from the trend of the past, and whether that is too far."""
    years, level = series.years, series.level
    slopes = np.diff(level[past]) / np.diff(years[past])
    slope = np.median(slopes)
    start = np.median((level[past] - slope * years[past])[-_ANCHOR_YEARS:])
    departures = level[ahead] - start - slope * years[ahead]
    usual = _MAD_TO_SD * np.median(np.abs(slopes - slope))
    noise = np.maximum(usual, np.sqrt(2 * series.variance[ahead]))
    rise, fall = (_LEAST_WAR, np.inf) if series.is_of_war else (_LEAST_RISE, _LEAST_FALL)
    least = np.maximum(np.where(departures > 0, rise, fall), _STANDARD_ERRORS * noise)
    # A steep decline that merely stops is no shock: the level itself must move.
    moved = np.abs(level[ahead, None] - level[past[-2:]]).min(axis=1)
    return departures, np.minimum(np.abs(departures), _LEVEL_ALLOWANCE * moved) >= least


def _passes(departures: Floats, length: int, is_of_war: bool) -> bool:
    """Whether a departure of this many years is a shock, and not a new level."""
    if length <= _SHORT_SHOCK:
        return True
    if length > _LONGEST_SHOCK or departures[0] < 0:
        return False
    if length == len(departures):  # the data end before it does
        return is_of_war
    # A new level also comes back down to the old one, in time, but not to the old trend.
    return bool(departures[length] < np.median(departures[:length]) / 2)
