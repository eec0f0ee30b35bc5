"""A simulated population whose deaths, exposures and censuses are known exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_STEPS = 24  # cohorts born in a year, and steps of time in one


@dataclass(frozen=True)
class SimulatedPopulation:
    """Arrays are ages × years, on single ages with the last one open."""

    deaths: Floats  # expected, registered or not
    registered_deaths: Floats
    exposure: Floats
    censuses: Floats  # ages × censuses, as counted
    life_expectancy: Floats  # at birth, by year


def simulate_population(
    mx: ArrayLike,
    births: ArrayLike,
    *,
    first_year: int,
    census_times: Sequence[float],
    completeness: ArrayLike = 1.0,
    census_coverage: ArrayLike = 1.0,
    growth: float = 0.0,
    migration: ArrayLike = 0.0,
    rng: np.random.Generator | None = None,
) -> SimulatedPopulation:
    """Follow half-month cohorts through hazards that are constant in each age and year.

    `mx` is ages × years. `births` is a number or one for each year; `completeness` and
    `migration` (net persons a year) broadcast against `mx`, and `census_coverage` against
    ages × censuses. The population starts stable, at the first year's rates and births, having
    grown at the rate `growth`. Registered deaths are Poisson given `rng`, else their expectation.
    """
    rates = np.asarray(mx, dtype=float)
    if rates.ndim != 2 or not np.all(rates > 0):
        raise ValueError("mx must be positive, with ages in rows and years in columns")
    ages, years = rates.shape
    moments = (np.asarray(census_times, dtype=float) - first_year) * _STEPS
    if np.any((moments < 0) | (moments > years * _STEPS)):
        raise ValueError(f"census times must lie from {first_year} to {first_year + years}")
    born = np.broadcast_to(np.asarray(births, dtype=float), years) / _STEPS
    migrants = np.broadcast_to(np.asarray(migration, dtype=float), rates.shape)

    def by_age(cohorts: Floats) -> Floats:
        return np.asarray(cohorts.reshape(ages, _STEPS).sum(axis=1))

    alive = _stable(rates[:, 0], born[0], growth)
    history = [by_age(alive)]
    deaths = np.zeros_like(rates)
    for year in range(years):
        half_step_q = -np.expm1(-np.repeat(rates[:, year], _STEPS) / (2 * _STEPS))
        half_step_migrants = np.repeat(migrants[:, year], _STEPS) / (2 * _STEPS**2)
        for _ in range(_STEPS):
            # On average a cohort spends half of a step on each side of its next boundary of age.
            alive = alive + half_step_migrants
            before = alive * half_step_q
            alive -= before
            alive = np.concatenate(([born[year]], alive[:-2], [alive[-2:].sum()]))
            after = alive * half_step_q
            alive += half_step_migrants - after
            deaths[:, year] += by_age(before + after)
            history.append(by_age(alive))
        if alive.min() < 0:
            raise ValueError(f"more people leave in {first_year + year} than there are")
    steps = np.arange(len(history))
    counted = np.array([np.interp(moments, steps, age) for age in np.transpose(history)])
    registered = deaths * np.asarray(completeness, dtype=float)
    return SimulatedPopulation(
        deaths=deaths,
        registered_deaths=registered if rng is None else rng.poisson(registered).astype(float),
        exposure=deaths / rates,
        censuses=counted * np.asarray(census_coverage, dtype=float),
        life_expectancy=np.array([expectation_of_life(column) for column in rates.T]),
    )


def expectation_of_life(mx: Floats) -> float:
    """At the first age, under a hazard that is constant within each single age."""
    survivors = np.exp(mx - np.cumsum(mx))
    dying = np.append(-np.expm1(-mx[:-1]), 1.0)
    return float(np.sum(survivors * dying / mx))


def _stable(mx: Floats, born: float, growth: float) -> Floats:
    decrement = (np.repeat(mx, _STEPS) + growth) / _STEPS
    alive: Floats = born * np.exp(decrement / 2 - np.cumsum(decrement))
    if decrement[-1] > 0:
        alive[-1] /= -np.expm1(-decrement[-1])  # the last cohort holds all older ones
    return alive
