"""How deaths are distributed around a central death rate, cell by cell."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import gammaln, xlogy

from ..arrays import Floats

HALF_DEATH = 0.5  # the usual continuity correction, which keeps the log of no deaths finite
_HIGHEST_Q = 1 - 1e-12  # keeps log(1 − q) finite


class DeathDistribution(ABC):
    @abstractmethod
    def deviance(self, deaths: Floats, exposure: Floats, mx: Floats) -> Floats: ...

    @abstractmethod
    def log_density(self, deaths: Floats, exposure: Floats, mx: Floats) -> Floats: ...

    @abstractmethod
    def rescale(self, mx: Floats, to: Floats, start: Floats) -> Floats:
        """Rates moved in the proportion that takes `start` to `to`."""


class Poisson(DeathDistribution):
    def deviance(self, deaths: Floats, exposure: Floats, mx: Floats) -> Floats:
        expected = exposure * mx
        return np.asarray(2 * (xlogy(deaths, deaths / expected) - deaths + expected))

    def log_density(self, deaths: Floats, exposure: Floats, mx: Floats) -> Floats:
        expected = exposure * mx
        return np.asarray(xlogy(deaths, expected) - expected - gammaln(deaths + 1))

    def rescale(self, mx: Floats, to: Floats, start: Floats) -> Floats:
        return mx * (to / start)


class Binomial(DeathDistribution):
    """Deaths among the initial exposure E + D/2, each with probability q = m / (1 + m/2)."""

    def deviance(self, deaths: Floats, exposure: Floats, mx: Floats) -> Floats:
        lives, q = initial_exposure(deaths, exposure), probability(mx)
        survivors = lives - deaths
        dying = xlogy(deaths, deaths / (lives * q))
        return np.asarray(2 * (dying + xlogy(survivors, survivors / (lives * (1 - q)))))

    def log_density(self, deaths: Floats, exposure: Floats, mx: Floats) -> Floats:
        lives, q = initial_exposure(deaths, exposure), probability(mx)
        n, k = np.round(lives), np.round(deaths)
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
        return np.asarray(ways + xlogy(deaths, q) + xlogy(lives - deaths, 1 - q))

    def rescale(self, mx: Floats, to: Floats, start: Floats) -> Floats:
        return central_rate(np.minimum(probability(mx) * probability(to) / probability(start), 1))


def initial_exposure(deaths: Floats, exposure: Floats) -> Floats:
    """E + D/2, but no fewer lives than deaths."""
    return np.maximum(exposure + deaths / 2, deaths)


def probability(mx: Floats) -> Floats:
    return np.minimum(mx / (1 + mx / 2), _HIGHEST_Q)


def central_rate(qx: Floats) -> Floats:
    return qx / (1 - qx / 2)


POISSON, BINOMIAL = Poisson(), Binomial()
