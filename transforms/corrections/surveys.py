"""Child mortality from censuses' questions on children ever born and surviving."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from ...domain.errors import CorrectionError
from ...models import ModelError
from ...models.arrays import Floats, Ints
from ...models.brass import Parities, brass, hypothetical_cohort
from ..settings.corrections import BrassSettings

_RELIABLE = slice(1, 4)  # mothers aged 20-34: teenagers' children die more, and older women forget


@dataclass(frozen=True)
class Survey:
    """q(2), q(3) and q(5), and the times at which they held."""

    child_ages: Ints
    qx: Floats
    times: Floats


def surveys(children: pl.DataFrame, options: BrassSettings) -> list[Survey]:
    """One population's estimates, in order of time."""
    counted = []
    for rows in children.sort("time", "age").partition_by("time"):
        counts = (
            rows[name].to_numpy() for name in ("women", "children_ever_born", "children_dead")
        )
        counted.append((rows["time"][0], Parities(*counts)))
    try:
        if options.hypothetical_cohort:
            if len(counted) < 2:
                raise ModelError("The hypothetical cohort needs two censuses.")
            counted = [
                ((before + after) / 2, hypothetical_cohort(first, second, after - before))
                for (before, first), (after, second) in pairwise(counted)
            ]
        one_sex = children["sex"][0] != "total"
        fits = [(time, brass(each, options.family, one_sex=one_sex)) for time, each in counted]
    except ModelError as error:
        raise CorrectionError(f"[[children_ever_born]]: {error} See also [brass].") from error
    is_lagged = options.dating == "reference" and not options.hypothetical_cohort
    return [
        Survey(
            np.asarray(fit.child_ages[_RELIABLE], dtype=np.int64),
            fit.qx[_RELIABLE],
            time - is_lagged * fit.years_before[_RELIABLE],
        )
        for time, fit in fits
    ]
