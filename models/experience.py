"""Deaths and exposure on a grid of ages and years."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..domain.errors import ModelError
from ..domain.words import spans
from . import display, labels
from .arrays import Floats, Ints, Mask
from .tidy import read_tidy


class Experience:
    """Deaths and central exposure of one population, as arrays of ages × years.

    A pandas frame is matched to the ages by its index and to the years by its columns, in any
    order. An array without labels is taken as it stands, so its ages and years must rise, and so
    must those of any frame beside it.

    Args:
        ages: The lower bounds of single ages or of groups, or labels such as "1-4" and "100+".
        years: Calendar years, which may have gaps.
        deaths: Deaths in each cell. They need not be whole numbers.
        exposure: Person-years lived in each cell.
        sex: "female", "male" or "total".
        weights: How much each cell counts in a fit; 1 by default. A weight of 0 leaves the cell
            out, and its deaths and exposure may then be NaN. A masked cell gets a weight of 0.
        last_width: The width in years of the last age group, if it is closed. A label such as
            "85-89" also closes it. Otherwise it is open, and holds everyone older too.

    Attributes:
        ages: The lower bound of each age group, rising.
        years: The years, rising.
        deaths: Ages × years; 0 in a cell that was missing.
        exposure: Ages × years; 0 in a cell that was missing.
        weights: Ages × years.
        sex: As given.
        last_width: The width of the last age group, or None if it is open.

    Raises:
        ModelError: If labels or shapes disagree, or a cell in use is negative or missing.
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
        last_width: int | None = None,
    ) -> None:
        given = {"deaths": deaths, "exposure": exposure}
        if weights is not None:
            given["weights"] = weights
        groups = labels.read_ages(ages)
        given = {name: labels.indexed_by_age(values, ages) for name, values in given.items()}
        rows = [labels.age_labels(values, name) for name, values in given.items()]
        by_year = all(labels.year_labels(v, name) is not None for name, v in given.items())
        self.sex = labels.checked_sex(sex)
        self.ages = labels.rising(groups.ages, "ages", may_sort=all(rows))
        self.years = labels.rising(labels.read_years(years), "years", may_sort=by_year)
        self.last_width = labels.closing_width(last_width, [groups, *rows])

        cells = {name: self._aligned(name, values) for name, values in given.items()}
        self._require_one_order(given)
        counted = cells.get("weights", np.ones(self.shape))
        for values in given.values():
            if isinstance(values, np.ma.MaskedArray):
                counted = np.where(np.ma.getmaskarray(values), 0, counted)
        self.weights = self._checked("weights", counted)
        missing = (counted == 0) & (np.isnan(cells["deaths"]) | np.isnan(cells["exposure"]))
        self.deaths = self._checked("deaths", np.where(missing, 0, cells["deaths"]))
        self.exposure = self._checked("exposure", np.where(missing, 0, cells["exposure"]))

    @classmethod
    def from_frame(
        cls, frame: Any, *, sex: str | None = None, last_width: int | None = None
    ) -> "Experience":
        """The experience in a tidy frame, which has one row for each year and age.

        Args:
            frame: A Polars or pandas frame with the columns `year`, `age`, `deaths` and
                `exposure`, and its rows in any order. It may also have `sex`, `weight`, and
                `width`, which is null for an open age group. Other columns are ignored.
            sex: The sex of a frame without that column, or the one to take from a frame with it.
            last_width: The width of the last age group, if it is closed and the frame does not
                say so. Give 1 for single ages cut from a longer table.

        Returns:
            The experience, with its ages and years in rising order.

        Raises:
            ModelError: If the frame holds several populations, or repeats or lacks a cell.
        """
        return cls(**read_tidy(frame, sex, last_width))

    def __repr__(self) -> str:
        ages = labels.age_span(self.ages, self.last_width)
        return f"Experience({self.sex}, ages {ages}, years {spans(self.years.tolist())})"

    @property
    def shape(self) -> tuple[int, int]:
        """The number of ages and of years."""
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
        ages: tuple[int, int] | range | None = None,
        years: tuple[int, int] | range | None = None,
        without: Collection[int] = (),
    ) -> "Experience":
        """A part of the experience.

        Args:
            ages: The first and last age to keep, or a `range`. A group is kept if its lower
                bound is among them.
            years: The first and last year to keep, or a `range`.
            without: Years to leave out.

        Returns:
            The cells chosen. If the oldest ages were cut off, the last age is closed.
        """
        rows = _within(self.ages, ages, "ages")
        columns = _within(self.years, years, "years") & ~np.isin(self.years, list(without))
        if not (rows.any() and columns.any()):
            raise ModelError(f"The selection leaves nothing of {self}. Widen it.")
        cells = np.ix_(rows, columns)
        return Experience(
            self.ages[rows],
            self.years[columns],
            self.deaths[cells],
            self.exposure[cells],
            sex=self.sex,
            weights=self.weights[cells],
            last_width=self.last_width if rows[-1] else int(self.widths[rows][-1]),
        )

    def with_deaths(self, deaths: ArrayLike) -> "Experience":
        """The same experience with other deaths.

        Args:
            deaths: Ages × years, matched by label if it has labels.
        """
        return Experience(
            self.ages,
            self.years,
            self._aligned("deaths", deaths) if hasattr(deaths, "columns") else deaths,
            self.exposure,
            sex=self.sex,
            weights=self.weights,
            last_width=self.last_width,
        )

    def to_frame(self) -> display.Frame:
        """A Polars frame that `from_frame` reads back.

        Returns:
            A row for each year and age: `year`, `age`, `width` (null if open), `sex`, `deaths`,
            `exposure`, `mx` (null without exposure) and `weight`.
        """
        columns = {"sex": self.sex, "deaths": self.deaths, "exposure": self.exposure}
        columns |= {"mx": self.mx, "weight": self.weights}
        return display.age_frame(self.ages, self.last_width, {"year": self.years}, columns)

    def plot(self) -> display.Figure:
        """A Plotly figure of the death rates by age, in up to six years from first to last."""
        rates = np.where(self.usable, self.mx, np.nan)
        in_use = np.flatnonzero(self.usable.any(axis=0) | ~self.usable.any())
        curves = [
            display.Curve(str(self.years[column]), self.ages, rates[:, column])
            for column in in_use[display.evenly_chosen(len(in_use))]
        ]
        panel = display.Panel(curves, "Age", "Death rate", log=True)
        return display.chart(f"Observed death rates, {self.sex}", panel)

    def _aligned(self, name: str, values: ArrayLike) -> Floats:
        cells = labels.align(values, name, self.ages, self.years)
        if cells.shape != self.shape:
            raise ModelError(f"{name} has shape {cells.shape}; ages × years is {self.shape}.")
        return cells

    def _require_one_order(self, given: dict[str, Any]) -> None:
        """An array beside a frame that is out of order may be in the frame's order, or in ours."""
        rows = {name: labels.age_labels(values) for name, values in given.items()}
        ages = {name: groups.ages if groups else None for name, groups in rows.items()}
        years = {name: labels.year_labels(values) for name, values in given.items()}
        for axis, (what, found) in enumerate({"ages": ages, "years": years}.items()):
            moved = [n for n, own in found.items() if own is not None and (np.diff(own) < 0).any()]
            for name in (name for name, own in found.items() if moved and own is None):
                cells = labels.numbers(given[name], name)
                first = np.broadcast_to(cells.take([0], axis), cells.shape)
                if not np.array_equal(cells, first, equal_nan=True):
                    raise ModelError(
                        f"The {what} of {moved[0]} are out of order, and {name} has no labels to "
                        f"show its own order. Label both, or give both with their {what} rising."
                    )

    def _checked(self, name: str, values: Floats) -> Floats:
        cells = np.array(values, dtype=float, order="C")
        sound = np.isfinite(cells) & (cells >= 0)
        if not sound.all():
            row, column = np.argwhere(~sound)[0]
            raise ModelError(
                f"{name} is {cells[row, column]} at age {self.ages[row]} in {self.years[column]}. "
                "Give a finite number, 0 or more. To leave a cell out, give it a weight of 0; "
                "it may then be NaN."
            )
        cells.flags.writeable = False
        return cells


def _within(axis: Ints, bounds: tuple[int, int] | range | None, name: str) -> Mask:
    low, high = (axis[0], axis[-1]) if bounds is None else labels.span(bounds, name)
    return (axis >= low) & (axis <= high)
