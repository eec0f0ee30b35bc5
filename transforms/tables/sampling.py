"""What one year's underlying rates may have been, given its registered deaths.

A group's rate is drawn from the gamma law of its deaths, which leaves an empty group at 0. Room
above that comes from one more death, in half the draws. Whatever is being bounded gets it once, or
a life expectancy at each end. If every cell had its own, they would add up.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ...models.arrays import Floats, Ints

_UNEXPOSED_DEATHS = 4  # a rate that nobody was exposed to is as unsure as one from so many deaths


@dataclass(frozen=True)
class SampledYear:
    starts: Ints  # the first row of each group whose deaths were counted together
    exposure: Floats
    usual: Floats  # rough rates, which only say at which ages another death is likely
    counted: Floats  # draws of the rates from the counted deaths, ages × count
    one_more: Floats  # what another death adds to a count, in each draw

    def for_life_expectancy(self) -> Floats:
        """Ages × count, with a death added where one matters most: the first ages and the last."""
        expected = np.add.reduceat(self.usual * self.exposure, self.starts)
        reached = 1 + np.cumsum(expected)
        # Times each group's expected deaths, these shares add up to less than one death. So a
        # tiny exposure gets a part of its usual rate, and not a whole death.
        shares = 1 / (reached * (reached - expected))
        shares[-1] += 1 / (1 + expected[-1])
        return self._adding(self.usual * _repeated(shares, self.starts, len(self.usual)))

    def for_rates(self, rows: Ints) -> Floats:
        """Ages × count, whose quantiles are the mid-P bounds of each row that starts at `rows`."""
        in_group, in_row = (_totals(self.usual * self.exposure, at) for at in (self.starts, rows))
        return self._adding(self.usual / np.where(in_group > 0, in_group.clip(in_row), np.inf))

    def _adding(self, rates: Floats) -> Floats:
        return np.asarray(self.counted + np.outer(rates, self.one_more), dtype=float)


def sample_year(
    ages: Ints, mx: Floats, exposure: Floats, starts: Ints, count: int, rng: np.random.Generator
) -> SampledYear:
    """`exposure` is lowered by the completeness, so that with `mx` it gives registered deaths."""
    deaths = np.add.reduceat(mx * exposure, starts)[:, None]
    ratios = rng.gamma(deaths, size=(len(deaths), count)) / np.where(deaths > 0, deaths, 1)
    ratios = _repeated(ratios, starts, len(ages))
    # Rates without exposure are all read off one curve, and so err together.
    unexposed = _totals(exposure, starts) == 0
    ratios[unexposed] = rng.gamma(_UNEXPOSED_DEATHS, 1 / _UNEXPOSED_DEATHS, count)
    one_more = rng.exponential(size=count) * (np.arange(count) % 2)
    usual = _usual_rates(ages, mx, exposure, starts)
    return SampledYear(starts, exposure, usual, mx[:, None] * ratios, one_more)


def _usual_rates(ages: Ints, mx: Floats, exposure: Floats, starts: Ints) -> Floats:
    """A typical curve at this year's level. Within a group that has deaths, the group's shape."""
    curve = np.where(ages == 0, 0.01, 0.0005) + expit(0.1 * (ages - 102))
    curve *= (mx @ exposure + 1) / (curve @ exposure + 1)
    deaths, expected = (_totals(rates * exposure, starts) for rates in (mx, curve))
    return np.asarray(np.divide(mx * expected, deaths, out=curve, where=deaths > 0), dtype=float)


def _totals(values: Floats, starts: Ints) -> Floats:
    """At each row, the sum over its group."""
    return _repeated(np.add.reduceat(values, starts), starts, len(values))


def _repeated(of_groups: Floats, starts: Ints, rows: int) -> Floats:
    return np.repeat(of_groups, np.diff(starts, append=rows), axis=0)
