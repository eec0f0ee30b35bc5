"""Period life tables from central death rates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..domain.errors import ModelError
from .arrays import Floats, Ints

RADIX = 100_000.0
Assumption = Literal["separation", "constant_hazard"]

# Coale and Demeny's separation factors: intercept and slope in m0, and the value at high m0.
_INFANT = {
    "female": (0.053, 2.8, 0.35),
    "male": (0.045, 2.684, 0.33),
    "total": (0.049, 2.742, 0.34),
}
_CHILD = {
    "female": (1.522, -1.518, 1.361),
    "male": (1.651, -2.816, 1.352),
    "total": (1.5865, -2.167, 1.3565),
}
_HIGH_INFANT_RATE = 0.107
_UNDER_FIVE = 0.8  # deaths in a first group 0-4 are mostly infants'


@dataclass(frozen=True)
class LifeTable:
    """The columns of a life table, each shaped like the rates: ages first."""

    ages: Ints
    mx: Floats
    ax: Floats
    qx: Floats
    lx: Floats
    dx: Floats
    person_years: Floats
    ex: Floats

    def abridged(self) -> "LifeTable":
        """The same survivors and life expectancies, in the groups 0, 1-4, 5-9, …"""
        keep = (self.ages % 5 == 0) | (self.ages == 1)
        keep[[0, -1]] = True
        rows = np.flatnonzero(keep)
        lx = self.lx[rows]
        dx, lived = (
            np.add.reduceat(column, rows, axis=0) for column in (self.dx, self.person_years)
        )
        widths = np.diff(self.ages[rows], append=self.ages[-1]).reshape(-1, *[1] * (lx.ndim - 1))
        qx = np.minimum(np.divide(dx, lx, out=np.ones_like(dx), where=lx > 0), 1)
        mx = np.divide(dx, lived, out=self.mx[rows], where=lived > 0)
        ax = np.divide(lived - widths * (lx - dx), dx, out=widths / 2 + 0 * dx, where=dx > 0)
        return LifeTable(self.ages[rows], mx, ax, qx, lx, dx, lived, self.ex[rows])


def life_table(
    mx: ArrayLike, ages: ArrayLike, *, sex: str = "total", assumption: Assumption = "separation"
) -> LifeTable:
    """The life table of rates on single or grouped ages, the last of which is open.

    Ages run along the first axis of `mx`; further axes (years, paths) give a table each.
    `constant_hazard` takes q = 1 − exp(−n m) in place of the separation factors.
    """
    rates, bounds = np.asarray(mx, dtype=float), np.asarray(ages, dtype=np.int64)
    _check(rates, bounds, sex)
    closed = rates[:-1]
    widths = np.diff(bounds).reshape(-1, *[1] * (rates.ndim - 1)).astype(float)
    if assumption == "separation":
        lived = _separation(closed, bounds, widths, sex)
    elif assumption == "constant_hazard":
        lived = _constant_hazard(closed, widths)
    else:
        raise ModelError(f"assumption is {assumption!r}; use 'separation' or 'constant_hazard'.")

    ax = np.concatenate([lived, 1 / rates[-1:]])
    qx = np.ones_like(rates)
    qx[:-1] = np.minimum(widths * closed / (1 + (widths - lived) * closed), 1)
    survival = 1 - qx
    lx = np.full_like(rates, RADIX)
    lx[1:] *= np.cumprod(survival[:-1], axis=0)
    each = ax * qx  # years lived in the group by each who enters it
    each[:-1] += widths * survival[:-1]
    # Summed backwards for each entrant, so that ex stays defined where lx underflows.
    ex = each.copy()
    for row in range(len(bounds) - 2, -1, -1):
        ex[row] += survival[row] * ex[row + 1]
    return LifeTable(bounds, rates, ax, qx, lx, lx * qx, lx * each, ex)


def _check(rates: Floats, ages: Ints, sex: str) -> None:
    if sex not in _INFANT:
        raise ModelError(f"sex is {sex!r}; use one of {', '.join(_INFANT)}.")
    if ages.ndim != 1 or not len(ages) or rates.shape[:1] != ages.shape:
        raise ModelError(f"The rates have shape {rates.shape}; give one row for each age.")
    if (np.diff(ages) <= 0).any():
        raise ModelError("ages must be lower bounds in rising order.")
    if not (rates.min() >= 0 and np.isfinite(rates.max())):
        age = ages[np.argwhere(~(np.isfinite(rates) & (rates >= 0)))[0, 0]]
        raise ModelError(f"The death rate at age {age} is negative or not a finite number.")
    if rates[-1].min() == 0:
        raise ModelError(
            f"The death rate in the open group {ages[-1]}+ is 0, so its lives would never end. "
            "Open the table at a lower age."
        )


def _separation(closed: Floats, ages: Ints, widths: Floats, sex: str) -> Floats:
    """Years lived in each closed group by those who die in it."""
    lived = np.broadcast_to(np.where(widths == 5, 2.6, widths / 2), closed.shape).copy()
    if list(ages[:2]) == [0, 1]:
        lived[0] = _coale_demeny(closed[0], *_INFANT[sex])
        if list(ages[:3]) == [0, 1, 5]:
            lived[1] = _coale_demeny(closed[0], *_CHILD[sex])
    elif list(ages[:2]) == [0, 5]:
        lived[0] = _UNDER_FIVE
    # a·m ≥ 1 would mean q ≥ 1: at such rates deaths come earlier in the group.
    capped: Floats = np.minimum(lived, 0.99 / np.maximum(closed, 1e-300))
    return capped


def _coale_demeny(m0: Floats, intercept: float, slope: float, high: float) -> Floats:
    return np.where(m0 < _HIGH_INFANT_RATE, intercept + slope * m0, high)


def _constant_hazard(closed: Floats, widths: Floats) -> Floats:
    hazard = np.clip(widths * closed, 1e-5, 500)  # the limit at 0 is half the width
    lived: Floats = widths * (1 / hazard - 1 / np.expm1(hazard))
    return lived
