"""A table of q at single ages, as a survival curve."""

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ..arrays import Floats, Ints
from ..life_tables import LifeTable, life_table
from .mortality import Mortality


class MortalityTable(Mortality):
    """Deaths fall evenly within each year of age. The last q holds at every later age."""

    def __init__(self, qx: ArrayLike, first_age: int = 0) -> None:
        rates = np.array(qx, dtype=float)
        if rates.ndim != 1 or not len(rates):
            raise ModelError("qx must be a list with one probability for each age.")
        rates = rates[: np.argmax(rates == 1) + 1] if (rates == 1).any() else rates
        if len(bad := np.flatnonzero(~((rates >= 0) & (rates <= 1)))):
            raise ModelError(f"qx is {rates[bad[0]]} at age {first_age + bad[0]}; give 0 to 1.")
        if rates[-1] == 0:
            raise ModelError("The last qx is 0, so lives would never end. Close the table.")
        self.ages: Ints = first_age + np.arange(len(rates))
        self._qx = rates
        self._lx = np.append(1, np.cumprod(1 - rates[:-1]))

    @classmethod
    def from_survivors(cls, lx: ArrayLike, first_age: int = 0) -> "MortalityTable":
        """From lx. If it stops short of 0, its last ratio holds from there on."""
        alive = np.asarray(lx, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls(1 - alive[1:] / alive[:-1], first_age)

    @classmethod
    def from_life_table(cls, table: LifeTable) -> "MortalityTable":
        """From one life table on single ages, keeping the life expectancy of its open group."""
        if table.mx.ndim != 1 or (np.diff(table.ages) != 1).any():
            raise ModelError("Values need one life table, on single ages.")
        return cls(np.append(table.qx[:-1], _even(table.mx[-1:])), int(table.ages[0]))

    def survival(self, t: ArrayLike, age: float = 0) -> Floats:
        if age < self.ages[0] or not (start := self._alive(age)) > 0:
            raise ModelError(
                f"The table has nobody aged {age}: it runs from {self.ages[0]} to {self.ages[-1]}."
            )
        return self._alive(age + np.asarray(t, dtype=float)) / start

    def hazard(self, age: ArrayLike) -> Floats:
        row, part = self._place(age)
        return np.asarray(self._qx[row] / (1 - part * self._qx[row]))

    def _place(self, age: ArrayLike) -> tuple[Ints, Floats]:
        whole, part = np.divmod(np.asarray(age, dtype=float) - self.ages[0], 1)
        return np.clip(whole, 0, len(self.ages) - 1).astype(np.int64), part

    def _alive(self, age: ArrayLike) -> Floats:
        row, part = self._place(age)
        beyond = np.floor(np.asarray(age)) - self.ages[row]
        return np.asarray(
            self._lx[row] * (1 - self._qx[row]) ** beyond * (1 - part * self._qx[row])
        )


def yearly_qx(mx: Floats, ages: Ints, sex: str) -> Floats:
    """q for one year at single ages, as the life table has it; the open group's too."""
    qx = _even(mx)
    if ages[0] == 0 and len(ages) > 1:
        qx[0] = life_table(np.stack([mx[0], np.ones_like(mx[0])]), ages[:2], sex=sex).qx[0]
    return qx


def _even(mx: Floats) -> Floats:
    return np.minimum(mx / (1 + mx / 2), 1)
