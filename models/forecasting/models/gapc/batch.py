"""Poisson Lee-Carter on many sets of deaths at once, which makes its bootstrap quick."""

import numpy as np

from ....arrays import Floats, Mask

TOLERANCE = 1e-7  # on the last sweep's change in any log rate
MAX_SWEEPS = 30  # a set that needs more is left to the general method


def sweep(
    deaths: Floats, exposure: Floats, ax: Floats, bx: Floats, kt: Floats
) -> tuple[Floats, Floats, Floats, Mask]:
    """Newton steps on k, then on each age's a and b together, for every replicate."""
    by_age = np.tile(np.column_stack([ax, bx]), (len(deaths), 1, 1))
    by_year = np.tile([np.ones_like(kt), kt, kt**2], (len(deaths), 1, 1))
    a, b, k = by_age[..., 0], by_age[..., 1], by_year[:, 1]  # views, updated in place
    buffer = np.empty_like(deaths)

    def expected() -> Floats:
        np.exp(np.matmul(by_age, by_year[:, :2], out=buffer), out=buffer)
        return np.multiply(buffer, exposure, out=buffer)

    for _ in range(MAX_SWEEPS):
        first, second = (np.stack([b, b**2], axis=1) @ expected()).swapaxes(0, 1)
        dk = ((b[:, None] @ deaths)[:, 0] - first) / second
        k += dk
        by_year[:, 2] = k**2
        m0, m1, m2 = (by_year @ expected().swapaxes(1, 2)).swapaxes(0, 1)
        d0, d1 = (by_year[:, :2] @ deaths.swapaxes(1, 2)).swapaxes(0, 1)
        db = (m0 * (d1 - m1) - m1 * (d0 - m0)) / (m0 * m2 - m1**2)
        da = (d0 - m0 - m1 * db) / m0
        a += da
        b += db
        size = [np.abs(each).max(axis=1) for each in (da, db, k, dk, b)]
        change = size[0] + size[1] * size[2] + size[3] * size[4]
        if not (change >= TOLERANCE).any():
            break
    return a, b, k, change < TOLERANCE
