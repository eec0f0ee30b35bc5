"""A table of q at single ages, as a survival curve."""

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ...domain.notes import Message
from .. import display, labels
from ..arrays import Floats, Ints
from ..life_tables import RADIX, LifeTable, life_table
from .mortality import Mortality


class MortalityTable(Mortality):
    """A table of q at single ages, from which insurance and annuities are valued.

    Deaths fall evenly within each year of age. A q of 1 ends the table. Otherwise the last q
    holds at every later age, and `notes` say so.

    Args:
        qx: The probability of dying within a year, at each age in turn. A pandas Series is read
            by its index of ages, in any order.
        first_age: The age of the first q, where `qx` has no labels.

    Attributes:
        ages: The ages of the table.
        notes: What was assumed beyond the ages given.

    Raises:
        ModelError: If a q is missing or outside 0 to 1, or the last is 0.
    """

    def __init__(self, qx: ArrayLike, first_age: int = 0) -> None:
        ages, rates = labels.by_single_age(qx, "qx", first_age)
        if not len(rates):
            raise ModelError("qx must be a list with one probability for each age.")
        rates = rates[: np.argmax(rates == 1) + 1] if (rates == 1).any() else rates
        if len(bad := np.flatnonzero(~((rates >= 0) & (rates <= 1)))):
            raise ModelError(f"qx is {rates[bad[0]]} at age {ages[bad[0]]}; give 0 to 1.")
        if rates[-1] == 0:
            raise ModelError("The last qx is 0, so lives would never end. Close the table.")
        self.ages: Ints = ages[: len(rates)]
        self.notes: tuple[str, ...] = ()
        if rates[-1] < 1:
            self.notes = (Message("last_q_holds", age=self.ages[-1]),)
        self._qx = rates.copy()
        self._lx = np.append(1, np.cumprod(1 - rates[:-1]))

    @classmethod
    def from_survivors(cls, lx: ArrayLike, first_age: int = 0) -> "MortalityTable":
        """The table with these survivors. If they stop short of 0, their last ratio holds.

        Args:
            lx: Survivors to each age in turn, on any radix. A pandas Series is read by its index.
            first_age: The age of the first, where `lx` has no labels.
        """
        ages, alive = labels.by_single_age(lx, "lx", first_age)
        if len(alive) < 2:
            raise ModelError("lx must have the survivors to two ages at least.")
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls(1 - alive[1:] / alive[:-1], int(ages[0]))

    @classmethod
    def from_life_table(cls, table: LifeTable) -> "MortalityTable":
        """The table with the same q, and the same life expectancy in the open group.

        Args:
            table: One life table on single ages. If its last age is closed, the rows of its law
                are taken too, with its notes.
        """
        table = table.extended or table
        if table.mx.ndim != 1 or (np.diff(table.ages) != 1).any():
            raise ModelError("Values need one life table, on single ages.")
        result = cls(np.append(table.qx[:-1], _even(table.mx[-1:])), int(table.ages[0]))
        result.notes = table.notes
        return result

    def __repr__(self) -> str:
        ages = labels.age_span(self.ages, 1 if self._qx[-1] == 1 else None)
        return f"MortalityTable(ages {ages}, e{self.ages[0]} {self._ex()[0]:.2f})"

    def to_frame(self) -> display.Frame:
        """The table as a Polars frame.

        Returns:
            A row for each age: `age`, `qx`, `lx` (out of 100,000 at the first age) and `ex`.
        """
        lx = RADIX * self._lx
        return display.frame({"age": self.ages, "qx": self._qx, "lx": lx, "ex": self._ex()})

    def plot(self) -> display.Figure:
        """A Plotly figure of qx, lx and ex by age."""

        def panel(values: Floats, title: str, log: bool = False) -> display.Panel:
            return display.Panel([display.Curve("Table", self.ages, values)], "Age", title, log)

        return display.chart(
            "Mortality table",
            panel(self._qx, "Probability of dying", log=True),
            panel(RADIX * self._lx, "Survivors"),
            panel(self._ex(), "Life expectancy, years"),
        )

    def survival(self, t: ArrayLike, age: float = 0) -> Floats:
        if age < self.ages[0] or not (start := self._alive(age)) > 0:
            raise ModelError(
                f"The table has nobody aged {age}: it runs from {self.ages[0]} to {self.ages[-1]}."
            )
        return self._alive(age + np.asarray(t, dtype=float)) / start

    def hazard(self, age: ArrayLike) -> Floats:
        row, part = self._place(age)
        return np.asarray(self._qx[row] / (1 - part * self._qx[row]))

    def _ex(self) -> Floats:
        ex = 1 - self._qx / 2
        ex[-1] /= self._qx[-1]
        for row in range(len(ex) - 2, -1, -1):
            ex[row] += (1 - self._qx[row]) * ex[row + 1]
        return ex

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
    """The life table's q at single ages, but for one year only in the open group too."""
    qx = _even(mx)
    if ages[0] == 0 and len(ages) > 1:
        qx[0] = life_table(np.stack([mx[0], np.ones_like(mx[0])]), ages[:2], sex=sex).qx[0]
    return qx


def _even(mx: Floats) -> Floats:
    """q where deaths fall evenly within the year."""
    return np.minimum(mx / (1 + mx / 2), 1)
