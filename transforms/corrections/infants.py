"""Whether the registered infant death rate can be believed."""

import numpy as np

from ...domain.notes import Note
from ...models import life_table
from ...models.arrays import Floats
from .register import Register

# Coale-Demeny West near levels 23-25: q(0) = scale × 45q15 ^ power.
_WEST = {"female": (0.67, 1.62), "male": (0.67, 1.75), "total": (0.67, 1.68)}


def infant_doubt(register: Register, adult: Floats, sex: str) -> list[Note]:
    """Warn where the registered infant rate is implausibly low beside corrected adult mortality."""
    recent = register.years > register.years[-1] - 5
    completeness = np.broadcast_to(adult, register.mx.shape)[:, recent].mean(axis=1)
    rates = np.average(register.mx[:, recent], axis=1, weights=register.exposure[:, recent] + 1e-9)
    adults = -np.expm1(-np.sum((rates / completeness)[15:60]))
    scale, power = _WEST[sex]
    expected, registered = scale * adults**power, life_table(rates[:2], np.arange(2)).qx[0]
    # Rich countries have far fewer infant deaths than the model tables, so a register that is
    # complete for adults is given much more room. A small one is given room for chance.
    least = expected * (2 / 3 if completeness[40] < 0.97 else 0.15)
    births = register.exposure[0, recent].sum()
    if registered + 2 * np.sqrt(least / max(births, 1)) >= least:
        return []
    return [Note("low_infant_rate", registered=1000 * registered, expected=1000 * expected)]
