"""The moving average and the floor of Payandeh Najafabadi and Aalabeyki (2024)."""

import numpy as np

from ...models.arrays import Floats, Ints


def moving_average(mx: Floats, ages: Ints, window: int, open_age: int) -> Floats:
    """A centred mean over age. It narrows towards age 1 and the open group, which stay apart."""
    smooth = mx.copy()
    rows = np.flatnonzero((ages > 0) & (ages < open_age))
    for row in rows:
        half = min(window // 2, row - rows[0], rows[-1] - row)
        smooth[row] = mx[row - half : row + half + 1].mean(axis=0)
    return smooth


def floored(mx: Floats, years: Ints, yearly_fall: float) -> Floats:
    """No rate below the first year's, less `yearly_fall` for each year since."""
    floor: Floats = mx[:, :1] - yearly_fall * (years - years[0])
    return np.maximum(mx, floor)
