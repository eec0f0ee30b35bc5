"""Censuses at single ages, and the quality of their ages."""

from itertools import pairwise

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...domain.notes import Note
from ...domain.population import POPULATION, Population
from ...models.arrays import Floats
from ...models.cohorts import Census
from ...models.heaping import myers, un_age_sex_accuracy, whipple
from ...models.ungroup import split_population
from ..frames import axis, by_population
from .age_grid import LOWEST_OPEN_AGE, heap_centred, merge

# The UN calls ages "rough" from a Whipple of 125, and "highly inaccurate" from an index of 40.
_POOR = {"whipple": 125, "myers": 10, "un_age_sex_accuracy": 40}
# Our judgement of when swapped dates can be told: the years apart, the people, and how uneven the
# cohorts' survival is, in logs and against the other order.
_SPANS, _ENOUGH_PEOPLE, _UNEVEN, _TIMES_AS_UNEVEN = (2, 20), 10_000, 0.05, 2.5


def single_age_censuses(census: pl.DataFrame, smooth_heaping: bool = False) -> list[Census]:
    """One population's censuses in order of time."""
    result = []
    for rows in census.sort("time", "age").partition_by("time"):
        ages, counts = axis(rows, "age"), rows["population"].to_numpy()
        if ages[0] != 0 or ages[-1] < LOWEST_OPEN_AGE or np.diff(ages).max() > 15:
            raise CorrectionError(
                f"The census of {rows['date'][0]} has too few ages ({len(ages)} groups, from "
                f"{ages[0]} to {ages[-1]}+) to follow cohorts. Give groups of at most 15 years, "
                f"from 0 to an open age of {LOWEST_OPEN_AGE} or more, or give [[exposure]] instead."
            )
        groups = heap_centred(ages) if smooth_heaping else ages
        people = split_population(merge(counts, ages, groups), groups)
        result.append(Census(rows["time"][0], people, int(ages[-1])))
    return result


def refuse_reversed(census: pl.DataFrame) -> None:
    """Cohorts' bulges grow older from one census to the next; younger means swapped dates."""
    dates = dict(census.select("time", "date").unique().rows())
    for first, second in pairwise(single_age_censuses(census, smooth_heaping=True)):
        span = round(second.time - first.time)
        if (
            not _SPANS[0] <= span <= _SPANS[1]
            or min(first.people.sum(), second.people.sum()) < _ENOUGH_PEOPLE
        ):
            continue
        forward = _unevenness(first.people, second.people, span)
        if forward > _UNEVEN and forward > _TIMES_AS_UNEVEN * _unevenness(
            second.people, first.people, span
        ):
            raise CorrectionError(
                f"The censuses dated {dates[first.time]} and {dates[second.time]} seem to be in "
                "the wrong order: their cohorts grow younger. Check each one's date and `where`."
            )


def _unevenness(earlier: Floats, later: Floats, span: int) -> float:
    """How much the survival of five-year cohorts differs from each to the next."""
    before, after = (
        people.reshape(-1, 5).sum(1) + 1 for people in (earlier[:50], later[span:][:50])
    )
    return float(np.abs(np.diff(np.log(after / before))).mean())


def census_quality(census: pl.DataFrame) -> tuple[pl.DataFrame, list[Note]]:
    """Each census's indices of age misreporting, where its ages allow them."""
    rows = []
    for counted in census.sort("time", "age").partition_by("time"):
        date, parts = counted["date"][0], by_population(counted)
        for population, own in parts.items():
            single = _closed_groups(own, 1)
            indices = {"whipple": whipple(single), "myers": myers(single)}
            men = parts.get(population._replace(sex="male"))
            rows += [(*population, date, name, value) for name, value in indices.items()]
            if population.sex == "female" and men is not None:
                sexes = _closed_groups(men, 5), _closed_groups(own, 5)
                index = un_age_sex_accuracy(*(each[: min(map(len, sexes))] for each in sexes))
                rows.append((*population._replace(sex="total"), date, "un_age_sex_accuracy", index))
    rows = [row for row in rows if row[-1] is not None]
    notes = [
        Note("age_heaping", date=date, index=name, value=value, poor=_POOR[name]).about(
            Population(region, area, sex)
        )
        for region, area, sex, date, name, value in rows
        if value is not None and value >= _POOR[name]
    ]
    columns = [*POPULATION, "date", "measure", "value"]
    return pl.DataFrame(rows, columns, orient="row"), notes


def _closed_groups(rows: pl.DataFrame, width: int) -> Floats:
    """Counts in groups of this width from 0, as far as the census's own bounds give them."""
    ages = axis(rows, "age")
    wanted = np.arange(0, ages[-1] + 1, width)
    bounds = wanted[np.cumprod(np.isin(wanted, ages)).astype(bool)]
    return merge(rows["population"].to_numpy(), ages, bounds)[:-1] if len(bounds) else np.empty(0)
