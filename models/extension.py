"""Rates beyond a closed last age, by Kannisto's law, for any number of years and paths at once."""

from typing import NamedTuple

import numpy as np

from ..domain.errors import ModelError
from ..domain.notes import Message
from .arrays import Floats, Ints

OPEN_AGE = 110  # as in the Human Mortality Database's tables and in our own
# These two were chosen on real tables cut short; docs/values.md has the errors.
_FITTED_YEARS = 10
EARLIEST_END = 80
_FEWEST_GROUPS = 3  # one more than the law has parameters
_YOUNGEST = 40  # accidents, not ageing, shape the rates below it
# The yearly rise in the logit of the rate. National tables lie well within these bounds, which
# keep a few noisy rates from giving lives that never end.
_SLOPES = 0.05, 0.18
_USUAL_SLOPE = 0.11  # where the search starts
_HIGHEST_RATE = 0.99  # the law's rates stay below 1
_STEPS, _TOLERANCE = 50, 1e-9  # the search ends once no level or slope moves by more
# Up to this age, a real open group's rate is more than this many times that of the age below it,
# while a single age's is about 1.1 times. Later the two are too alike to tell apart.
_LAST_DOUBTED_AGE, _LEAST_OPEN_RISE = 90, 1.25


class Extension(NamedTuple):
    """Rates whose last age is open, their ages, and the notes on how they came to be."""

    mx: Floats
    ages: Ints
    notes: tuple[Message, ...] = ()


def extend(mx: Floats, ages: Ints, last_width: int | None) -> Extension:
    """The rates given, followed by the law's at single ages to 110+. Open rates come back as is.

    Ages run along the first axis. Each column is fitted by itself, to its own oldest ages.
    """
    if last_width is None:
        return Extension(mx, ages)
    end = int(ages[-1]) + last_width
    fitted = _fitted_rows(ages, end)
    widths = np.diff(ages, append=end)[fitted]
    middles = ages[fitted] + widths / 2 - end
    level, slope = _kannisto(mx[fitted].reshape(len(widths), -1), middles, widths)

    added = np.arange(end, max(end, OPEN_AGE) + 1)
    tail = _logistic(level + slope * (added[:, None] + 0.5 - end))
    first = ages[fitted][0]
    notes = [Message("extended_by_law", first=first, last=end - 1, open_age=added[-1])]
    if np.isin(slope, _SLOPES).any():
        notes.append(
            Message(
                "extended_by_law.slope", first=first, last=end - 1, low=_SLOPES[0], high=_SLOPES[1]
            )
        )
    rates = np.concatenate([mx, tail.reshape(len(added), *mx.shape[1:])])
    return Extension(rates, np.append(ages, added), tuple(notes))


def doubt_open_age(mx: Floats, ages: Ints) -> tuple[Message, ...]:
    """A note if the rate of a last age taken as open looks like that of a single age."""
    if len(ages) < 2 or ages[-1] - ages[-2] > 1 or not _YOUNGEST <= ages[-1] <= _LAST_DOUBTED_AGE:
        return ()
    is_low = mx[-1].sum() < _LEAST_OPEN_RISE * mx[-2].sum()
    return (Message("open_age_doubted", age=ages[-1]),) if is_low else ()


def _fitted_rows(ages: Ints, end: int) -> slice:
    count = max(int((ages >= end - _FITTED_YEARS).sum()), _FEWEST_GROUPS)
    if end < EARLIEST_END:
        raise ModelError(
            f"The rates stop at age {end - 1}, too young for a law to supply the rest of life. "
            f"Give rates to age {EARLIEST_END - 1} at least, or end them with an open group."
        )
    if len(ages) < count or ages[-count] < _YOUNGEST:
        raise ModelError(
            f"The rates stop at age {end - 1}, and a law needs {_FEWEST_GROUPS} age groups from "
            f"age {_YOUNGEST} on to supply the rest of life. Give more ages, or end them with an "
            "open group."
        )
    return slice(-count, None)


def _kannisto(mx: Floats, x: Floats, widths: Ints) -> tuple[Floats, Floats]:
    """The level and slope of logit m in each column, by Fisher scoring.

    The likelihood is Poisson, with the table's own survivors as the exposure. So a rate of 0
    needs no logarithm, and the erratic rates of the very oldest count for little.
    """
    if not mx.any(axis=0).all():
        raise ModelError(
            "The death rates at the oldest ages are all 0, so no law can extend them. "
            "Pool more years, or end the rates with an open group."
        )
    rates, x = np.minimum(mx, _HIGHEST_RATE), x[:, None]
    hazard = rates * widths[:, None]
    exposure = widths[:, None] * np.exp(hazard / 2 - np.cumsum(hazard, axis=0))
    exposure = exposure / exposure.sum(axis=0)
    mean = (exposure * rates).sum(axis=0)
    slope = np.full_like(mean, _USUAL_SLOPE)
    level = np.log(mean / (1 - mean)) - slope * (exposure * x).sum(axis=0)
    for _ in range(_STEPS):
        law = _logistic(level + slope * x)
        score = exposure * (rates - law) * (1 - law)
        weight = exposure * law * (1 - law) ** 2
        total = weight.sum(axis=0)
        centre = (weight * x).sum(axis=0) / total
        wanted = (score * (x - centre)).sum(axis=0) / (weight * (x - centre) ** 2).sum(axis=0)
        bounded = np.clip(slope + wanted, *_SLOPES)
        shift = np.clip(score.sum(axis=0) / total, -1, 1) - (bounded - slope) * centre
        change = max(np.abs(shift).max(), np.abs(bounded - slope).max())
        level, slope = level + shift, bounded
        if change < _TOLERANCE:
            break
    return level, slope


def _logistic(logit: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-logit)))
