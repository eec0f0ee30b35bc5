"""Places that are graduated together, and learn from each other how much places differ.

Variances are learnt by the fixed point of the marginal likelihood (Wood and Fasiolo 2017), one step
for each step of the curves. A population alone is a family of one.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ...arrays import Floats
from . import priors
from .counts import Counts
from .kalman import Dynamics, Evidence, solve
from .place import Fitted, Place

_ROUGH_STEPS = 2
_STEPS = 9
_FREE_STEPS = 3  # the last steps, in which the differences between places may take any shape
# What each expectation weighs against the data, in degrees of freedom.
_SIZES_WEIGHT = 1.0
_SHAPES_WEIGHT = 15.0
_PLACE_WEIGHT = 4.0  # that a place is as unusual as the rest; so low that one may be far out
_PLACES_FOR_A_MEAN = 5


class _Term:
    """A normal term of the model: a sum of components, times a factor of each place's own."""

    def __init__(self, components: Floats, votes: Floats) -> None:
        self.components, self.variances = components, np.ones(len(components))
        self.covariance: Floats = components.sum(axis=0)
        self.votes, self.factors = votes, np.ones(len(votes))
        self._seen, self._room = np.zeros((2, *self.covariance.shape))

    def of(self, place: int) -> Floats:
        return np.asarray(self.factors[place] * self.covariance)

    def hear(self, place: int, evidence: Evidence) -> None:
        factor = self.factors[place]
        seen, room = factor * evidence.scores.T @ evidence.scores, factor * evidence.information
        self._seen += self.votes[place] * seen
        self._room += self.votes[place] * room
        if len(self.factors) > 1:
            squares, freedom = np.vdot(seen, self.covariance), np.vdot(room, self.covariance)
            self.factors[place] = (_PLACE_WEIGHT + factor * squares) / (_PLACE_WEIGHT + freedom)

    def learn(self, *, freely: bool = False) -> None:
        """Change the components' variances or, freely, take a step of EM away from their sum."""
        if not freely:
            seen, room = (np.tensordot(self.components, m, 2) for m in (self._seen, self._room))
            squares, freedom = self.variances**2 * seen, self.variances * np.maximum(room, 0)
            self.variances = (_SIZES_WEIGHT + squares) / (_SIZES_WEIGHT + freedom)
        summed, old = np.tensordot(self.variances, self.components, 1), self.covariance
        self.covariance = summed
        if freely:
            places = self.votes.sum()
            spread = places * old + old @ (self._seen - self._room) @ old
            new = (_SHAPES_WEIGHT * summed + spread) / (_SHAPES_WEIGHT + places)
            self.covariance = (new + new.T) / 2
        self._seen[:], self._room[:] = 0, 0


def fit_family(
    counts: Sequence[Sequence[Counts | None]],
    shock_years: Collection[int],
    reference: Sequence[Fitted] | None = None,
    kinds: Sequence[str] | None = None,
) -> list[dict[int, Fitted]]:
    """Graduate places × sexes around a reference for each sex, or else around the standard.

    Places of one kind, such as the rural ones, share a mean departure from the reference.
    """
    places, sexes = [Place(own, reference, shock_years) for own in counts], len(counts[0])
    expected = priors.AROUND_THE_NATION if reference else priors.AROUND_THE_STANDARD
    # A place that is most of the reference is bound to be near it, which says little of the others.
    deaths = np.array([sum(own.deaths.sum() for own in place.counts.values()) for place in places])
    votes = (1 - deaths / (deaths.sum() + 1e-9)) ** 2 if len(places) > 1 else np.ones(1)
    start = _Term(priors.components(expected.start, sexes), votes)
    walk = _Term(priors.components(expected.walk, sexes), votes)
    passing = _Term(priors.of_one_year(expected.passing, sexes), votes)
    year_level = priors.of_one_year({"level": (expected.year_level, 0)}, sexes).sum(axis=0)
    trend, kinds = priors.trend(sexes), kinds or [""] * len(places)
    usual = np.append(np.zeros(len(trend)), np.tile(expected.slopes, sexes))
    means = dict.fromkeys(kinds, usual)

    def dynamics(n: int) -> Dynamics:
        return Dynamics(means[kinds[n]], start.of(n), walk.of(n), passing.of(n) + year_level, trend)

    for step in range(_STEPS):
        is_rough, seeks_shocks = step < _ROUGH_STEPS, step % 2 == 1 or step == _ROUGH_STEPS
        starts: dict[str, list[Evidence]] = {kind: [] for kind in means}
        for n, place in enumerate(places):
            smoothed = place.step(dynamics(n), is_rough=is_rough, seeks_shocks=seeks_shocks)
            starts[kinds[n]].append(smoothed.start)
            if not is_rough:
                start.hear(n, smoothed.start)
                walk.hear(n, smoothed.walk)
                passing.hear(n, smoothed.passing)
        for kind, heard in starts.items():
            if len(heard) >= _PLACES_FOR_A_MEAN:
                means[kind] = _mean(means[kind], heard, start.covariance)
        if not is_rough:
            start.learn(freely=len(places) > 1 and step >= _STEPS - _FREE_STEPS)
            walk.learn()
            passing.learn()
    return [place.finish(dynamics(n)) for n, place in enumerate(places)]


def _mean(old: Floats, heard: Sequence[Evidence], prior: Floats) -> Floats:
    information = np.sum([each.information for each in heard], axis=0)
    score = np.sum([each.scores[0] for each in heard], axis=0) + information @ old
    return prior @ solve(information @ prior, score)
