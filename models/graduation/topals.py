"""TOPALS: a standard schedule, bent by a linear spline (de Beer 2012)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from .. import labels
from ..arrays import Floats, Ints
from ..life_tables import LifeTable, life_table
from .counts import Counts, read_counts
from .penalised import PenalisedFit, fit_penalised, hats
from .result import Graduation, graduation_of

KNOTS = (0, 1, 10, 20, 40, 70, 99)


def topals(
    deaths: ArrayLike,
    exposure: ArrayLike,
    ages: ArrayLike,
    standard: ArrayLike | LifeTable | Graduation,
    *,
    first_age: int = 0,
    knots: Sequence[int] = KNOTS,
    penalty: float = 1.0,
    last_width: int | None = None,
) -> Graduation:
    """Graduate by TOPALS, as Gonzaga and Schmertmann (2016) fit it.

    The log rate is the standard's plus an offset, which is straight between the knots and level
    beyond them. The offsets α maximise the Poisson log likelihood less Σ (Δα)². A closed group's
    rate is the mean of its single ages' rates. In an open group they are weighted by the
    standard's survivors.

    Args:
        deaths: Deaths at each age. A pandas Series is matched to `ages` by its index.
        exposure: Person-years at each age.
        ages: The lower bounds of single ages or of groups, or labels such as "1-4" and "85+".
            The last is open if its label says so, or if it is a bare number after a group.
        standard: Death rates, not their logs, at single ages that cover `ages`. A pandas Series
            is read by its index of ages. A life table or another graduation will do.
        first_age: The age of the standard's first rate, where it has no labels.
        knots: The ages at which the offset may bend.
        penalty: The multiple of Σ (Δα)². A larger one keeps closer to the standard's shape.
        last_width: The width in years of the last age group, if it is closed.

    Returns:
        The rates at every age of the standard, with their standard errors.

    Raises:
        ModelError: If a count is negative or missing, the labels disagree, there are no deaths,
            or the standard lacks an age.
    """
    if not 0 < penalty < np.inf:
        raise ModelError(f"penalty is {penalty!r}; give a number above 0.")
    bends = labels.rising(labels.read_ages(knots, "knots").ages, "knots")
    counts = read_counts(deaths, exposure, ages, last_width)
    single, mx, ends_open = _read_standard(standard, first_age)
    if single[0] > counts.ages[0] or single[-1] < counts.ages[-1]:
        raise ModelError(
            f"The standard has ages {single[0]}-{single[-1]}, and the deaths have "
            f"{counts.ages[0]}-{counts.ages[-1]}. Give a standard that covers them."
        )
    structure = np.ones(len(single))
    if counts.is_open:
        inside = single >= counts.ages[-1]
        structure[inside] = life_table(mx[inside], single[inside]).person_years
    # Ages of the standard outside the data become groups with no exposure.
    before = single[:1][single[:1] < counts.ages[0]]
    after = single[single > counts.ages[-1]][: int(not counts.is_open)]
    padding = (len(before), len(after))
    counts = replace(
        counts,
        groups=np.concatenate([before, counts.groups, after]),
        deaths=np.pad(counts.deaths, padding),
        exposure=np.pad(counts.exposure, padding),
        ages=single,
        structure=structure,
        is_open=counts.is_open or ends_open,
    )
    fit = fit_topals(counts, mx, bends.tolist(), penalty)
    offsets = {f"offset_{age}": float(a) for age, a in zip(bends, fit.coefficients, strict=True)}
    return graduation_of("TOPALS", counts, fit, offsets)


def fit_topals(
    counts: Counts, standard: Floats, knots: Sequence[int] = KNOTS, penalty: float = 1.0
) -> PenalisedFit:
    """`standard` has a rate for each of `counts.ages`."""
    if not counts.deaths.any():
        raise ModelError("TOPALS needs at least one death. Pool more years.")
    basis = hats(counts.positions(standard[-1]), np.array(knots, dtype=float))
    # The deviance is twice the log likelihood, so the penalty is doubled too.
    contrasts = np.sqrt(2 * penalty) * np.diff(np.eye(len(knots)), axis=0)
    level = np.log(counts.deaths.sum() / (counts.exposure @ counts.averages @ standard))
    return fit_penalised(counts, np.log(standard), basis, contrasts, np.full(len(knots), level))


def _read_standard(
    standard: ArrayLike | LifeTable | Graduation, first_age: int
) -> tuple[Ints, Floats, bool]:
    """Its ages, its rates, and whether its last age is open."""
    if isinstance(standard, LifeTable | Graduation):
        if standard.mx.ndim > 1 or (np.diff(standard.ages) != 1).any():
            raise ModelError("The standard must be one table, on single ages.")
        ages, mx, is_open = standard.ages, standard.mx, standard.last_width is None
    else:
        ages, mx = labels.by_single_age(standard, "standard", first_age)
        said = labels.age_labels(standard, "standard")
        is_open = bool(said and said.is_open)
    if not len(ages):
        raise ModelError("The standard is empty. Give a death rate for each single age.")
    if len(wrong := ages[~(np.isfinite(mx) & (mx > 0))]):
        raise ModelError(
            f"The standard's rate at age {wrong[0]} is not a number above 0. Give death rates, "
            "and not their logs."
        )
    return ages, mx, is_open
