"""Years whose mortality leaves its trend, as in an epidemic, a war or an unfinished register."""

import numpy as np

from ...arrays import Floats, Ints
from ...experience import Experience
from ..likelihood import HALF_DEATH

# The limits are set by judgement.
_WINDOW = 10  # years that a trend is drawn through
_LEAST_YEARS = 4
_LEAST_RISE = 0.08  # ordinary influenza winters stay below this
_LEAST_FALL = 0.12  # and the years after them below this
_STANDARD_ERRORS = 4
_LONGEST_SHOCK = 4  # a departure that lasts longer is a new level
_ANCHOR_YEARS = 3  # the trend starts from the median of the last few ordinary years
_LEVEL_ALLOWANCE = 1.25  # so the level itself must move by four fifths of the limit
_MAD_TO_SD = 1.48  # the normal law's standard deviation over its median absolute deviation


def shock_years(data: Experience) -> dict[int, float]:
    """Each likely shock year, with its age-standardised mortality relative to the trend, less 1."""
    deaths, exposure = data.deaths * data.usable, data.exposure * data.usable
    pattern = deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-9)
    total = deaths.sum(axis=0) + HALF_DEATH
    level = np.log(total / (pattern @ exposure + HALF_DEATH))
    found = _departures(data.years, level, 1 / total)
    # The first years have no past, and are judged by the years after them.
    early = _departures(-data.years[::-1], level[::-1], 1 / total[::-1])
    found |= {-year: size for year, size in early.items() if -year in data.years[:_LEAST_YEARS]}
    return {year: float(np.expm1(found[year])) for year in sorted(found)}


def _departures(years: Ints, level: Floats, variance: Floats) -> dict[int, float]:
    ordinary = list(range(min(_LEAST_YEARS, len(years))))
    found: dict[int, float] = {}
    run: list[int] = []
    for now in range(len(ordinary), len(years)):
        past = ordinary[-_WINDOW:]
        slopes = np.diff(level[past]) / np.diff(years[past])
        slope = np.median(slopes)
        carried = level[past] + slope * (years[now] - years[past])
        departure = level[now] - np.median(carried[-_ANCHOR_YEARS:])
        noise = max(_MAD_TO_SD * np.median(np.abs(slopes - slope)), np.sqrt(2 * variance[now]))
        least = max(_LEAST_RISE if departure > 0 else _LEAST_FALL, _STANDARD_ERRORS * noise)
        # A steep decline that merely stops is no shock: the level itself must move.
        moved = np.abs(level[now] - level[past[-2:]]).min()
        if min(abs(departure), _LEVEL_ALLOWANCE * moved) < least:
            ordinary, run = [*ordinary, now], []
        elif len(run) < _LONGEST_SHOCK:
            found[int(years[now])], run = float(departure), [*run, now]
        else:
            found = {year: size for year, size in found.items() if year not in years[run]}
            ordinary, run = [*run, now], []
    return found
