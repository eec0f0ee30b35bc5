"""Deaths and exposure on a grid of ages and years."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from ..domain.errors import ModelError
from .arrays import Floats, Ints, Mask

SEXES = ("female", "male", "total")


class Experience:
    """Deaths and central exposure of one population, as arrays of ages × years.

    `ages` are lower bounds, single or grouped; a life table takes the last as open. `years`
    may have gaps. `weights` scale each cell's say in a fit, and 0 leaves the cell out.
    """

    def __init__(
        self,
        ages: ArrayLike,
        years: ArrayLike,
        deaths: ArrayLike,
        exposure: ArrayLike,
        *,
        sex: str = "total",
        weights: ArrayLike | None = None,
    ) -> None:
        if sex not in SEXES:
            raise ModelError(f"sex is {sex!r}; use one of {', '.join(SEXES)}.")
        self.sex = sex
        self.ages = _axis("ages", ages)
        self.years = _axis("years", years)
        self.deaths = self._cells("deaths", deaths)
        self.exposure = self._cells("exposure", exposure)
        self.weights = self._cells("weights", np.ones(self.shape) if weights is None else weights)

    def __repr__(self) -> str:
        ages, years = self.ages, self.years
        return f"Experience({self.sex}, ages {ages[0]}-{ages[-1]}, years {years[0]}-{years[-1]})"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ages), len(self.years)

    @property
    def widths(self) -> Ints:
        """Width of each age group. The last is given that of the one before it."""
        steps = np.diff(self.ages)
        return np.append(steps, steps[-1] if len(steps) else 1)

    @property
    def usable(self) -> Mask:
        """The cells that can inform a fit."""
        return (self.exposure > 0) & (self.weights > 0)

    @property
    def mx(self) -> Floats:
        """Observed central death rates; NaN where there is no exposure."""
        rates: Floats = np.full(self.shape, np.nan)
        return np.divide(self.deaths, self.exposure, out=rates, where=self.exposure > 0)

    def select(
        self,
        *,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
        without: Collection[int] = (),
    ) -> "Experience":
        """The cells within inclusive ranges of ages and years, less the years in `without`."""
        rows = _within(self.ages, ages)
        columns = _within(self.years, years) & ~np.isin(self.years, list(without))
        cells = np.ix_(rows, columns)
        return Experience(
            self.ages[rows],
            self.years[columns],
            self.deaths[cells],
            self.exposure[cells],
            sex=self.sex,
            weights=self.weights[cells],
        )

    def with_deaths(self, deaths: ArrayLike) -> "Experience":
        return Experience(
            self.ages, self.years, deaths, self.exposure, sex=self.sex, weights=self.weights
        )

    def _cells(self, name: str, values: ArrayLike) -> Floats:
        cells = np.array(values, dtype=float, order="C")
        if cells.shape != self.shape:
            raise ModelError(f"{name} has shape {cells.shape}; ages × years is {self.shape}.")
        sound = np.isfinite(cells) & (cells >= 0)
        if not sound.all():
            row, column = np.argwhere(~sound)[0]
            raise ModelError(
                f"{name} is {cells[row, column]} at age {self.ages[row]} in {self.years[column]}. "
                "Give a finite number, 0 or more; a weight of 0 leaves a cell out."
            )
        cells.flags.writeable = False
        return cells


def _axis(name: str, values: ArrayLike) -> Ints:
    axis = np.asarray(values, dtype=float)
    if axis.ndim != 1 or not len(axis):
        raise ModelError(f"{name} must be a list of at least one number.")
    if not np.isfinite(axis).all() or (axis != np.round(axis)).any() or (np.diff(axis) <= 0).any():
        raise ModelError(f"{name} must be whole numbers in rising order, with no repeats.")
    return axis.astype(np.int64)


def _within(axis: Ints, bounds: tuple[int, int] | None) -> Mask:
    low, high = bounds or (axis[0], axis[-1])
    return (axis >= low) & (axis <= high)
