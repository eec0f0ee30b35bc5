"""Population at any date, from censuses, along cohorts.

Populations are arrays of single ages from 0 to 110+. Attrition is the rate at which a
cohort shrinks, by age: mortality, net emigration and whatever else two censuses show.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints
from .smoothing import roughness, whittaker
from .ungroup import TOP_AGE

_EDGES = np.arange(TOP_AGE + 2.0)
_MIDDLES = _EDGES[:-1] + 0.5
_QUARTERS = (0.125, 0.375, 0.625, 0.875)
# Only the departure from this curve is smoothed, so that thin old ages still rise as they should.
_TYPICAL_HAZARD = 1 / (1 + np.exp(-0.11 * (_MIDDLES - 102)))
CHILDHOOD = 5  # censuses miss children under this age most, so births stand for them
# Of those who die before five, about this share are dead by the middle of each age.
_DEAD_BY = np.interp(_MIDDLES, _MIDDLES[:6], (0.68, 0.85, 0.92, 0.96, 0.99, 1))
# A census is not believed to miss more of its children than this.
MOST_MISSED = 0.2


@dataclass(frozen=True)
class Census:
    time: float  # decimal year
    people: Floats
    open_age: int = TOP_AGE  # single ages from here up are estimates


@dataclass(frozen=True)
class Births:
    """Registered births in some years, in order."""

    years: Ints
    counts: Floats
    is_own: bool = True  # or else a wider population's, of which only the trend is used
    child_deaths: Floats | float = 0.0  # under age five, in each of those years


def attrition_between(first: Census, second: Census) -> Floats:
    """The smooth attrition that best explains how each cohort changed between two censuses."""
    span = second.time - first.time
    arrived = _aged(first.people, span)
    seen = (_MIDDLES > span + 0.5) & (arrived > 0) & (second.people > 0)
    seen &= _MIDDLES < TOP_AGE
    end = _MIDDLES[seen, None]
    time_at_age = np.clip(np.minimum(end, _EDGES[1:]) - np.maximum(end - span, _EDGES[:-1]), 0, 1)
    loss = np.log(arrived[seen] / second.people[seen]) - time_at_age @ _TYPICAL_HAZARD
    # Misreported ages cost a few percent however large the cohort is.
    weights = 1 / (0.03**2 + 1 / second.people[seen])
    system = time_at_age.T @ (weights[:, None] * time_at_age)
    system += 1e6 * roughness(TOP_AGE + 1) + 1e4 * roughness(TOP_AGE + 1, 1)
    departure = np.linalg.solve(
        system + 1e-6 * np.eye(TOP_AGE + 1), time_at_age.T @ (weights * loss)
    )
    return np.asarray(_TYPICAL_HAZARD + departure, dtype=float)


def attrition_by_death(deaths: Floats, ages: Ints, people: Floats) -> Floats:
    """Attrition from one census and a year's deaths by age group: a closed population."""
    widths = np.diff(ages, append=TOP_AGE + 1)
    typical = np.add.reduceat(people * _TYPICAL_HAZARD, ages)
    ratio = np.repeat((deaths + 0.5) / np.maximum(typical, 1e-9), widths)
    weights = np.repeat(np.where(typical > 0, np.minimum(deaths + 0.5, 100) / widths, 0), widths)
    if ages[0] == 0:  # infants' deaths mostly precede the census that would count them
        weights[0] = 0
    # Ages below the first with deaths keep its ratio to the typical hazard.
    departure = np.pad(whittaker(np.log(ratio), weights, 100), (int(ages[0]), 0), "edge")
    hazard: Floats = _TYPICAL_HAZARD * np.exp(departure)
    return np.minimum(hazard, 1)


@dataclass(frozen=True)
class Cohorts:
    """Censuses in order of time, with the attrition of each gap (or one, for a single census)."""

    censuses: Sequence[Census]
    given_attrition: Floats | None = None

    @cached_property
    def attrition(self) -> list[Floats]:
        if self.given_attrition is not None:
            return [self.given_attrition] * max(len(self.censuses) - 1, 1)
        return [attrition_between(*pair) for pair in pairwise(self.censuses)]

    def exposure(self, year: int) -> Floats:
        """Person-years lived at each age in the year."""
        return np.asarray(np.mean([self.at(year + part) for part in _QUARTERS], axis=0))

    def at(self, time: float) -> Floats:
        first, last = self.censuses[0], self.censuses[-1]
        if time <= first.time:
            return _carry_back(first, time, self.attrition[0])
        if time >= last.time:
            return _project(last, time, self.attrition[-1])
        gap = sum(census.time <= time for census in self.censuses) - 1
        return _interpolate(self.censuses[gap], self.censuses[gap + 1], time, self.attrition[gap])


