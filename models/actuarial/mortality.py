"""What every table and law can do: survive, and so be priced."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ..arrays import Floats, Ints
from ..labels import span
from ..life_tables import RADIX

Payments = Literal["yearly", "monthly", "continuous"]
Paid = Literal["at_death", "month_end", "year_end"]

_A_YEAR = {"yearly": 1, "monthly": 12, "continuous": 0}
_PAID_AS: dict[str, Payments] = {
    "at_death": "continuous",
    "month_end": "monthly",
    "year_end": "yearly",
}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)  # for each year of a continuous annuity
_NEGLIGIBLE = 1e-15  # discounted survival below this is lost in a sum's rounding
_FIRST_SPAN, _LONGEST = 64, 2**15  # years; the span searched for the end of life doubles
_RATES = -0.2, 1  # of interest; anything outside is more likely a percentage than a rate
_MOST_YEARS = 1000  # anything more is more likely a calendar year than an age or a term


class Commutation(NamedTuple):
    """Commutation columns for 100,000 lives at the first age, discounted to age 0.

    Attributes:
        ages: The age of each entry.
        Dx: Discounted survivors.
        Nx: The sum of Dx from each age on.
        Sx: The sum of Nx from each age on.
        Cx: Deaths, discounted from the end of their year.
        Mx: The sum of Cx from each age on.
        Rx: The sum of Mx from each age on.
    """

    ages: Ints
    Dx: Floats
    Nx: Floats
    Sx: Floats
    Cx: Floats
    Mx: Floats
    Rx: Floats


def force_of_interest(interest: float | None, force: float | None = None) -> float:
    """From exactly one of an effective yearly rate and a force."""
    rate = force if interest is None else interest
    if rate is None or (interest is not None and force is not None):
        raise ModelError("Give either interest (an effective yearly rate) or force, and not both.")
    if not _RATES[0] <= rate <= _RATES[1]:
        raise ModelError(f"The rate is {rate}; give a share from -0.2 to 1, such as 0.03 for 3%.")
    return float(rate if interest is None else np.log1p(rate))


class Mortality(ABC):
    """A survival curve and the values that follow from it, for a benefit of 1.

    Every value takes either `interest`, an effective yearly rate, or `force`, a force of interest.
    """

    @abstractmethod
    def survival(self, t: ArrayLike, age: float = 0) -> Floats:
        """The probability that someone of this age lives `t` more years.

        Args:
            t: Years from now: a number or an array.
            age: The exact age now.
        """

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """The force of mortality.

        Args:
            age: Exact ages: a number or an array.
        """

    def density(self, t: ArrayLike, age: float = 0) -> Floats:
        """The probability density of dying `t` years from now.

        Args:
            t: Years from now: a number or an array.
            age: The exact age now.
        """
        return self.survival(t, age) * self.hazard(age + np.asarray(t, dtype=float))

    def qx(self, ages: ArrayLike) -> Floats:
        """The probability of dying within a year.

        Args:
            ages: Exact ages: a number or an array.
        """
        each = [1 - self.survival(1, age) for age in np.ravel(ages)]
        return np.reshape(each, np.shape(ages))

    def life_expectancy(self, age: float = 0) -> float:
        """The complete expectation of life, in years.

        Args:
            age: The exact age now.
        """
        return self.annuity(age, force=0, payments="continuous")

    def annuity(
        self,
        age: float,
        interest: float | None = None,
        *,
        force: float | None = None,
        term: float | None = None,
        deferred: float = 0,
        payments: Payments = "yearly",
        due: bool = True,
    ) -> float:
        """The present value of 1 a year, paid while alive.

        Args:
            age: The exact age now.
            interest: An effective yearly rate, such as 0.03. Give this or `force`.
            force: A force of interest.
            term: The most years for which it is paid; by default, for life.
            deferred: The years before it starts.
            payments: "yearly", "monthly" or "continuous".
            due: Whether each payment is made in advance, rather than in arrears.
        """
        delta = force_of_interest(interest, force)
        start, stop = _period(age, deferred, term)
        if payments not in _A_YEAR:
            raise ModelError(f"payments is {payments!r}; use one of {', '.join(_A_YEAR)}.")
        if not (times := _A_YEAR[payments]):
            return self.continuous_annuity(age, delta, start, stop)
        stop = self._last_time(age, delta, start) if stop is None else stop
        if abs((count := (stop - start) * times) - round(count)) > 1e-6:
            raise ModelError(f"A term of {term} years is no whole number of {payments} payments.")
        t = start + (np.arange(round(count)) + (not due)) / times
        return float(self._discounted(t, age, delta).sum() / times)

    def insurance(
        self,
        age: float,
        interest: float | None = None,
        *,
        force: float | None = None,
        term: float | None = None,
        deferred: float = 0,
        endowment: bool = False,
        paid: Paid = "at_death",
    ) -> float:
        """The present value of 1, paid on death.

        Args:
            age: The exact age now.
            interest: An effective yearly rate, such as 0.03. Give this or `force`.
            force: A force of interest.
            term: The years of cover; by default, the whole of life.
            deferred: The years before cover starts.
            endowment: Whether those who survive the term are paid too.
            paid: When a death is paid: "at_death", "month_end" or "year_end".
        """
        delta = force_of_interest(interest, force)
        start, stop = _period(age, deferred, term)
        if paid not in _PAID_AS:
            raise ModelError(f"paid is {paid!r}; use one of {', '.join(_PAID_AS)}.")
        if endowment and stop is None:
            raise ModelError("An endowment needs a term.")
        payments = _PAID_AS[paid]
        annuity = self.annuity(age, force=delta, term=term, deferred=deferred, payments=payments)
        discount = -times * np.expm1(-delta / times) if (times := _A_YEAR[payments]) else delta
        outlive = 0 if stop is None or endowment else self._discounted(stop, age, delta)
        return float(self._discounted(start, age, delta) - outlive - discount * annuity)

    def premium(
        self,
        age: float,
        interest: float | None = None,
        *,
        force: float | None = None,
        term: float | None = None,
        endowment: bool = False,
        paid: Paid = "at_death",
        payments: Payments = "yearly",
    ) -> float:
        """The net level premium a year for an insurance of 1, paid in advance while it runs.

        Args:
            age: The exact age now.
            interest: An effective yearly rate, such as 0.03. Give this or `force`.
            force: A force of interest.
            term: The years of cover and of premiums; by default, the whole of life.
            endowment: Whether those who survive the term are paid too.
            paid: When a death is paid: "at_death", "month_end" or "year_end".
            payments: How premiums are paid: "yearly", "monthly" or "continuous".
        """
        delta = force_of_interest(interest, force)
        benefit = self.insurance(age, force=delta, term=term, endowment=endowment, paid=paid)
        if not (annuity := self.annuity(age, force=delta, term=term, payments=payments)):
            raise ModelError("A term of 0 years leaves no time to pay a premium.")
        return benefit / annuity

    def commutation(
        self,
        interest: float | None = None,
        *,
        force: float | None = None,
        ages: tuple[int, int] | range = (0, 100),
    ) -> Commutation:
        """Commutation columns.

        Args:
            interest: An effective yearly rate, such as 0.03. Give this or `force`.
            force: A force of interest.
            ages: The first and last age to give. The sums always run to the end of life.

        Returns:
            The arrays `ages`, `Dx`, `Nx`, `Sx`, `Cx`, `Mx` and `Rx`.
        """
        delta, (first, last) = force_of_interest(interest, force), span(ages, "ages")
        t = np.arange(max(self._last_time(first, delta, 0), last - first + 1) + 1)
        alive, discount = RADIX * self.survival(t, first), np.exp(-delta * (first + t))
        living, dying = (alive * discount)[:-1], -np.diff(alive) * discount[1:]
        columns = [living, _from_here(living), _from_here(_from_here(living))]
        columns += [dying, _from_here(dying), _from_here(_from_here(dying))]
        return Commutation(np.arange(first, last + 1), *(c[: last - first + 1] for c in columns))

    def continuous_annuity(
        self, age: float, force: float, start: float, stop: float | None
    ) -> float:
        """The present value of 1 a year, paid continuously between two times while alive.

        It is found by quadrature between birthdays, unless a law has a closed form.

        Args:
            age: The exact age now.
            force: A force of interest.
            start: Years from now until payment starts.
            stop: Years from now until it stops, or None for life.
        """
        stop = self._last_time(age, force, start) if stop is None else stop
        edges = np.unique(np.clip(np.arange(-1, np.ceil(stop) + 2) - age % 1, start, stop))
        half = np.diff(edges)[:, None] / 2
        t = edges[:-1, None] + half * (_NODES + 1)
        return float(
            np.sum(half * _WEIGHTS * self._discounted(t.ravel(), age, force).reshape(t.shape))
        )

    def _discounted(self, t: ArrayLike, age: float, force: float) -> Floats:
        alive = self.survival(t, age)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(np.log(alive) - force * np.asarray(t)), dtype=float)

    def _last_time(self, age: float, force: float, start: float) -> float:
        """A whole number of years after `start`, beyond which nothing is left to value."""
        years = _FIRST_SPAN
        while self._discounted(start + years, age, force) > _NEGLIGIBLE:
            if (years := 2 * years) > _LONGEST:
                raise ModelError("Lives never end at these rates, so the value is infinite.")
        return start + years


def _period(age: float, deferred: float, term: float | None) -> tuple[float, float | None]:
    for name, value in (("age", age), ("deferred", deferred), ("term", term or 0)):
        if not 0 <= value <= _MOST_YEARS:
            raise ModelError(f"{name} is {value}; give a number of years, 0 or more.")
    return deferred, None if term is None else deferred + term


def _from_here(column: Floats) -> Floats:
    return np.cumsum(column[::-1])[::-1]
