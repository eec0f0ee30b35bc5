"""Refits to a batch of deaths. Poisson Lee-Carter solves the whole batch at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .....domain.errors import ModelError
from ....arrays import Floats, Mask
from ....experience import Experience
from ...contract import Fit
from ...models.gapc.fit import AgePeriodCohortFit
from ...models.gapc.grid import lay_out
from ...models.gapc.terms import normalise, widen

TOLERANCE = 1e-7  # on the last sweep's change in any log rate
MAX_SWEEPS = 30


def refits(fit: Fit, deaths: Floats) -> Iterator[Fit | ModelError]:
    """For each of count × ages × years deaths, the converged refit or why there is none."""
    quick: list[Fit | None] = [None] * len(deaths)
    if isinstance(fit, AgePeriodCohortFit):
        form = fit.specification.form
        if fit.specification.link == "log" and form.ax and form.free_bx and not form.has_cohort:
            with np.errstate(all="ignore"):  # a replicate that overflows does not settle
                quick = list(_lee_carter(fit, deaths))
    for found, drawn in zip(quick, deaths, strict=True):
        try:
            each = found or fit.refit(drawn)
            yield each if each.converged else ModelError("The refit did not converge.")
        except ModelError as error:
            yield error


def _lee_carter(fit: AgePeriodCohortFit, deaths: Floats) -> Iterator[Fit | None]:
    """None where a replicate needs the general method: it is slow to settle, or loses cells."""
    old, form, start = fit.grid, fit.specification.form, fit.terms
    weighted = np.ascontiguousarray((deaths * old.weights)[:, old.ages][..., old.years])
    solved = _sweep(
        weighted,
        old.cells.at_risk,
        start.ax[old.ages],
        start.bx[old.ages, 0],
        start.kt[0, old.years],
    )
    for drawn, counted, ax, bx, kt, settled in zip(deaths, weighted, *solved, strict=True):
        data = fit.data.with_deaths(drawn)
        if not (settled and _same_cells(fit, data)):
            yield None
            continue
        grid = replace(old, cells=replace(old.cells, deaths=counted))
        terms = start._replace(ax=ax, bx=bx[:, None], kt=kt[None], b0x=start.b0x[old.ages])
        terms = widen(normalise(terms, form), start.bx, data, grid, form)
        values = {
            "ax": terms.ax,
            "bx": terms.bx[:, 0],
            "kt": np.where(old.years, terms.kt[0], np.nan),
        }
        yield replace(
            fit,
            data=data,
            mx=np.exp(terms.predictor(grid.cells.cohort)),
            parameters={k: fit.parameters[k]._replace(values=v) for k, v in values.items()},
            notes=list(fit.notes),
            grid=grid,
            terms=terms,
        )


def _same_cells(fit: AgePeriodCohortFit, data: Experience) -> bool:
    if np.array_equal(data.deaths > 0, fit.data.deaths > 0):  # spares the cost of a layout
        return True
    try:
        grid = lay_out(data, fit.specification.form, "log", fit.specification.clip)
    except ModelError:
        return False
    return np.array_equal(grid.weights, fit.grid.weights)


def _sweep(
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
