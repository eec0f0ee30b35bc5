"""Actual and expected deaths by age."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .gompertz import moments
from .likelihood import DECADE, SchemeLikelihood

FEWEST_MEMBERS = 5  # in a figure that is shown; fewer would tell of individuals


@dataclass(frozen=True)
class Residual:
    """Actual and expected deaths in a band of ages.

    Attributes:
        age: The first age of the band.
        width: Its width in years; None for the oldest.
        exposure: Years at risk.
        deaths: Actual deaths.
        expected: Deaths under the fitted hazard.
        residual: The Poisson deviance residual.
    """

    age: int
    width: int | None
    exposure: float
    deaths: int
    expected: float
    residual: float


def by_age(likelihood: SchemeLikelihood, parameters: Floats) -> list[Residual]:
    """Poisson deviance residuals. Members of unknown profile expect its posterior mean hazard."""
    spells, theta = likelihood.spells, parameters[: likelihood.size]
    log_zeta = likelihood.log_zeta(parameters)
    risk = np.exp(likelihood.known @ theta)[likelihood.kind]
    for block in likelihood.blocks:
        if len(block.cells):
            _, weights = block.posterior(theta, log_zeta, block.by_member(block.hazards(theta)[0]))
            factor = np.exp(block.unknown @ theta) @ weights
            risk[block.rows] *= np.repeat(factor, np.diff(block.firsts, append=len(block.rows)))
    who = np.cumsum(spells.is_first)
    # A death on a birthday closes the year of age in which the member was at risk.
    first = np.floor(spells.entry)
    last = np.maximum(np.ceil(spells.exit) - 1, first)
    bands: list[tuple[int, Floats]] = []
    present: set[int] = set()
    for age in range(int(first.min()), int(last.max()) + 1):
        rows = np.flatnonzero((first <= age) & (age <= last))
        start = np.maximum(spells.entry[rows], age)
        length = np.minimum(spells.exit[rows], age + 1) - start
        hazard = moments(theta[1], (start - likelihood.centre) / DECADE, length / DECADE)[0]
        deaths = (spells.died[rows] & (last[rows] == age)).sum()
        sums = np.array([length.sum(), deaths, DECADE * hazard @ risk[rows]])
        if not bands or len(present) >= FEWEST_MEMBERS:
            bands.append((age, np.zeros(3)))
            present = set()
        bands[-1][1][:] += sums
        present.update(who[rows[:1000]].tolist())
    if len(bands) > 1 and len(present) < FEWEST_MEMBERS:
        _, oldest = bands.pop()
        bands[-1][1][:] += oldest
    widths = [*np.diff([age for age, _ in bands]).tolist(), None]
    return [
        Residual(age, width, float(years), int(deaths), float(mean), _deviance(deaths, mean))
        for (age, (years, deaths, mean)), width in zip(bands, widths, strict=True)
    ]


def _deviance(deaths: float, expected: float) -> float:
    excess = deaths * np.log(deaths / max(expected, 1e-12)) if deaths else 0.0
    return float(np.sign(deaths - expected) * np.sqrt(max(2 * (excess - deaths + expected), 0)))
