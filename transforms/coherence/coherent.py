"""One population's coherent forecast, and the forecast of the whole that it follows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...domain.notes import Note
from ...models import Fit, Forecast, Model
from ...models.arrays import Floats
from ...models.forecasting.coherence.ratios import Ratio
from ...models.forecasting.single_ages import Grouping
from ..tables.observed import Observed


@dataclass(frozen=True)
class Whole:
    """All of a family's people of one sex. Its seed gives every part the same paths."""

    observed: Observed
    model: Model
    shock_years: list[int]
    seed: int

    @cached_property
    def fit(self) -> Fit:
        """It is pickled with the fields that decide it, so a family's jobs do not fit it again."""
        return self.model.fit(self.observed.experience.select(without=self.shock_years))

    @cached_property
    def _pattern(self) -> Floats:
        return self.observed.pattern(self.fit.data.years)

    def spread(self, mx: Floats) -> Floats:
        """Rates of its age groups, at the family's ages."""
        return self.observed.grouping.spread(mx, self._pattern)


@dataclass(frozen=True)
class Coherent:
    whole: Whole
    mx: Floats  # the family's ages × the years after the last fitted
    published: Grouping  # from the family's ages to the population's own
    ratio: Ratio | None  # None if it is the whole
    outside: float  # the share of the whole's deaths that are not its own
    seed: int
    notes: list[Note]

    def rates(self, forecast: Forecast) -> tuple[Floats, Callable[[int], Floats]]:
        """Published rates for the years of the whole's forecast, and the paths of one column."""
        mx = self.mx[:, : len(forecast.years)]
        relative = mx / self.whole.spread(forecast.mx)
        own = None
        if self.ratio and forecast.paths is not None:
            _, horizon, count = forecast.paths.shape
            own = self.ratio.errors(horizon, count, np.random.default_rng(self.seed))

        def paths(column: int) -> Floats:
            assert forecast.paths is not None
            rates = self.whole.spread(forecast.paths[:, column]) * relative[:, [column]]
            if own:
                # The whole's paths already hold a part's departures, in proportion to its size.
                rates *= np.exp(np.sqrt(self.outside) * own[0] @ own[1][column])
            return self.published.rates(rates)

        return self.published.rates(mx), paths
