"""What a bootstrap keeps, and the percentile intervals that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .....domain.errors import ModelError
from ....arrays import Floats
from ...contract import Fit
from ...forecast import Forecast, bounds
from .variogram import Variogram


@dataclass(frozen=True, eq=False, kw_only=True)
class Bootstrap:
    fit: Fit
    replicates: int  # those kept, which is the length of each last axis
    failed: int
    notes: Sequence[str]
    parameters: dict[str, Floats] = field(repr=False)  # the fit's labels × replicates
    mx: Floats = field(repr=False)  # fitted rates, ages × years × replicates
    variogram: Variogram | None  # of the spatial method
    forecast: Forecast | None  # given a horizon; one path for each replicate

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Bounds of the fitted rates, ages × years."""
        lower, upper = np.stack([bounds(rates, level) for rates in self.mx], axis=1)
        return lower, upper

    def parameter_interval(self, name: str, level: float = 0.95) -> tuple[Floats, Floats]:
        """Bounds of each value, from the replicates that estimate it; NaN where none does."""
        if name not in self.parameters:
            known = ", ".join(self.parameters) or "none"
            raise ModelError(f"The fit has no parameter {name!r}. It has {known}.")
        rows = (row[np.isfinite(row)] for row in self.parameters[name])
        lower, upper = np.transpose(
            [bounds(row if len(row) else np.array([np.nan]), level) for row in rows]
        )
        return lower, upper
