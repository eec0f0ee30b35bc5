"""Whether the registered infant death rate can be believed.

It is judged against older children. Adults say little of infants, since alcohol, violence and AIDS
move their rates alone. benchmarks/exposure.py measures the false alarms and the power.
"""

import numpy as np

from ...domain.notes import Note
from ...models.arrays import Floats
from .register import Register

_YEARS = 5
# From each age to 15: the infant rate over the summed rates, as is usual and as is seldom seen.
# The second test is for registers that miss deaths at ages 1-4 as well.
_RATIOS = {1: (1.9, 1.1), 5: (3.4, 1.65)}
# Above this infant rate, infections raise older children's rates faster than infants'.
_HIGH, _POWER = 0.03, 0.75
_CHANCE = 1.28  # standard errors, for a one-sided test at 10% of a register on the limit


def infant_doubt(register: Register, adult: Floats) -> list[Note]:
    """Warn where the last years' infant rate is implausibly low. `adult` is the completeness."""
    recent = register.years > register.years[-1] - _YEARS
    if (register.split_from[1, recent] == 0).any():
        return []  # infants were not registered apart, so their rate is only a pattern's
    completeness = np.broadcast_to(adult, register.mx.shape)[:15, recent].mean(axis=1)
    deaths, exposure = (
        each[:15, recent].sum(axis=1) for each in (register.deaths, register.exposure)
    )
    expected = suggested_rate(deaths, exposure * completeness) if exposure.all() else None
    if expected is None:
        return []
    registered = deaths[0] / exposure[0]
    return [Note("low_infant_rate", registered=1000 * registered, expected=1000 * expected)]


def suggested_rate(deaths: Floats, exposure: Floats) -> float | None:
    """The infant rate that ages 1-14 suggest, if that at age 0 is too far below it for chance."""
    rates = deaths / exposure
    for age, (usual, least) in _RATIOS.items():
        expected = usual * rates[age:15].sum()
        expected *= (_HIGH / max(expected, _HIGH)) ** (1 - _POWER)
        limit = expected * least / usual
        error = np.sqrt(1 / max(limit * exposure[0], 1e-9) + 1 / max(deaths[age:15].sum(), 1e-9))
        if rates[0] < limit * (1 - _CHANCE * error):
            return float(expected)
    return None
