"""A difference in life expectancy, split by age (Arriaga, 1984)."""

from typing import NamedTuple

import numpy as np

from ..domain.errors import ModelError
from .arrays import Floats, Ints
from .life_tables import LifeTable


class Decomposition(NamedTuple):
    """Two tables in the age groups that they share, of which the last is open. Ages come first."""

    ages: Ints
    mx: Floats
    baseline_mx: Floats
    ex: Floats
    baseline_ex: Floats
    contribution: Floats  # in years; adds up to ex less baseline_ex at the first age


def arriaga(table: LifeTable, baseline: LifeTable, groups: Ints | None = None) -> Decomposition:
    """What each age group adds to a table's life expectancy, over a baseline's.

    The tables may have different age groups. Each keeps its own survivors and life expectancies
    at the ages that both have, so the parts add up to the difference between the tables as they
    stand. Either may hold many tables along further axes, which broadcast. `groups` keeps only
    some of the shared ages, for wider groups.
    """
    ages = np.intersect1d(_bounds(table), _bounds(baseline))
    ages = ages if groups is None else np.intersect1d(ages, groups)
    if not len(ages):
        raise ModelError("No age group starts at the same age in both life tables.")
    columns = (*_regrouped(table, ages), *_regrouped(baseline, ages))
    mx, _, ex, baseline_mx, baseline_lx, baseline_ex = (
        np.moveaxis(column, -1, 0)
        for column in np.broadcast_arrays(*(np.moveaxis(column, 0, -1) for column in columns))
    )
    # The gain of taking the table's rates from each age on. From one age to the next, it falls by
    # Arriaga's direct, indirect and interaction effects of the group between them.
    gain = baseline_lx * (ex - baseline_ex)
    return Decomposition(ages, mx, baseline_mx, ex, baseline_ex, _within_groups(gain))


def _bounds(table: LifeTable) -> Ints:
    """Where a table's groups start. The ages that a law supplies are one open group."""
    return (table.extended or table).ages[: len(table.ages) + 1]


def _regrouped(table: LifeTable, ages: Ints) -> tuple[Floats, Floats, Floats]:
    """The rates of wider groups, the survivors of 1 at the first, and the life expectancies."""
    whole = table.extended or table
    rows = np.searchsorted(whole.ages, ages)
    deaths, lived = (np.add.reduceat(each, rows, axis=0) for each in (whole.dx, whole.person_years))
    mx = np.divide(deaths, lived, out=whole.mx[rows], where=lived > 0)
    return mx, whole.lx[rows] / whole.lx[rows[0]], whole.ex[rows]


def _within_groups(from_each_age: Floats) -> Floats:
    return np.concatenate([from_each_age[:-1] - from_each_age[1:], from_each_age[-1:]])
