"""A graduated schedule of death rates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...domain.errors import ModelError
from .. import display, labels
from ..arrays import Floats, Ints
from .adherence import graduation_tests
from .counts import Counts
from .penalised import PenalisedFit


@dataclass(frozen=True, repr=False)
class Graduation:
    """Smooth death rates, as `whittaker_henderson` and `topals` give them.

    Attributes:
        method: The method's name.
        ages: Single ages, also where the deaths were grouped.
        last_width: 1, or None if the last age is open.
        mx: The graduated central death rate at each age.
        standard_errors: Those of the log of `mx`, with the smoothing and the standard taken
            as known.
        covariance: That of the log of `mx`, as ages × ages.
        degrees_of_freedom: The effective number of parameters.
        parameters: `smoothing` (λ) for Whittaker-Henderson. For TOPALS, the offset at each
            knot, as `offset_0`, `offset_1`, `offset_10` and so on.
    """

    method: str
    ages: Ints
    last_width: int | None
    mx: Floats
    standard_errors: Floats
    covariance: Floats
    degrees_of_freedom: float
    parameters: dict[str, float]
    _counts: Counts

    def __repr__(self) -> str:
        ages, used = labels.age_span(self.ages, self.last_width), self.degrees_of_freedom
        return f"Graduation({self.method}, ages {ages}, {used:.1f} degrees of freedom)"

    def to_frame(self, level: float = 0.95) -> display.Frame:
        """The rates as a Polars frame.

        Args:
            level: The level of the bounds.

        Returns:
            A row for each age: `age`, `width` (null if open), `mx`, `mx_lower`, `mx_upper`, the
            `standard_error` of the log rate, and `observed_mx`, the raw rate of the age's group.
        """
        lower, upper = self._bounds(level)
        group = np.searchsorted(self._counts.groups, self.ages, side="right") - 1
        columns: dict[str, Any] = {"mx": self.mx, "mx_lower": lower, "mx_upper": upper}
        columns |= {"standard_error": self.standard_errors, "observed_mx": self._raw()[group]}
        return display.age_frame(self.ages, self.last_width, {}, columns)

    def tests(self) -> display.Frame:
        """The [actuary's tests](official-table.md#the-tests), on the age groups that were given.

        Returns:
            A Polars frame with a row for each test: `test`, `statistic`, `p_value`, `groups` and
            `degrees_of_freedom`.
        """
        counts, closed = self._counts, slice(-1 if self.last_width is None else None)
        rows = graduation_tests(
            counts.groups,
            counts.deaths,
            counts.exposure * (counts.averages @ self.mx),
            self.degrees_of_freedom,
            (self.ages[closed], self.mx[closed]),
        )
        names = ("test", "statistic", "p_value", "groups", "degrees_of_freedom")
        return display.frame({name: [getattr(row, name) for row in rows] for name in names})

    def plot(self) -> display.Figure:
        """A Plotly figure of the raw and graduated rates with 95% bounds, and the deviations."""
        counts = self._counts
        middles, expected = (
            counts.averages @ self.ages,
            counts.exposure * (counts.averages @ self.mx),
        )
        deviations = (counts.deaths - expected) / np.sqrt(np.where(expected > 0, expected, np.nan))
        rates = [
            display.Curve("Graduated", self.ages, self.mx, *self._bounds(0.95)),
            display.Curve("Raw", middles, self._raw(), points=True),
        ]
        misses = [
            display.Curve("Graduated", self.ages, np.zeros(len(self.ages))),
            display.Curve("Raw", middles, deviations, points=True),
        ]
        return display.chart(
            self.method,
            display.Panel(rates, "Age", "Death rate", log=True),
            display.Panel(misses, "Age", "Standardised deviation"),
        )

    def _raw(self) -> Floats:
        exposure = self._counts.exposure
        return self._counts.deaths / np.where(exposure > 0, exposure, np.nan)

    def _bounds(self, level: float) -> tuple[Floats, Floats]:
        if not 0 < level < 1:
            raise ModelError(f"level is {level!r}; give a share between 0 and 1, such as 0.95.")
        reach = np.exp(ndtri((1 + level) / 2) * self.standard_errors)
        return self.mx / reach, self.mx * reach


def graduation_of(
    method: str, counts: Counts, fit: PenalisedFit, parameters: dict[str, float]
) -> Graduation:
    root = fit.root
    covariance = root @ root.T
    return Graduation(
        method,
        counts.ages,
        None if counts.is_open else 1,
        np.exp(fit.log_mx),
        np.sqrt(np.diag(covariance)),
        covariance,
        fit.degrees_of_freedom,
        parameters,
        counts,
    )
