"""Moments of a distribution on a grid, and the distribution of greatest entropy that has them.

A summary holds the mean, the variance and then the standardised moments, along its first axis.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from ....arrays import Floats

_TOLERANCE = 1e-14  # of the Newton decrement, which is twice the entropy still to gain
_MOST_STEPS, _MOST_SHORTENINGS = 200, 40
_UNIFORM_SHARE = 0.001  # mixed into the typical distribution, so that every age has weight


def summarise(shares: Floats, points: Floats, order: int) -> Floats:
    """The summary of each column of `shares`, points × distributions."""
    shares = shares / shares.sum(axis=0)
    mean = points @ shares
    offsets = points[:, None] - mean
    term = shares * offsets**2
    rows = [mean, term.sum(axis=0)]
    for power in range(3, order + 1):
        term = term * offsets
        rows.append(term.sum(axis=0) / rows[1] ** (power / 2))
    return np.array(rows)


@dataclass(frozen=True)
class MomentProblem:
    """Polynomials orthonormal under a typical distribution, so that Hessians are near I."""

    centre: float
    scale: float
    transform: Floats  # from powers 0..order of the scaled points to the polynomials
    basis: Floats  # points × order
    start: Floats

    @classmethod
    def around(cls, typical: Floats, points: Floats, order: int) -> "MomentProblem":
        weights = (1 - _UNIFORM_SHARE) * typical / typical.sum() + _UNIFORM_SHARE / len(points)
        centre, variance = summarise(weights[:, None], points, 2)[:, 0]
        powers = np.vander((points - centre) / np.sqrt(variance), order + 1, increasing=True)
        transform = np.linalg.inv(np.linalg.qr(np.sqrt(weights)[:, None] * powers, "r"))[:, 1:]
        basis = powers @ transform
        # A wide normal curve leaves no age without deaths, so the first Hessian is sound.
        start = (weights * -(powers[:, 2] / 4)) @ basis
        return cls(centre, np.sqrt(variance), transform, basis, start)

    def solve(self, summaries: Floats) -> Floats:
        """Log shares, points × distributions; NaN where no distribution has the moments.

        Damped Newton on the convex dual, log Σ exp(basis λ) − λ · target, for all at once.
        """
        targets, basis = self._targets(summaries), self.basis
        order = basis.shape[1]
        products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        solved = np.full((len(targets), len(basis)), np.nan)
        active = np.flatnonzero(np.isfinite(targets).all(axis=1))
        targets, lambdas = targets[active], np.tile(self.start, (len(active), 1))
        dual, logs = self._dual(lambdas, targets)
        for _ in range(_MOST_STEPS):
            shares = np.exp(logs)
            means = shares @ basis
            hessian = (shares @ products).reshape(-1, order, order)
            hessian += 1e-11 * np.eye(order) - means[:, :, None] * means[:, None, :]
            step = np.linalg.solve(hessian, (targets - means)[:, :, None])[:, :, 0]
            decrement = ((targets - means) * step).sum(axis=1)
            done = np.abs(decrement) < _TOLERANCE
            solved[active[done]] = logs[done]
            # The dual bounds the entropy from above, so below 0 it proves there is no solution.
            going = ~done & (dual > 0)
            if not going.any():
                break
            active, targets, lambdas = active[going], targets[going], lambdas[going]
            step, before = step[going], dual[going]
            dual, logs = self._dual(lambdas + step, targets)
            for _ in range(_MOST_SHORTENINGS):
                worse = ~(dual <= before + 1e-12)
                if not worse.any():
                    break
                step[worse] /= 3
                dual[worse], logs[worse] = self._dual(lambdas[worse] + step[worse], targets[worse])
            lambdas = lambdas + step
        return solved.T

    def _dual(self, lambdas: Floats, targets: Floats) -> tuple[Floats, Floats]:
        logs = lambdas @ self.basis.T
        top = logs.max(axis=1)
        total = top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
        return total - (lambdas * targets).sum(axis=1), logs - total[:, None]

    def _targets(self, summaries: Floats) -> Floats:
        shift, spread = (summaries[0] - self.centre) / self.scale, summaries[1] ** 0.5 / self.scale
        central = [m * spread**k for k, m in enumerate([1, 0, 1, *summaries[2:]])]
        raw = [
            sum(comb(n, k) * central[k] * shift ** (n - k) for k in range(n + 1))
            for n in range(len(central))
        ]
        return np.asarray(np.array(raw).T @ self.transform)
