"""The liability for the living members, and its spread under the parameters' uncertainty.

An annuity is smooth in age, so the members of each profile are replaced by weights at a few
Chebyshev ages. A revaluation then costs the same for a million members as for a thousand.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from .gompertz import annuity
from .likelihood import DECADE, SchemeLikelihood, design
from .spells import UNKNOWN, distinct

_DEGREE = 23  # the tests compare the result with a sum over members
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_DRAWS = 2000  # ten of them lie beyond the 99.5% quantile
_STEP = 1e-5  # of the central differences
_AT_A_TIME = 30_000  # annuities, which bounds the memory


@dataclass(frozen=True)
class Valuation:
    """The value of a scheme's pensions.

    Attributes:
        members: The number alive at their last exit.
        liability: The present value of their pensions.
        std_error: Its standard error, from the uncertainty of the parameters.
        capital: The mis-estimation capital, as a share: the liability's quantile at `level`
            over its mean, less 1.
        level: The probability of that quantile.
    """

    members: int
    liability: float
    std_error: float
    capital: float
    level: float


class PensionsInPayment:
    """The pensions in payment. `pension` is by spell, and zero but for a survivor's last."""

    def __init__(
        self, likelihood: SchemeLikelihood, parameters: Floats, pension: Floats, force: float
    ) -> None:
        self.parameters, self.force, self.size = parameters, force, likelihood.size
        spells, p = likelihood.spells, likelihood.size
        theta, log_zeta = parameters[:p], likelihood.log_zeta(parameters)
        ages = (spells.exit - likelihood.centre) / DECADE
        low, high = ages[pension > 0].min(), ages[pension > 0].max()
        middle, half = (low + high) / 2, max((high - low) / 2, 0.1)
        self.ages = middle + half * _NODES
        # The liability's gradient through the members' posterior profiles, by θ and by log ζ.
        shift = np.zeros(p + len(log_zeta))
        profiles, sums = [], []
        for block in likelihood.blocks:
            lasts = block.rows[np.append(block.firsts[1:], len(block.rows)) - 1]
            paid, kinds = pension[lasts], likelihood.kind[lasts]
            if is_partial := len(block.cells) > 0:
                h0, h1, _ = block.hazards(theta)
                hazard, slopes = block.by_member(h0), block.hazard_gradient(h0, h1)
                _, posterior = block.posterior(theta, log_zeta, hazard)
                factors = np.exp(block.unknown @ theta)
            for kind in np.unique(kinds[paid > 0]):
                who = np.flatnonzero((kinds == kind) & (paid > 0))
                series = chebyshev.chebvander((ages[lasts[who]] - middle) / half, _DEGREE)
                codes = likelihood.kinds[[kind]]
                weights = paid[None, who]
                if is_partial:
                    codes = np.where(codes == UNKNOWN, likelihood.cells[block.cells], codes)
                    weights = weights * posterior[:, who]
                    at_nodes = self._annuities(theta[None], design(codes, likelihood.covariates))
                    values = at_nodes[0] @ _TO_SERIES.T @ series.T
                    excess = weights * (values - (posterior[:, who] * values).sum(axis=0))
                    shift[:p] -= (factors * (excess @ hazard[who])) @ block.unknown
                    shift[:p] -= factors @ excess @ slopes[who]
                    shift[p + block.cells] += excess.sum(axis=1)
                profiles.append(codes)
                sums.append(weights @ series @ _TO_SERIES)
        table, place = distinct(np.concatenate(profiles))
        self.profiles = design(table, likelihood.covariates)
        self.weights = np.zeros((len(table), len(_NODES)))
        np.add.at(self.weights, place, np.concatenate(sums))
        by_ratios = shift[p:] @ likelihood.basis if likelihood.is_mixture else np.empty(0)
        self.shift = np.concatenate([shift[:p], by_ratios])

    def _annuities(self, thetas: Floats, profiles: Floats) -> Floats:
        """Draws × profiles × ages."""
        slope = thetas[:, 1, None, None]
        log_hazard = (thetas @ profiles.T)[:, :, None] + slope * self.ages
        return annuity(log_hazard, slope / DECADE, self.force)

    def liabilities(self, draws: Floats) -> Floats:
        """Exact in the annuities, and to first order in the members' posterior profiles."""
        parts = np.array_split(
            draws[:, : self.size], 1 + len(draws) * self.weights.size // _AT_A_TIME
        )
        held = [np.tensordot(self._annuities(part, self.profiles), self.weights) for part in parts]
        return np.asarray(np.concatenate(held) + (draws - self.parameters) @ self.shift)

    def gradient(self) -> Floats:
        steps = _STEP * np.eye(self.size, len(self.parameters))
        up, down = (self.liabilities(self.parameters + sign * steps) for sign in (1, -1))
        return np.concatenate([(up - down) / (2 * _STEP), self.shift[self.size :]])


def value(
    pensions: PensionsInPayment, members: int, root: Floats, level: float, seed: int
) -> Valuation:
    """Draws are stratified along the direction that moves the liability, so the tail is steady."""
    direction = pensions.gradient() @ root
    error = float(np.linalg.norm(direction))
    direction /= error
    normal = np.random.default_rng(seed).standard_normal((_DRAWS, len(direction)))
    strata = np.array([NormalDist().inv_cdf((i + 0.5) / _DRAWS) for i in range(_DRAWS)])
    normal += np.outer(strata - normal @ direction, direction)
    drawn = pensions.liabilities(pensions.parameters + normal @ root.T)
    capital = float(np.quantile(drawn, level, method="hazen") / drawn.mean() - 1)
    liability = float(pensions.liabilities(pensions.parameters[None])[0])
    return Valuation(members, liability, error, capital, level)
