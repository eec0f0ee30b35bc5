"""The tests of each year's graduation, against the deaths as they were registered."""

import numpy as np
import polars as pl

from ...models.graduation.adherence import Result, graduation_tests
from ..tables.observed import Observed
from .graduated import Graduated

_SAME = 0.01
_SCHEMA = dict(
    zip(
        ("year", *Result._fields),
        (pl.Int32, pl.String, pl.Float64, pl.Float64, pl.Int32, pl.Float64),
        strict=True,
    )
)


def adherence_rows(observed: Observed, graduated: Graduated) -> pl.DataFrame:
    """Ages split out of a group are no data, so the tests are on whole groups."""
    total, seen = observed.grouping.total, observed["exposure"] * observed["completeness"]
    registered, expected = total(observed["registered_deaths"]), total(graduated.mx * seen)
    # Where a pattern replaced the register's rates, the table is not meant to follow them.
    corrected = total(observed["mx"] * seen)
    is_changed = ~np.isclose(corrected, registered, rtol=_SAME)
    is_replaced = (total(observed["is_extrapolated"]) > 0) & is_changed
    # The ages below it were raised to join it. Like completeness, that is no fault of the fit.
    is_joined = is_replaced.any(axis=0) & (corrected > 0) & (registered > 0)
    expected[is_joined] *= registered[is_joined] / corrected[is_joined]
    rows = []
    for column, year in enumerate(observed.years):
        kept = np.isfinite(registered[:, column]) & ~is_replaced[:, column]
        results = graduation_tests(
            observed.grouping.groups[kept],
            registered[kept, column],
            expected[kept, column],
            graduated.degrees_of_freedom[column] * kept.mean(),
            (observed.ages[:-1], graduated.mx[:-1, column]),
        )
        rows += [(int(year), *result) for result in results]
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row").fill_nan(None)
