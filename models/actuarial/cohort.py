"""Values at every age at once, along the diagonal of changing rates, for any number of paths."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.errors import ModelError
from ..arrays import Floats, Ints
from ..forecasting.forecast import Forecast, bounds
from ..life_tables import life_table
from .mortality import force_of_interest
from .table import yearly_qx


@dataclass(frozen=True)
class Values:
    """For a benefit of 1 and each age at the start; deaths fall evenly within each year."""

    interest: float
    ex: Floats
    annuity_due: Floats
    temporary_annuity: Floats
    pure_endowment: Floats

    def columns(self) -> dict[str, Floats]:
        """Every value, since all the others follow from these."""
        i, due, temporary = self.interest, self.annuity_due, self.temporary_annuity
        discount, force = i / (1 + i), np.log1p(i)
        insurance, endowment = 1 - discount * due, 1 - discount * temporary
        at_death = insurance * (i / force if i else 1)
        monthly_discount, monthly_interest = -12 * np.expm1(-force / 12), 12 * np.expm1(force / 12)
        return {
            "ex": self.ex,
            "annuity_due": due,
            "annuity_monthly": (1 - insurance * i / monthly_interest) / monthly_discount
            if i
            else due - 11 / 24,
            "annuity_continuous": (1 - at_death) / force if i else due - 1 / 2,
            "temporary_annuity": temporary,
            "deferred_annuity": due - temporary,
            "insurance": insurance,
            "insurance_at_death": at_death,
            "term_insurance": endowment - self.pure_endowment,
            "endowment_insurance": endowment,
            "net_premium": insurance / due,
            "term_premium": (endowment - self.pure_endowment) / temporary,
            "endowment_premium": endowment / temporary,
        }


def values_along(
    yearly_mx: Iterable[Floats], ages: Ints, sex: str, interest: Sequence[float], term: int
) -> list[Values]:
    """Values at each rate of interest, from each year's rates (ages first) in turn.

    The last year's rates hold from then on, so a single year gives period values.
    """
    if (np.diff(ages) != 1).any():
        raise ModelError("Values need rates at single ages.")
    years = iter(yearly_mx)
    mx = next(years)
    qx = yearly_qx(mx, ages, sex)
    discounts = np.exp([0, *(-force_of_interest(rate) for rate in interest)])
    discounts = discounts.reshape(-1, *[1] * qx.ndim)
    alive, annuities = np.ones_like(qx), np.zeros((len(discounts), *qx.shape))
    steps, rows = max(len(ages), term + 1), np.arange(len(ages))
    for step in range(steps):
        if step and (later := next(years, None)) is not None:
            qx = yearly_qx(later, ages, sex)
        payment = discounts**step * alive
        if step == term:
            temporary, endowment = annuities.copy(), payment
        annuities += payment
        alive = alive * (1 - qx[np.minimum(rows + step, rows[-1])])
    remaining = 1 - discounts * (1 - qx[-1])  # everyone is now in the open group
    if remaining.min() <= 0:
        raise ModelError("Lives never end at these rates, so the value is infinite.")
    annuities += discounts**steps * alive / remaining

    ex = annuities[0] - 0.5
    if ages[0] == 0 and len(ages) > 1:  # infants die earlier in their year
        first = life_table(np.stack([mx[0], np.ones_like(mx[0])]), ages[:2], sex=sex)
        ex[0] -= first.qx[0] * (0.5 - first.ax[0])
    each = zip(interest, annuities[1:], temporary[1:], endowment[1:], strict=True)
    return [Values(rate, ex, *arrays) for rate, *arrays in each]


def with_bounds(central: Values, paths: Values | None, level: float) -> dict[str, Floats]:
    columns = central.columns()
    if paths is not None:
        drawn = paths.columns()
        for name in ("ex", "annuity_due", "insurance", "net_premium"):
            lower, upper = bounds(drawn[name], level)
            columns[f"{name}_lower"] = np.minimum(lower, columns[name])
            columns[f"{name}_upper"] = np.maximum(upper, columns[name])
    return columns


def cohort_values(
    forecast: Forecast, interest: float, *, term: int = 20, level: float = 0.95
) -> dict[str, Floats]:
    """Values by age at the start of the forecast's first year, following each cohort's own rates.

    `interest` is an effective yearly rate. Past the horizon the last year's rates hold, so
    forecast far enough for the youngest age that you need. Paths add `_lower` and `_upper`.
    """
    if term < 1:
        raise ModelError(f"term is {term}; give at least one year.")

    def along(mx: Floats) -> Values:
        return values_along(mx.swapaxes(0, 1), forecast.ages, forecast.sex, [interest], term)[0]

    paths = None if forecast.paths is None else along(forecast.paths)
    return with_bounds(along(forecast.mx), paths, level)
