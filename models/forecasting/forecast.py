"""A forecast: central rates, and the simulated paths that give its intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ..arrays import Floats, Ints
from ..life_tables import life_table


@dataclass(frozen=True, eq=False)
class Forecast:
    ages: Ints
    years: Ints
    mx: Floats = field(repr=False)  # ages × years
    sex: str = "total"
    notes: Sequence[str] = ()
    paths: Floats | None = field(default=None, repr=False)  # ages × years × replicates
    seed: int = 0

    def interval(
        self, level: float = 0.95, *, exposure: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Bounds of the underlying rates or, given future exposure, of those to be observed."""
        paths = self._paths()
        if exposure is None:
            return _stacked([bounds(rates, level) for rates in paths])
        people = np.asarray(exposure, dtype=float)
        if people.shape != self.mx.shape or not (np.isfinite(people) & (people >= 0)).all():
            raise ModelError(
                f"The exposure must be numbers, 0 or more, of shape {self.mx.shape}: ages × years."
            )
        rng = np.random.default_rng([self.seed, 1])
        divisors = np.where(people > 0, people, np.nan)[..., None]
        return _stacked(
            [
                bounds(rng.poisson(rates * row[:, None]) / divisor, level)
                for rates, row, divisor in zip(paths, people, divisors, strict=True)
            ]
        )

    def life_expectancy_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Bounds of period life expectancy, ages × years, from a life table of each path."""
        tables = (
            life_table(rates, self.ages, sex=self.sex) for rates in self._paths().swapaxes(0, 1)
        )
        return _stacked([bounds(table.ex, level) for table in tables], axis=1)

    def _paths(self) -> Floats:
        if self.paths is None:
            raise ModelError("An interval needs paths: call forecast(horizon, replicates=1000).")
        return self.paths


def bounds(draws: Floats, level: float) -> tuple[Floats, Floats]:
    """The central interval over the last axis."""
    if not 0 < level < 1:
        raise ModelError(f"The level is {level}; give a share between 0 and 1, such as 0.95.")
    ordered, count = np.sort(draws, axis=-1), draws.shape[-1]

    def quantile(share: float) -> Floats:
        # At rank share × (n + 1), one more draw falls inside at just the stated rate.
        place = min(max(share * (count + 1) - 1, 0), count - 1)
        below, above = ordered[..., int(place)], ordered[..., min(int(place) + 1, count - 1)]
        return below + place % 1 * (above - below)

    return quantile((1 - level) / 2), quantile((1 + level) / 2)


def _stacked(pairs: Sequence[tuple[Floats, Floats]], axis: int = 0) -> tuple[Floats, Floats]:
    lower, upper = zip(*pairs, strict=True)
    return np.stack(lower, axis), np.stack(upper, axis)
