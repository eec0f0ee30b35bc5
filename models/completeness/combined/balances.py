"""What each cohort lost between two censuses, beside its registered deaths.

Growth balance and extinct generations, over any range of ages, are weighted sums of these
balances. The balance of two censuses that are not adjacent is the sum of those between.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ...cohorts import Census, Cohorts
from ...old_ages import MIDDLES, moves
from ..intercensal import MIN_SPAN
from .causes import OVERSTATING
from .evidence import Evidence

USUAL_CHANGE = -0.013  # of log death rates, a year
# Each cohort's weight runs straight from age 18 to 23, 23 to 28 and so on. So heaping, which draws
# people to 20 or 25 from both sides, does not change its sum. That holds in the second census too
# if it is five or ten years on. Young children are left out.
_STEP, _YOUNGEST = 5, 13
_FARTHEST = 5  # years from the nearest deaths to the time between the censuses
_OLDEST = 85
_MOST_GROWTH = 10  # of an age's people since a year of deaths; more is a cell that was nearly empty


@dataclass(frozen=True)
class Balances:
    """One pair of censuses. Each array has a row for each cohort, as shares of its people."""

    first: int  # the number of the earlier census
    span: float
    ages: Floats  # midway between the censuses
    people: Floats  # as a count
    counted: tuple[Floats, Floats]  # × ages, in each census
    guessed: Floats  # its people in or next to an open group, whose single ages are a guess
    migrants: Floats
    by_year: Floats  # × years: its deaths. A year also stands for the nearest that have none
    by_age: Floats  # × ages: the same deaths
    unseen: float  # the share of the time that has no deaths
    distance: float  # mean years from that time to the deaths that stand for it
    overstated_people: Floats  # × shapes: the loss that overstated ages feign in the censuses
    overstated_deaths: Floats  # × shapes: and the deaths that they add
    shifted_deaths: Floats  # the deaths added for each year by which their ages are too high

    @property
    def loss(self) -> Floats:
        before, after = (each.sum(axis=1) for each in self.counted)
        return np.asarray(before - after + self.migrants, dtype=float)


def balances(evidence: Evidence) -> Iterator[Balances]:
    for number, (first, second) in enumerate(pairwise(evidence.censuses)):
        span = second.time - first.time
        away = np.maximum(first.time - evidence.years - 1, evidence.years - second.time).min()
        # The oldest cohort is open. It must start below every open group, or it is a guess.
        oldest = min(first.open_age, second.open_age - span, evidence.open_age - span / 2, _OLDEST)
        cohorts = np.arange(_YOUNGEST, oldest + 0.5, _STEP)
        if span >= MIN_SPAN - 0.1 and away <= _FARTHEST and len(cohorts) > 3:
            yield _between(evidence, number, first, second, cohorts)


def _between(
    evidence: Evidence, number: int, first: Census, second: Census, cohorts: Floats
) -> Balances:
    span, years = second.time - first.time, evidence.years
    shapes = moves() * OVERSTATING.T[:, None]

    def weights(elapsed: float) -> Floats:
        """Cohorts × ages. Each cohort fades into its neighbours."""
        knots = [cohorts[0] - _STEP, *cohorts]
        return np.array(
            [np.interp(MIDDLES - elapsed, knots, row) for row in np.eye(len(knots))[1:]]
        )

    before, after = weights(0) * first.people, weights(span) * second.people
    people = np.maximum((before + after).sum(axis=1) / 2, 1e-9)
    by_year, by_age = np.zeros((len(cohorts), len(years))), np.zeros_like(before)
    migrants, shifted = np.zeros((2, len(cohorts)))
    overstated = np.zeros((len(cohorts), len(shapes)))
    unseen, distance, between = 0.0, 0.0, Cohorts([first, second])
    ordinary = np.flatnonzero(evidence.is_ordinary)
    for year in range(int(first.time), int(np.ceil(second.time))):
        start, end = max(year, first.time), min(year + 1, second.time)
        share, middle = end - start, (start + end) / 2
        if year in years:
            column = int(np.searchsorted(years, year))
            deaths = evidence.deaths[:, column]
        else:
            column = ordinary[np.abs(years[ordinary] - year).argmin()]
            gap = year - years[column]
            growth = between.at(middle) / np.maximum(evidence.exposure[:, column], 1e-9)
            deaths = (
                evidence.deaths[:, column]
                * np.minimum(growth, _MOST_GROWTH)
                * np.exp(USUAL_CHANGE * gap)
            )
            unseen, distance = unseen + share / span, distance + abs(gap) * share / span
        own = share * weights(middle - first.time)
        by_year[:, column] += own @ deaths
        by_age += own * deaths
        overstated += own @ (shapes @ deaths).T
        shifted += np.gradient(own, axis=1) @ deaths
        if evidence.migrants is not None:
            migrants += own @ np.nan_to_num(evidence.migrants[:, column])
    feigned = weights(0) @ (shapes @ first.people).T - weights(span) @ (shapes @ second.people).T
    each = 1 / people[:, None]
    return Balances(
        first=number,
        span=span,
        ages=cohorts + span / 2,
        people=people,
        counted=(before * each, after * each),
        guessed=(_guessed(before, first) + _guessed(after, second)) / people,
        migrants=migrants / people,
        by_year=by_year * each,
        by_age=by_age * each,
        unseen=unseen,
        distance=distance,
        overstated_people=feigned * each,
        overstated_deaths=overstated * each,
        shifted_deaths=shifted / people,
    )


def _guessed(people: Floats, census: Census) -> Floats:
    """The oldest cohort holds the whole open group, so the shape of that does not matter."""
    near = people[:, census.open_age - _STEP :].sum(axis=1)
    return np.append(near[:-1], near[-2])
