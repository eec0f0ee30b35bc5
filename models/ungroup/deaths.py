"""Death rates at single ages, from deaths in age groups."""

from functools import cache

import numpy as np
from scipy.special import expit

from ...domain.errors import ModelError
from ..arrays import Floats, Ints
from ..laws.hazards import HAZARDS, OldAgeLaw
from .closing import close
from .composite_link import bending, composite_link, shapes
from .groups import TOP_AGE, as_rows, group_sums, grouped_rows, scale_to, widths

_AGES = np.arange(TOP_AGE + 1) + 0.5


def split_deaths(
    deaths: Floats, ages: Ints, exposure: Floats, *, law: OldAgeLaw = "kannisto"
) -> Floats:
    """Death rates at single ages from ages[0] to 110+, which give back each group's deaths.

    `deaths` is groups × columns, or one column, and `exposure` is single ages × columns. Each
    column is split by itself. Closed groups follow a smooth curve and the open group follows
    `law`. A group without exposure takes the curve's rates; one without deaths gets 0.
    """
    if law not in HAZARDS:
        raise ModelError(f"law is {law!r}; use one of {', '.join(HAZARDS)}.")
    counts, ages = grouped_rows(deaths, ages, "deaths")
    at_risk = as_rows(exposure, TOP_AGE + 1 - ages[0], "exposures")
    if len(at_risk) != len(counts):
        raise ModelError(f"Deaths have {len(counts)} columns, and exposures {len(at_risk)}.")
    closed = ages[-1] - ages[0]
    rates = _smooth_rates(counts, ages, at_risk)
    rates *= scale_to(counts, rates * at_risk, ages)
    rates[:, closed:] = close(law, ages[0], rates[:, :closed], counts[:, -1], at_risk)
    return np.asarray(rates.T if np.ndim(deaths) == 2 else rates[0])


def _smooth_rates(deaths: Floats, ages: Ints, exposure: Floats) -> Floats:
    """A smooth multiple of the typical curve, fitted to the closed groups."""
    first, closed = ages[0], ages[-1] - ages[0]
    typical = _typical()[first:]
    offset = exposure * typical
    offset[:, closed:] = 0
    counted = np.where(group_sums(offset, ages) > 0, deaths, 0)
    level = (counted.sum(axis=1, keepdims=True) + 0.5) / (offset.sum(axis=1, keepdims=True) + 0.5)
    rates: Floats = level * typical
    # Single ages keep their own rates, so they need the curve only where nobody was exposed.
    rows = (exposure[:, :closed] == 0).any(axis=1) | (widths(ages)[:-1] > 1).any()
    covariance = _covariance()[first:, first:]
    rates[rows] *= composite_link(deaths[rows], ages, (level * offset)[rows], covariance)
    return rates


@cache
def _typical() -> Floats:
    """Childhood, the young-adult hump and senescence, in the manner of Heligman and Pollard."""
    rates = 0.0016 * _AGES**-1.0 + 0.0005 * _hump() + expit(0.1 * (_AGES - 102))
    rates[0] = 0.012
    return np.asarray(rates)


def _hump() -> Floats:
    width = np.where(_AGES < 21, 0.18, 0.5)
    return np.asarray(np.exp(-((np.log(_AGES / 21) / width) ** 2) / 2))


@cache
def _covariance() -> Floats:
    """How real log rates depart from the typical curve: sharply when young, gently when old."""
    bends = np.interp(_AGES, [0, 10, 22, 35], [0.04, 0.04, 0.04, 0.006])
    infant = np.where(_AGES < 1, 0.5, 0.0)
    return bending(bends) + shapes(np.full(len(_AGES), 2.0), 0.05 * _AGES, infant, 0.5 * _hump())
