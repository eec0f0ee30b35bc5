"""Deaths in finer age groups than the people.

Dividing them by a guessed split of the people would put every error of the guess into the rates.
Adult rates are smooth and cohorts are not, so the deaths are used to split the people instead.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..laws.hazards import OldAgeLaw
from .deaths import split_deaths
from .groups import regroup, widths
from .open_group import split_both

_ADULT = 30  # below it, the shape of the rates is less sure than that of the people
_ROUNDS = 2
# The deaths at which their own count and the guessed split have an equal say: one over the
# squared error of the guess, which is about 5% in a closed group and 20% in an open one.
_EQUAL_SAY_CLOSED, _EQUAL_SAY_OPEN = 400, 25


def is_finer(ages: Ints, people_ages: Ints) -> bool:
    """Whether any adult group of the people is divided by the deaths' bounds."""
    return bool(ages[-1] > people_ages[-1]) or len(_shared(ages, people_ages)) < len(ages)


def split_finer(
    deaths: Floats,
    ages: Ints,
    exposure: Floats,
    people_ages: Ints,
    law_from: int,
    *,
    law: OldAgeLaw = "kannisto",
) -> tuple[Floats, Floats]:
    """Rates, and the exposure reshaped within the people's groups, each keeping its total.

    `people_ages` are those groups' lower bounds. `law_from` is the bound of `ages` from which
    the rates follow the law.
    """
    kept, open_age = ages[ages <= law_from], int(people_ages[-1])
    shared = _shared(kept, people_ages)
    own, pooled = (np.add.reduceat(deaths, np.searchsorted(ages, to)) for to in (kept, shared))
    rates, guess = split_both(pooled, shared, exposure, open_age, law=law)
    totals = np.union1d(shared, people_ages[people_ages > ages[0]])
    say = np.where(ages + widths(ages) > open_age, _EQUAL_SAY_OPEN, _EQUAL_SAY_CLOSED)[:, None]
    for to, counts in [(shared, pooled)] * (_ROUNDS - 1) + [(kept, own)]:
        ratio = (deaths + say) / (regroup(rates * guess, ages) + say)
        shape = guess * np.repeat(ratio, widths(ages), axis=0)
        scale = regroup(guess, totals) / np.maximum(regroup(shape, totals), 1e-300)
        exposure = shape * np.repeat(scale, widths(totals), axis=0)
        rates = split_deaths(counts, to, exposure, law=law)
    return rates, exposure


def _shared(ages: Ints, people_ages: Ints) -> Ints:
    """The deaths' bounds, less those inside an adult group of the people that they fill."""
    inside = people_ages[(people_ages >= max(_ADULT, ages[0])) & (people_ages <= ages[-1])]
    if not len(inside) or not np.isin(inside, ages).all():
        return ages
    return np.union1d(ages[ages < inside[0]], [*inside, ages[-1]])