@dataclass(frozen=True)
class YoungCohorts:
    """Cohorts whose size comes from births: those that no census has counted at five or over.

    They are used before and between the censuses too, so that no step appears at one.
    """

    cohorts: Cohorts
    births: Births
    _infants: dict[int, float] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def counted(self) -> dict[float, float]:
        """Each census's children over the survivors of their births, by their mean time of birth.

        A census has no entry if none of its children were born in a year of the births.
        """
        ratios, years = {}, self.births.years
        for census in self.cohorts.censuses:
            shares = _born_in(years, census.time)[:CHILDHOOD]
            surviving = self._surviving(census.time)[:CHILDHOOD]
            known, expected = shares.sum(axis=1), surviving @ shares @ self.births.counts
            if expected > 0 and (found := known @ census.people[:CHILDHOOD]) > 0:
                ratios[census.time - np.average(_MIDDLES[:CHILDHOOD], weights=known)] = (
                    found / expected
                )
        return ratios

    @cached_property
    def level(self) -> Floats:
        """What each year's registered births are multiplied by.

        A register and a census both miss children, so the higher count is believed.
        """
        births = self.births
        if not self.counted:  # births are taken not to have changed since the nearest census
            times = np.array([census.time for census in self.cohorts.censuses])
            nearest = np.abs(births.years[:, None] + 0.5 - times).min(axis=1).argmin()
            ratio = self._implied(births.years[[nearest]])[0] / births.counts[nearest]
            return np.full(len(births.years), ratio)
        times, ratios = np.array(sorted(self.counted.items())).T
        if births.is_own and ratios.min() >= 1 - MOST_MISSED:
            ratios = np.maximum(ratios, 1)
        return np.asarray(np.interp(births.years + 0.5, times, ratios))

    def exposure(self, years: Ints) -> Floats:
        """Person-years lived at each age in these years."""
        last = self.cohorts.censuses[-1].time
        born_in = np.arange(min(years[0], int(last)) - CHILDHOOD - 1, years[-1] + 1)
        born = self._filled(born_in)

        def at(time: float) -> Floats:
            young = _born_in(born_in, time) @ born * self._surviving(time)
            is_young = _EDGES[1:] <= max(time - last, 0) + CHILDHOOD
            return np.where(is_young, young, self.cohorts.at(time))

        return np.column_stack([np.mean([at(y + part) for part in _QUARTERS], 0) for y in years])

    def _filled(self, years: Ints) -> Floats:
        """Births in every year. One that is not registered moves as the censuses imply."""
        known, counts = self.births.years, self.births.counts * self.level
        ratios = np.interp(years, known, counts / self._implied(known))
        return np.asarray(ratios * self._implied(years))

    def _implied(self, years: Ints) -> Floats:
        """Births as the censuses alone give them, but for deaths in infancy."""
        for year in set(years) - self._infants.keys():
            self._infants[year] = max(self.cohorts.at(year + 1.0)[0], 1e-9)
        return np.array([self._infants[year] for year in years])

    @cached_property
    def _dying(self) -> Floats:
        """The share of each year's births who die before five."""
        births, implied = self.births, self._implied(self.births.years)
        born = np.clip(births.counts * births.is_own, implied, implied / (1 - MOST_MISSED))
        return np.asarray(np.minimum(births.child_deaths / np.maximum(born, 1), 0.3))

    @cached_property
    def _staying(self) -> Floats:
        """The same for all gaps between censuses, so that it makes no step at one."""
        attrition = np.mean(self.cohorts.attrition, axis=0)
        # Under ten, censuses show the children whom they first missed as immigrants.
        attrition[:10] = attrition[10:15].mean()
        return np.asarray(np.exp(attrition / 2 - np.cumsum(attrition)))

    def _surviving(self, time: float) -> Floats:
        """The share of its births that each age still has, after deaths and migration."""
        dying = np.interp(time - _MIDDLES, self.births.years + 0.5, self._dying)
        return np.asarray((1 - dying * _DEAD_BY) * self._staying)


def _born_in(years: Ints, time: float) -> Floats:
    """The share of each year's births that is at each age at this time: ages × years."""
    return np.asarray(np.maximum(1 - np.abs(time - _MIDDLES[:, None] - years - 0.5), 0))


def _interpolate(first: Census, second: Census, time: float, attrition: Floats) -> Floats:
    """Each cohort carried forward from one census and back from the other, blended by nearness."""
    since, until = time - first.time, second.time - time
    forward = _survive(first.people, since, attrition)
    backward = _survive(second.people, -until, attrition)
    unborn = np.clip(since - _EDGES[:-1], 0, 1)  # the share born after the first census
    from_first = np.where(_EDGES[1:] + until > TOP_AGE, 1, until / (since + until))
    blend: Floats = from_first * (forward + unborn * backward) + (1 - from_first) * backward
    return blend


def _project(census: Census, time: float, attrition: Floats) -> Floats:
    """Survivors, and as many births each year as the census's infants show.

    On seven countries' data this beat following the number of parents or the trend in births.
    """
    since = time - census.time
    born_since = np.clip(since - _EDGES[:-1], 0, 1)
    surviving = np.exp(attrition - np.cumsum(attrition))
    people: Floats = _survive(census.people, since, attrition)
    people += census.people[0] * surviving * born_since
    return people


def _carry_back(census: Census, time: float, attrition: Floats) -> Floats:
    """Reverse survival. The oldest have left too few to revive, so they keep the census's shape."""
    people = _survive(census.people, time - census.time, attrition)
    oldest = int(np.clip(min(census.open_age, 95) - (census.time - time), 6, TOP_AGE))
    below = slice(oldest - 5, oldest)
    people[oldest:] = (
        census.people[oldest:] * people[below].sum() / max(census.people[below].sum(), 1e-9)
    )
    return people


def _survive(people: Floats, years: float, attrition: Floats) -> Floats:
    """The same cohorts `years` later, or earlier if negative."""
    cumulative = np.append(0, np.cumsum(attrition))
    lost = np.interp(_MIDDLES, _EDGES, cumulative) - np.interp(_MIDDLES - years, _EDGES, cumulative)
    survivors: Floats = _aged(people, years) * np.exp(-lost)
    return survivors


def _aged(people: Floats, years: float) -> Floats:
    """Everyone `years` older, with no deaths. A part year mixes two neighbouring ages."""
    whole, part = int(np.floor(years)), years % 1
    origin = np.arange(len(people)) - whole
    padded = np.concatenate([[0], people, [0]])
    older, younger = (padded[np.clip(origin - back, -1, len(people)) + 1] for back in (0, 1))
    aged: Floats = (1 - part) * older + part * younger
    return aged
