"""Starting values for the likelihood, and the choice among local maxima."""

import numpy as np

from ....arrays import Floats
from .grid import FittedCells
from .information import Information
from .newton import Solution, climb, period_size
from .predictor import Form, Terms

# The shares of Lee-Carter's trend that Renshaw-Haberman's starts hand to the cohort term.
# The ridge separates maxima with a share under 1 from those over 1, so each side needs a start.
TREND_SHARES = (0.0, 2.0)
FREE_B0_SHARES = (0.0, 0.7, 2.0)
# A period term this many times Lee-Carter's is there only to cancel the cohort term.
RIDGE_RATIO = 12
# These affect only the starting values.
_NUDGE = 0.1  # deaths added to each cell, so that its logarithm is finite
_SHRINKAGE = 1e-3


def maximise(system: Information, bx: Floats, start: Terms | None = None) -> Solution:
    """`bx` holds the fixed age patterns, if the form has them."""
    cells, form = system.cells, system.form
    curved = form.free_bx and form.has_cohort
    if start is not None:
        result = climb(system, start, ridge=RIDGE_RATIO * period_size(start) if curved else np.inf)
        if not result.failure:
            return result
    if not form.free_bx:
        return climb(system, _least_squares(system, bx))
    lee_carter = _rank_one(cells)
    if not curved:
        return climb(system, lee_carter)

    plain = climb(Information(cells, Form()), lee_carter)
    lee_carter = lee_carter if plain.failure else plain.terms
    ridge = RIDGE_RATIO * period_size(lee_carter)
    shares = FREE_B0_SHARES if form.free_b0 else TREND_SHARES
    results: list[Solution] = []
    # Hunt and Villegas allow the cohort term no trend, so there is nothing to hand over.
    for share in (0.0,) if form.cohort_degree else shares:
        best = min((result.loss for result in results if not result.failure), default=np.inf)
        start = _with_cohort(system, lee_carter, share)
        results.append(climb(system, start, ridge=ridge, to_beat=best))
    return min(results, key=lambda result: (result.failure is not None, result.loss))


def _observed(cells: FittedCells) -> tuple[Floats, Floats]:
    """The observed predictor, kept finite, and its precision."""
    present = cells.at_risk > 0
    crude = cells.deaths.sum() / cells.at_risk.sum()
    nudge = np.minimum(_NUDGE, cells.at_risk * max(crude, _NUDGE))
    deaths = np.where(present, cells.deaths + nudge, 1)
    if cells.link == "log":
        return np.log(deaths / np.where(present, cells.at_risk, 1)), deaths * present
    survivors = np.where(present, cells.at_risk - cells.deaths + nudge, 1)
    return np.log(deaths / survivors), deaths * survivors / (deaths + survivors) * present


def _least_squares(system: Information, bx: Floats) -> Terms:
    eta, weight = _observed(system.cells)
    ages, years = eta.shape
    kt, gc = np.zeros((bx.shape[1], years)), np.zeros(system.sizes["cohort"])
    zero = Terms(np.zeros(ages), bx, kt, np.ones(ages), gc)
    return system.step(zero, weight, weight * eta, exact=False).apply(zero)


def _rank_one(cells: FittedCells) -> Terms:
    """Lee-Carter by a few rounds of weighted least squares."""
    eta, weight = _observed(cells)
    ax = (weight * eta).sum(1) / weight.sum(1)
    centred = weight * (eta - ax[:, None])
    bx = np.ones(len(ax))
    for _ in range(3):
        kt = bx @ centred / (bx**2 @ weight)
        # Shrunk a little towards 1, which also settles b where k is flat.
        bx = (centred @ kt + _SHRINKAGE) / (weight @ kt**2 + _SHRINKAGE)
    return Terms(ax, bx[:, None], kt[None], np.ones(len(ax)), np.empty(0))


def _with_cohort(system: Information, lee_carter: Terms, share: float) -> Terms:
    cells = system.cells
    ax, bx, kt, b0x, _ = lee_carter
    gc = np.zeros(len(cells.bands))
    if share:
        # Time is counted in cohort bands, which are wider than a year for grouped ages.
        years = cells.years - cells.years.mean()
        time = years / cells.width
        slope = share * (kt[0] @ time) / (time @ time)
        gc = slope * bx.mean() * (cells.bands - cells.bands.mean())
        kt = kt - slope * time
    eta, weight = _observed(cells)
    terms = Terms(ax, bx, kt, b0x, gc)
    if system.form.free_b0 and not share:
        # b0 has no gradient while g is zero, so g starts from the residuals.
        left = weight * (eta - terms.predictor(cells.cohort))
        band = cells.cohort.ravel()
        gc = np.bincount(band, left.ravel()) / np.bincount(band, weight.ravel())
        trends = system.trends.T
        terms = terms._replace(gc=gc - trends @ np.linalg.lstsq(trends, gc)[0])
    left = weight * (eta - terms.predictor(cells.cohort))
    return system.age_step(terms, weight, left).apply(terms) if terms.gc.any() else terms
