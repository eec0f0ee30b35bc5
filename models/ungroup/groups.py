"""Age groups, given by their lower bounds. The last is open."""

import numpy as np

from ...domain.errors import ModelError
from ..arrays import Floats, Ints

TOP_AGE = 110  # single-age arrays run from the first age to 110+


def regroup(single: Floats, ages: Ints) -> Floats:
    """Sum single ages, which start at ages[0], into the groups with these lower bounds."""
    return np.add.reduceat(single, ages - ages[0], axis=0)


def widths(ages: Ints) -> Ints:
    return np.diff(ages, append=TOP_AGE + 1)


def as_rows(values: Floats, size: int, what: str) -> Floats:
    """Ages × columns, or one column, turned to a row for each column."""
    values = np.asarray(values, dtype=float)
    if values.ndim not in (1, 2) or len(values) != size:
        raise ModelError(f"The {what} have shape {values.shape}; give {size} rows, by age.")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ModelError(f"The {what} must be finite numbers, 0 or more.")
    return np.ascontiguousarray(np.atleast_2d(values.T))


def grouped_rows(counts: Floats, ages: Ints, what: str) -> tuple[Floats, Ints]:
    """Counts as rows, and their ages, with any groups above 110 joined to the one below."""
    ages = np.asarray(ages, dtype=np.int64)
    if not len(ages) or not 0 <= ages[0] <= TOP_AGE or (np.diff(ages) <= 0).any():
        raise ModelError(f"ages must be lower bounds in rising order, from 0 to {TOP_AGE}.")
    kept = np.flatnonzero(ages <= TOP_AGE)
    return np.add.reduceat(as_rows(counts, len(ages), what), kept, axis=1), ages[kept]


def group_sums(rows: Floats, ages: Ints) -> Floats:
    return np.add.reduceat(rows, ages - ages[0], axis=1)


def scale_to(counts: Floats, expected: Floats, ages: Ints) -> Floats:
    """At each single age, the factor that brings its group to its count; 1 if none can."""
    sums = group_sums(expected, ages)
    factors = np.divide(counts, sums, out=np.ones_like(sums), where=sums > 0)
    return np.repeat(factors, widths(ages), axis=1)
