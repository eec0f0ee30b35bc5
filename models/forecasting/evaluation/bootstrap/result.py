"""What a bootstrap keeps, and the percentile intervals that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .....domain.errors import ModelError
from .....domain.words import counted
from .... import display
from ....arrays import Floats
from ... import charts
from ...contract import Fit
from ...forecast import Forecast, bounds
from .variogram import Variogram


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Bootstrap:
    """The refits of a model to resampled deaths.

    Attributes:
        fit: The fit that was bootstrapped.
        replicates: The number of refits kept, which is the length of each last axis.
        failed: The number of refits that failed and were left out.
        notes: What was adjusted, and any reason to doubt the intervals.
        parameters: For each of the fit's parameters, its labels × replicates.
        mx: The refits' rates, ages × years × replicates.
        variogram: The spatial method's variogram, with its `shape`, `nugget`, `sill` and `range`.
            None for the other methods.
        forecast: The fit's central forecast, with one path for each replicate. None if no horizon
            was given.
    """

    fit: Fit
    replicates: int
    failed: int
    notes: Sequence[str]
    parameters: dict[str, Floats]
    mx: Floats
    variogram: Variogram | None
    forecast: Forecast | None

    def __repr__(self) -> str:
        horizon = f", forecast to {self.forecast.years[-1]}" if self.forecast else ""
        kept = counted(self.replicates, "replicate")
        return f"Bootstrap({self.fit.data}, {kept}, {self.failed} failed{horizon})"

    @property
    def last_width(self) -> int | None:
        """The width of the last age group, or None if it is open."""
        return self.fit.data.last_width

    def to_frame(self, level: float = 0.95) -> display.Frame:
        """The fitted rates and their bounds as a Polars frame. `forecast` has its own.

        Args:
            level: The share of the replicates that an interval holds.

        Returns:
            A row for each fitted year and age: `year`, `age`, `width` (null if open), `mx`,
            `mx_lower` and `mx_upper`.
        """
        data, (lower, upper) = self.fit.data, self.interval(level)
        columns = {"mx": self.fit.mx, "mx_lower": lower, "mx_upper": upper}
        return display.age_frame(data.ages, self.last_width, {"year": data.years}, columns)

    def plot(self, level: float = 0.95) -> display.Figure:
        """The fit's Plotly figure, with bands around its rates and parameters.

        Args:
            level: The share of the replicates that a band holds.
        """
        fit = self.fit
        return display.chart(
            f"Bootstrap, {fit.data.sex}, with {100 * level:g}% intervals",
            charts.rates_panel(fit.data, fit.mx, *self.interval(level)),
            *charts.parameter_panels(fit.parameters, lambda n: self.parameter_interval(n, level)),
        )

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Percentile intervals of the fitted rates.

        Args:
            level: The share of the replicates that an interval holds.

        Returns:
            The lower and upper bounds, each ages × years.
        """
        lower, upper = np.stack([bounds(rates, level) for rates in self.mx], axis=1)
        return lower, upper

    def parameter_interval(self, name: str, level: float = 0.95) -> tuple[Floats, Floats]:
        """Percentile intervals of one vector of parameters.

        Args:
            name: A key of `parameters`, such as "bx".
            level: The share of the replicates that an interval holds.

        Returns:
            The lower and upper bound of each value, from the replicates that estimate it.
            They are NaN where none does.

        Raises:
            ModelError: If the fit has no such parameter.
        """
        if name not in self.parameters:
            known = ", ".join(self.parameters) or "none"
            raise ModelError(f"The fit has no parameter {name!r}. It has {known}.")
        rows = (row[np.isfinite(row)] for row in self.parameters[name])
        lower, upper = np.transpose(
            [bounds(row if len(row) else np.array([np.nan]), level) for row in rows]
        )
        return lower, upper
