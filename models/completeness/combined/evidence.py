"""What is known of one population, as the combined estimate takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...cohorts import Census
from ...old_ages import inflation, pattern, stable_people

CHILDHOOD = 5
_LEAST_SHIFT_ERROR = 0.02  # years
SOUND_AGES = slice(65, 75)  # old enough to set the pattern, and young enough to be little misstated


@dataclass(frozen=True)
class ChildEvidence:
    """The register against an outside estimate of child mortality. Each array is by year."""

    completeness: Floats  # NaN in a year that the estimate does not measure
    empirical: Floats  # Adair and Lopez's completeness at all ages
    error: float  # of the outside estimate: a standard deviation, in logs


@dataclass(frozen=True)
class Evidence:
    """Arrays are single ages from 0 to 110+ × years."""

    sex: str
    years: Ints
    deaths: Floats  # registered
    exposure: Floats
    open_age: int  # of the deaths
    exposure_open_age: int
    is_shock: Mask  # by year
    censuses: Sequence[Census]
    migrants: Floats | None = None  # net; NaN in a year that has no figure
    children: ChildEvidence | None = None
    has_few_infants: bool = False  # implausibly few deaths, beside those of older children
    age_shift: float = 0.0  # years by which heaping raises the ages of grouped deaths

    @property
    def is_ordinary(self) -> Mask:
        """The years that are no shock, or every year if there is no other."""
        return ~self.is_shock | self.is_shock.all()

    @cached_property
    def mx(self) -> Floats:
        """Registered rates, over the ordinary years."""
        used = self.is_ordinary
        deaths, exposure = (each[:, used].sum(axis=1) for each in (self.deaths, self.exposure))
        return np.asarray(deaths / np.maximum(exposure, 1e-9), dtype=float)

    @property
    def shift_error(self) -> float:
        """Of `age_shift`: the ages at death may be heaped more or less than a census's."""
        return self.age_shift / 2 + _LEAST_SHIFT_ERROR

    @cached_property
    def census_shares(self) -> Floats:
        """Years × censuses: each census's part in each year's exposure."""
        times = [each.time for each in self.censuses]
        parts = [np.interp(self.years + 0.5, times, row) for row in np.eye(len(times))]
        return np.array(parts).reshape(len(times), len(self.years)).T

    @cached_property
    def inflations(self) -> tuple[Floats, Floats]:
        """What overstated ages add to the people and to the deaths of each age."""
        rates = pattern(self.mx, SOUND_AGES)
        people = stable_people(rates)
        return inflation(people), inflation(people * rates)
