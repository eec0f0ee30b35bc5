"""Which populations are forecast together, and the sums of their experience."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...domain.notes import Note
from ...domain.population import EVERYONE, Population
from ...models.arrays import Floats, Ints
from ...models.forecasting.single_ages import Grouping
from ..corrections.age_grid import group_of
from ..frames import cells
from ..tables.observed import Observed

_TOLERANCE = 0.02  # how far a total's own people and deaths may be from the sum of its parts'


@dataclass(frozen=True)
class Family:
    """Parts that do not overlap, and the totals that they add up to."""

    parts: Mapping[Population, Observed]
    totals: Mapping[Population, Observed]

    @property
    def members(self) -> dict[Population, Observed]:
        return {**self.parts, **self.totals}

    @cached_property
    def finest(self) -> Observed:
        """The largest of the parts with most ages. Every member's ages are among its own."""
        return _finest(list(self.parts.values()))

    def inside(self, total: Population) -> list[Population]:
        return self._inside[total]

    @cached_property
    def _inside(self) -> dict[Population, list[Population]]:
        found: dict[Population, list[Population]] = {}
        for key in self.parts:
            for total in key.wider:
                found.setdefault(total, []).append(key)
        return found

    def whole(self, sex: str) -> Population:
        """The smallest population that holds every part of this sex."""
        places = zip(*self.inside(EVERYONE._replace(sex=sex)), strict=True)
        shared = (
            own[0] if len(set(own)) == 1 else every
            for own, every in zip(places, EVERYONE, strict=True)
        )
        return Population(*shared)._replace(sex=sex)


def families(observed: Mapping[Population, Observed], shock_years: Sequence[int]) -> list[Family]:
    """Each population is in one family. A total that is not the sum of its parts starts another."""
    # The doubts are large, and only the bounds need them.
    left = {key: Observed(key, observed[key].rows) for key in sorted(observed)}
    found = []
    while left:
        wider = {total for key in left for total in key.wider[1:]}
        totals = {key: each for key, each in left.items() if key in wider}
        for parts in _alike([each for key, each in left.items() if key not in wider], shock_years):
            family = Family({each.population: each for each in parts}, {})
            near = {total for key in family.parts for total in key.wider[1:]} & totals.keys()
            sums = [key for key in sorted(near) if _adds_up(totals[key], family, shock_years)]
            found.append(Family(family.parts, {key: totals.pop(key) for key in sums}))
        left = totals
    return found


def unmatched_notes(found: Sequence[Family]) -> list[Note]:
    """The totals that are forecast apart from some of their parts."""
    home = {key: number for number, family in enumerate(found) for key in family.members}
    apart = {
        total
        for number, family in enumerate(found)
        for key in family.parts
        for total in key.wider
        if home.get(total, number) != number
    }
    return [Note("not_coherent", tolerance=_TOLERANCE).about(key) for key in sorted(apart)]


def _alike(parts: list[Observed], shock_years: Sequence[int]) -> Iterator[list[Observed]]:
    """Sets whose years end together, whose ages nest, and in which nobody is counted twice."""
    kinds: dict[object, list[Observed]] = {}
    for each in parts:
        region, _, sex = each.population
        kind = _ends(each, shock_years), region == EVERYONE.region, sex == EVERYONE.sex
        kinds.setdefault(kind, []).append(each)
    for left in kinds.values():
        while left:
            ages = _finest(left).ages
            yield [each for each in left if np.isin(each.ages, ages).all()]
            left = [each for each in left if not np.isin(each.ages, ages).all()]


def _ends(data: Observed, shock_years: Sequence[int]) -> tuple[int, int, int]:
    """The first age, the last year, and the last fitted year."""
    return data.ages[0], data.years[-1], np.setdiff1d(data.years, shock_years)[-1]


def _finest(parts: Sequence[Observed]) -> Observed:
    return max(parts, key=lambda each: (len(each.ages), _people(each)))


def _people(data: Observed) -> float:
    return float(data["exposure"][:, -1].sum())


def _adds_up(total: Observed, family: Family, shock_years: Sequence[int]) -> bool:
    parts = [family.parts[key] for key in family.inside(total.population)]
    if _ends(total, shock_years) != _ends(parts[0], shock_years):
        return False
    own, *theirs = ([_people(each), deaths(each)[:, -1].sum()] for each in (total, *parts))
    is_close = np.allclose(own, np.sum(theirs, axis=0), rtol=_TOLERANCE, atol=0)
    return is_close and bool(np.isin(total.ages, family.finest.ages).all())


def deaths(data: Observed) -> Floats:
    return data["mx"] * data["exposure"]


def on_ages_of(finest: Observed, data: Observed) -> Observed:
    """The same experience, with its wider groups divided as `finest`'s people and deaths are."""
    if len(data.ages) == len(finest.ages):
        return data
    people = finest["exposure"].sum(axis=1) + 1e-9
    grouping, shape = Grouping(finest.ages, data.ages, people), finest.pattern(finest.years)
    row = grouping.group_of
    return _observed(
        data.population,
        finest.ages,
        data.years,
        data.grouping.groups,
        mx=data["mx"][row] * (shape / grouping.rates(shape)[row])[:, None],
        exposure=data["exposure"][row] * (people / grouping.total(people)[row])[:, None],
        completeness=data["completeness"][row],
        is_extrapolated=data["is_extrapolated"][row] > 0,
    )


def added(whole: Population, parts: Sequence[Observed]) -> tuple[Observed, list[Population]]:
    """The sum of parts on the same ages, and which of them are in it.

    It has the years and age groups that most people have, so that one new or tiny region does not
    shorten or coarsen it. A part that lacks one of those years is left out.
    """
    years = _of_most(parts, [each.years for each in parts])
    if not any(np.isin(years, each.years).all() for each in parts):
        years = max(parts, key=_people).years
    parts = [each for each in parts if np.isin(years, each.years).all()]
    mx, exposure, completeness, is_extrapolated = (
        np.array([each[name][:, np.isin(each.years, years)] for each in parts])
        for name in ("mx", "exposure", "completeness", "is_extrapolated")
    )
    people = exposure + 1e-12
    total = _observed(
        whole,
        parts[0].ages,
        years,
        _of_most(parts, [each.grouping.groups for each in parts]),
        mx=np.average(mx, axis=0, weights=people),
        exposure=exposure.sum(axis=0),
        completeness=np.average(completeness, axis=0, weights=people * (mx + 1e-12)),
        is_extrapolated=np.average(is_extrapolated, axis=0, weights=people) > 0.5,
    )
    return total, [each.population for each in parts]


def _of_most(parts: Sequence[Observed], labels: Sequence[Ints]) -> Ints:
    every = np.unique(np.concatenate(labels))
    weights = [_people(each) + 1e-12 for each in parts]
    share = np.average([np.isin(every, own) for own in labels], axis=0, weights=weights)
    return np.asarray(every[share > 0.5], dtype=np.int64)


def _observed(
    population: Population, ages: Ints, years: Ints, groups: Ints, **columns: np.ndarray
) -> Observed:
    model_age = group_of(ages, groups)[:, None]
    return Observed(population, cells(ages, years, model_age=model_age, **columns))
