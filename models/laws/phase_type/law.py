"""The phase-type law: its rates, its distribution and its closed-form values."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ....domain.errors import ModelError
from ...arrays import Floats
from ..contract import Law, checked, years
from ..target import Target
from .chain import Chain
from .search import GROWTH, STATES, search

_FASTEST = 500  # a year; exp(−rate) must not underflow


class PhaseType(Law):
    """Life as a passage through 4 growth states and then 200 physiological ages.

    Physiological age i has the death rate q·iᵖ + b + a·[i1 < i ≤ i2]. Only death ends the last.

    Args:
        growth_rates: The yearly rate at which each of the 4 growth states is left for the next.
        growth_deaths: The death rate in each growth state.
        rate: The yearly rate at which each physiological age is left for the next.
        a: The added death rate from accidents.
        b: The death rate common to all physiological ages.
        q: The scale of the death rate that rises with physiological age.
        p: Its power.
        i1: The last physiological age before accidents begin.
        i2: The last with accidents.
        loading: An addition to the death rate: one number, or one for each of the 204 states.
    """

    _FEWEST_AGES = 16

    def __init__(
        self,
        *,
        growth_rates: Sequence[float],
        growth_deaths: Sequence[float],
        rate: float,
        a: float,
        b: float,
        q: float,
        p: float,
        i1: float,
        i2: float,
        loading: ArrayLike = 0,
    ) -> None:
        if np.shape(growth_rates) != (GROWTH,) or np.shape(growth_deaths) != (GROWTH,):
            raise ModelError(f"Give {GROWTH} growth_rates and {GROWTH} growth_deaths.")
        if i1 % 1 or i2 % 1 or not 0 <= i1 <= i2 <= STATES:
            raise ModelError(f"i1 is {i1} and i2 {i2}; give whole numbers, 0 ≤ i1 ≤ i2 ≤ {STATES}.")
        deaths = _numbered("growth_death", growth_deaths)
        values = {"rate": rate, "a": a, "b": b, "q": q, "p": p, "i1": i1, "i2": i2}
        self._parameters = checked(
            _numbered("growth_rate", growth_rates) | deaths | values,
            may_be_zero=(*deaths, "a", "b", "q", "i1", "i2"),
        )
        self._loading = _by_state(loading)
        if np.ptp(self._loading):
            self._parameters |= _numbered("loading", self._loading.tolist())
        elif self._loading[0]:
            self._parameters["loading"] = float(self._loading[0])

        i = np.arange(1.0, STATES + 1)
        dying = np.r_[growth_deaths, q * i**p + b + a * ((i1 < i) & (i <= i2))] + self._loading
        if dying.min() < 0:
            raise ModelError(
                f"The loading makes the death rate of state {dying.argmin() + 1} negative "
                f"({dying.min():.3g}); take off less."
            )
        if dying[-1] == 0:
            raise ModelError("The last state has a death rate of 0, so lives would never end.")
        onward = np.r_[growth_rates, np.full(STATES - 1, rate)]
        if not (fastest := (dying + np.r_[onward, 0]).max()) <= _FASTEST:
            raise ModelError(f"A state is left at {fastest:.3g} a year; the most is {_FASTEST}.")
        self._chain = Chain(onward, dying)

    @property
    def generator(self) -> Floats:
        """Λ, over the growth states and then the physiological ages."""
        return np.asarray(np.diag(self._chain.onward, 1) - np.diag(self._chain.leaving))

    def physiological_age(self, age: ArrayLike) -> Floats:
        """π: the shares of those alive at `age` in each of the 204 states, along the last axis.

        Args:
            age: Exact ages: a number or an array.
        """
        return self._chain.states(years(age, "age"))

    def moment(self, k: int, age: float = 0) -> float:
        """E[Tᵏ], where T is the time left to live at `age`.

        Args:
            k: The order of the moment, from 0 to 100.
            age: The exact age now.
        """
        if k not in range(101):
            raise ModelError(f"k is {k}; give a whole number from 0 to 100.")
        vector = np.ones(GROWTH + STATES)
        for order in range(1, int(k) + 1):
            vector = order * self._chain.resolve(0, vector)
        return float(self.physiological_age(age) @ vector)

    def laplace(self, z: ArrayLike, age: float = 0) -> Floats:
        """E[exp(−zT)] for real z: whole-life insurance at the force of interest z.

        Args:
            z: A number or an array.
            age: The exact age now.
        """
        points, limit = np.asarray(z, dtype=float), -self._chain.leaving.min()
        if not (np.isfinite(points) & (points > limit)).all():
            raise ModelError(f"The transform exists only for finite z above {limit:.6g}.")
        states = self.physiological_age(age)
        values = [states @ self._chain.resolve(each, self._chain.dying) for each in points.flat]
        return np.reshape(values, points.shape)[()]

    def loaded(self, loading: ArrayLike) -> Self:
        """A new law with higher or lower death rates.

        Args:
            loading: An addition to the death rate: one number, or one for each of the 204 states.
        """
        own = {k: v for k, v in self._parameters.items() if not k.startswith("loading")}
        total = self._loading + _by_state(loading)
        return self._from_parameters(own | _numbered("loading", total.tolist()))

    def continuous_annuity(
        self, age: float, force: float, start: float, stop: float | None
    ) -> float:
        if stop is not None and force < 0:  # two whole-life values could be huge, or infinite
            return super().continuous_annuity(age, force, start, stop)
        if force <= -self._chain.leaving.min():
            raise ModelError("Lives end too slowly for this negative rate: the value is infinite.")
        t = np.array([start] if stop is None else [start, stop], dtype=float)
        for_life = self._chain.resolve(force, np.ones(GROWTH + STATES))
        values = self._discounted(t, age, force) * (self.physiological_age(age + t) @ for_life)
        return float(values[0] - values[1:].sum())

    def _hazard(self, age: Floats) -> Floats:
        return self._chain.hazard(age)

    def _integrated(self, age: Floats, t: Floats) -> Floats:
        fall = self._chain.log_survival(age) - self._chain.log_survival(np.asarray(age + t))
        return np.maximum(fall, 0) * (t > 0)

    @classmethod
    def _from_parameters(cls, parameters: dict[str, Any]) -> Self:
        def take(name: str, count: int) -> list[float]:
            return [parameters.pop(f"{name}_{k + 1}") for k in range(count)]

        lists: dict[str, Any] = {f"{n}s": take(n, GROWTH) for n in ("growth_rate", "growth_death")}
        if "loading_1" in parameters:
            lists["loading"] = take("loading", GROWTH + STATES)
        return cls(**lists, **parameters)

    @classmethod
    def _fit(cls, target: Target) -> Self:
        arguments, notes = search(target)
        law = cls(**arguments)
        law.notes = notes
        return law


def _numbered(name: str, values: Sequence[float]) -> dict[str, float]:
    return {f"{name}_{k}": value for k, value in enumerate(values, 1)}


def _by_state(loading: ArrayLike) -> Floats:
    values = np.asarray(loading, dtype=float)
    if values.shape not in ((), (GROWTH + STATES,)) or not np.isfinite(values).all():
        raise ModelError(f"A loading is one finite number, or {GROWTH + STATES}: one a state.")
    return np.full(GROWTH + STATES, values)
