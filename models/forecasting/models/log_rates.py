"""A complete surface of log death rates, for the models that cannot do with less."""

import numpy as np

from ....domain.errors import ModelError
from ...arrays import Floats, Ints, Mask
from ...experience import Experience

HALF_DEATH = 0.5
_LEAST_EXPOSURE = 1.0  # below it, half a death would invent a rate of any size


def log_rates(data: Experience) -> tuple[Floats, list[str]]:
    """Finite log rates for every cell, and a note for each kind of cell that had none."""
    empty = data.usable & (data.deaths == 0)
    slight = empty & (data.exposure < _LEAST_EXPOSURE)
    known = data.usable & ~slight
    if np.count_nonzero(known.any(axis=0)) < 2:
        raise ModelError("It needs exposure and weight in at least 2 years.")
    logs = np.zeros(data.shape)
    logs[known] = np.log(np.where(empty, HALF_DEATH, data.deaths)[known] / data.exposure[known])
    _fill(logs, known, data.ages, data.years)

    filled = "were filled from the nearest years or ages."
    notes = [
        *cell_note(data, empty & known, f"with no deaths were taken as {HALF_DEATH} deaths."),
        *cell_note(data, slight, f"with no deaths in under one person-year {filled}"),
        *cell_note(data, ~data.usable, f"without exposure or weight {filled}"),
    ]
    if np.ptp(data.weights[known]) > 0:
        notes.append("Weights above 0 all count alike in the trend.")
    return logs, notes


def cell_note(data: Experience, cells: Mask, text: str) -> list[str]:
    if not cells.any():
        return []
    ages, years = data.ages[cells.any(axis=1)], data.years[cells.any(axis=0)]
    return [f"{cells.sum()} cells (ages {_span(ages)}, years {_span(years)}) {text}"]


def _span(labels: Ints) -> str:
    return f"{labels[0]}-{labels[-1]}" if len(labels) > 1 else str(labels[0])


def _fill(logs: Floats, known: Mask, ages: Ints, years: Ints) -> None:
    seen = known.any(axis=1)
    for row in np.flatnonzero(seen & ~known.all(axis=1)):
        times, values = years[known[row]], logs[row, known[row]]
        centred = times - times.mean()
        # A trend through a few scattered cells is noise, so such an age is continued level.
        slope = centred @ values / (centred @ centred) if 2 * len(times) > len(years) else 0.0
        logs[row] = slope * years + np.interp(years, times, values - slope * times)
    if not seen.all():
        for column in logs.T:
            column[~seen] = np.interp(ages[~seen], ages[seen], column[seen])
