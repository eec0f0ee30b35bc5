"""What every law of mortality offers."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ..actuarial.mortality import Mortality
from ..arrays import Floats
from ..life_tables import LifeTable
from .target import OLDEST, Loss, Target, read_target

UNSETTLED = "The search stopped before it converged; other parameters may fit a little better."
_NOTABLE_YEARS = 0.5  # R² can be near 1 for a law that misses life expectancy by more


class Law(Mortality):
    """A survival curve given by a few parameters.

    A fitted law also has its weighted `r_squared`, the inclusive range of `ages` that it was
    fitted to, and `notes` on whatever the fit left out or could not settle.
    """

    r_squared: float | None = None
    ages: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()

    _USUAL_AGES: ClassVar[tuple[int, int]] = (0, OLDEST)
    _FEWEST_AGES: ClassVar[int]
    _parameters: dict[str, float]

    @classmethod
    def fit(
        cls,
        qx: ArrayLike | LifeTable,
        *,
        first_age: int = 0,
        ages: tuple[int, int] | None = None,
        loss: Loss = "relative",
    ) -> Self:
        """Fit to q at single ages from `first_age`, or to a life table, over inclusive `ages`.

        "relative" minimises Σ (log q − log q̂)² S(x), and "squares" Σ (q − q̂)² S(x).
        """
        target = read_target(
            qx, first_age, ages, loss, usual=cls._USUAL_AGES, fewest=cls._FEWEST_AGES
        )
        law = cls._fit(target)
        law.r_squared = target.r_squared(law.qx(target.ages))
        law.ages = int(target.ages[0]), int(target.ages[-1])
        law.notes = target.notes + law.notes
        lived = law.survival(target.ages - target.ages[0], law.ages[0]).sum()
        if abs(gap := lived - 1 / target.weights[0]) > _NOTABLE_YEARS:
            law.notes += (
                f"Over the ages fitted, lives are {abs(gap):.1f} years "
                f"{'longer' if gap > 0 else 'shorter'} under the law than in the table.",
            )
        return law

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, float]) -> Self:
        """The law that has these `parameters`."""
        try:
            return cls._from_parameters(dict(parameters))
        except (KeyError, TypeError) as error:
            raise ModelError(f"These are not the parameters of {cls.__name__}: {error}.") from None

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._parameters)

    def survival(self, t: ArrayLike, age: float = 0) -> Floats:
        return np.exp(-self._integrated(years(age, "age"), years(t, "t")))

    def hazard(self, age: ArrayLike) -> Floats:
        return self._hazard(years(age, "age"))[()]

    def qx(self, ages: ArrayLike) -> Floats:
        return -np.expm1(-self._integrated(years(ages, "age"), np.ones(())))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value:.6g}" for name, value in self._parameters.items())
        return f"{type(self).__name__}({listed})"

    @classmethod
    def _from_parameters(cls, parameters: dict[str, float]) -> Self:
        return cls(**parameters)

    @classmethod
    @abstractmethod
    def _fit(cls, target: Target) -> Self: ...

    @abstractmethod
    def _hazard(self, age: Floats) -> Floats: ...

    @abstractmethod
    def _integrated(self, age: Floats, t: Floats) -> Floats:
        """The hazard's integral from `age` to `age + t`, which broadcast together."""


def years(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values, dtype=float)
    if (wrong := ~((array >= 0) & (array <= 100_000))).any():
        raise ModelError(f"{name} is {array[wrong][0]:g}; give years, from 0 to 100,000.")
    return array


def checked(values: Mapping[str, float], *, may_be_zero: tuple[str, ...] = ()) -> dict[str, float]:
    """Parameters as plain floats, each finite and positive."""
    for name, value in values.items():
        if not (0 < value < np.inf or (value == 0 and name in may_be_zero)):
            wanted = "of 0 or more" if name in may_be_zero else "above 0"
            raise ModelError(f"The parameter {name} is {value}; give a finite number {wanted}.")
    return {name: float(value) for name, value in values.items()}
