"""Moving terms between the cells that were fitted and the whole grid of ages and years."""

import numpy as np

from ....arrays import Floats, Ints
from ....experience import Experience
from ...likelihood import HALF_DEATH
from .grid import Grid
from .information import Information
from .predictor import Form, Terms, rates


def normalise(terms: Terms, form: Form) -> Terms:
    """Σk = 0 and Σb = 1. The constraints on g have held at every step."""
    ax, bx, kt, b0x, gc = terms
    if form.ax:
        level = kt.mean(1)
        ax, kt = ax + bx @ level, kt - level[:, None]
    if form.free_bx:
        bx, kt = bx / bx.sum(), kt * bx.sum()
    if form.free_b0:
        b0x, gc = b0x / b0x.sum(), gc * b0x.sum()
    return Terms(ax, bx, kt, b0x, gc)


def narrow(terms: Terms, grid: Grid, system: Information) -> Terms:
    """Another fit's terms, on the ages, years and cohorts of this one."""
    ax, bx, kt, b0x, gc = terms
    if len(gc):
        gc, trends = gc[grid.cells.bands], system.trends.T
        gc = gc - trends @ np.linalg.lstsq(trends, gc)[0]
    return Terms(ax[grid.ages], bx[grid.ages], kt[:, grid.years], b0x[grid.ages], gc)


def widen(terms: Terms, bx: Floats, data: Experience, grid: Grid, form: Form) -> Terms:
    """Terms for the ages, years and cohorts that were left out, from their neighbours."""
    ax, fitted_bx, kt, b0x, gc = terms
    band = grid.cohorts.numbers(data.years)
    if len(gc):
        gc = np.interp(np.arange(band.max() + 1), grid.cells.bands, gc)
    if not grid.years.all():
        kt = np.array([_continued(index, grid.cells.years, data.years) for index in kt])
    if grid.ages.all():
        return Terms(ax, fitted_bx, kt, b0x, gc)

    ax, slope, b0x = (
        np.interp(data.ages, data.ages[grid.ages], values) for values in (ax, fitted_bx[:, 0], b0x)
    )
    terms = Terms(ax, slope[:, None] if form.free_bx else bx, kt, b0x, gc)
    if form.ax:
        # Such an age keeps its own total of deaths. With none, it expects at most half a death.
        weights = np.where(data.usable, data.weights, 0)
        mx = rates(terms.predictor(band), grid.cells.link)
        deaths, expected = (weights * data.deaths).sum(1), (weights * data.exposure * mx).sum(1)
        ratio = np.where(deaths > 0, deaths / expected, np.minimum(HALF_DEATH / expected, 1))
        terms = terms._replace(ax=np.where(grid.ages, ax, ax + np.log(ratio)))
    return terms


def _continued(index: Floats, known: Ints, years: Ints) -> Floats:
    """Interpolated between the known years, and carried on by the drift beyond them."""
    drift = (index[-1] - index[0]) / (known[-1] - known[0])
    beyond = years - np.clip(years, known[0], known[-1])
    return np.asarray(np.interp(years, known, index) + drift * beyond)
