"""The log-likelihood of a scheme, with its gradient and Hessian.

The parameters are the log hazard at a central age, its slope by decade, the effects and, if any
covariate is unknown, the isometric log-ratios of the cells' probabilities ζ.

What is known of a member gives a cumulative hazard H over all their spells. What is unknown is
constant, so in cell c it multiplies H by one factor exp(u). The member's term is the known log
hazard at death plus log Σ ζ exp(d·u − H·exp(u)), over the cells that agree with their first spell.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...domain.errors import ModelError
from ..arrays import Floats, Ints
from .gompertz import moments
from .spells import UNKNOWN, Covariate, Spells, distinct, ranks

DECADE = 10.0
# Members added to each cell. A combination that never occurs has its maximum at ζ = 0, where its
# log-ratio is infinite; this keeps it finite, and moves no figure that is printed.
PSEUDO_COUNT = 1e-5
MOST_CELLS = 2048  # the Hessian has a row and a column for each, and is decomposed at every step
_BLOCK = 16_384  # members at a time, so that memory does not grow with members × cells

Derivatives = tuple[float, Floats, Floats]


def ilr_basis(cells: int) -> Floats:
    """Ψ, cells × (cells − 1): orthonormal columns that each sum to zero."""
    i, row = np.arange(1, cells), np.arange(cells)[:, None]
    return np.asarray(np.sqrt(i / (i + 1)) * ((row < i) / i - (row == i)))


def terms(covariates: tuple[Covariate, ...]) -> list[tuple[int, int]]:
    """The covariate and the level of each effect."""
    return [
        (k, level)
        for k, covariate in enumerate(covariates)
        for level in range(len(covariate.levels))
        if level != covariate.baseline
    ]


def design(codes: Ints, covariates: tuple[Covariate, ...]) -> Floats:
    """Each row's indicators of the effects, after columns of 1 for the intercept and 0 for age."""
    effects = [codes[:, k] == level for k, level in terms(covariates)]
    return np.column_stack([np.ones(len(codes)), np.zeros(len(codes)), *effects])


@dataclass(frozen=True)
class Block:
    """Members whose first spells are alike, or any members of whom all is known."""

    rows: Ints  # their spells
    start: Floats  # in decades from the central age
    length: Floats
    kinds: Ints  # each spell's row of `known`
    known: Floats
    firsts: Ints  # each member's first spell in the block
    died: Floats  # by member
    cells: Ints  # that they may be in; empty if all is known
    unknown: Floats  # cells × parameters: the effects that each cell adds

    def by_member(self, values: Floats) -> Floats:
        return values if len(self.firsts) == len(values) else np.add.reduceat(values, self.firsts)

    def hazards(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Each spell's known cumulative hazard, and its two derivatives by the slope."""
        scale = DECADE * np.exp(self.known @ theta)[self.kinds]
        h0, h1, h2 = moments(theta[1], self.start, self.length)
        return scale * h0, scale * h1, scale * h2

    def hazard_gradient(self, h0: Floats, h1: Floats) -> Floats:
        gradient = self.known[self.kinds] * h0[:, None]
        gradient[:, 1] = h1
        return self.by_member(gradient)

    def posterior(self, theta: Floats, log_zeta: Floats, hazard: Floats) -> tuple[float, Floats]:
        """The sum of the members' log mixtures, and each cell's probability: cells × members."""
        u = (self.unknown @ theta)[:, None]
        logs = log_zeta[self.cells, None] + u * self.died - np.exp(u) * hazard
        top = logs.max(axis=0)
        weights = np.exp(logs - top)
        total = weights.sum(axis=0)
        return float((top + np.log(total)).sum()), weights / total


class SchemeLikelihood:
    """Call it with the parameters for the log-likelihood, its gradient and its Hessian."""

    def __init__(self, spells: Spells, covariates: tuple[Covariate, ...]) -> None:
        self.spells, self.covariates = spells, covariates
        self.centre = float(spells.exit[spells.died].mean())
        self.kinds, self.kind = distinct(spells.codes)
        self.known = design(self.kinds, covariates)
        self.size = self.known.shape[1]
        self.counts = np.bincount(self.kind[spells.is_first], minlength=len(self.kinds))
        self.is_partial = (self.kinds == UNKNOWN).any(axis=1)
        self.is_mixture = bool(self.is_partial.any())
        self.cells, self.agreeing = self._cells()
        self.basis = ilr_basis(len(self.cells) if self.is_mixture else 1)
        self.seen = np.zeros(len(self.cells))  # members known to be in each cell
        for kind, cells in self.agreeing.items():
            self.seen[cells] += 0 if self.is_partial[kind] else self.counts[kind]
        # The known log hazards at death are linear in the parameters; ages at death centre on 0.
        self.at_death = np.bincount(self.kind, spells.died) @ self.known
        self.blocks = list(self._blocks())

    def _cells(self) -> tuple[Ints, dict[int, Ints]]:
        """The cells that anybody may be in, and those that agree with each kind of first spell."""
        found: dict[tuple[int, ...], int] = {}
        agreeing = {}
        for kind in np.flatnonzero(self.counts).tolist():
            choices = [
                range(len(covariate.levels)) if code == UNKNOWN else [code]
                for code, covariate in zip(self.kinds[kind].tolist(), self.covariates, strict=True)
            ]
            cells = itertools.islice(itertools.product(*choices), MOST_CELLS + 1)
            agreeing[kind] = np.array([found.setdefault(cell, len(found)) for cell in cells])
            if self.is_mixture and len(found) > MOST_CELLS:
                count = math.prod(len(covariate.levels) for covariate in self.covariates)
                raise ModelError(
                    f"The covariates make {count:,} combinations of levels, and with unknown "
                    f"values at most {MOST_CELLS:,} can be fitted. Merge levels, or use fewer."
                )
        table, place = distinct(np.array(list(found), dtype=np.int64))
        return table, {kind: place[cells] for kind, cells in agreeing.items()}

    def _blocks(self) -> Iterator[Block]:
        spells = self.spells
        first = self.kind[spells.is_first]
        group = np.where(self.is_partial[first], first, -1)[np.cumsum(spells.is_first) - 1]
        order = np.argsort(group, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            kind = int(group[alike[0]])
            cells = self.agreeing.get(kind, np.empty(0, np.int64))
            hidden = np.where(self.kinds[kind] == UNKNOWN, self.cells[cells], UNKNOWN)
            unknown = design(hidden, self.covariates)
            unknown[:, 0] = 0
            step = _BLOCK // (1 + len(cells) // 64)
            for rows in np.split(alike, np.flatnonzero(spells.is_first[alike])[step::step]):
                firsts = np.flatnonzero(spells.is_first[rows])
                used, kinds = ranks(self.kind[rows])
                start = (spells.entry[rows] - self.centre) / DECADE
                length = (spells.exit[rows] - spells.entry[rows]) / DECADE
                died = np.add.reduceat(spells.died[rows].astype(float), firsts)
                yield Block(
                    rows, start, length, kinds, self.known[used], firsts, died, cells, unknown
                )

    def log_zeta(self, parameters: Floats) -> Floats:
        if not self.is_mixture:
            return np.asarray(np.log(self.seen / self.seen.sum()))
        logs = self.basis @ parameters[self.size :]
        return np.asarray(logs - np.logaddexp.reduce(logs))

    def penalty(self, parameters: Floats) -> float:
        """What the pseudo-counts add to the log-likelihood."""
        return PSEUDO_COUNT * float(self.log_zeta(parameters).sum()) if self.is_mixture else 0.0

    def __call__(self, parameters: Floats) -> Derivatives:
        p, theta, log_zeta = self.size, parameters[: self.size], self.log_zeta(parameters)
        # By θ and log ζ at first, as if the probabilities were free.
        width = p + (len(self.cells) if self.is_mixture else 0)
        value, gradient, hessian = self.at_death @ theta, np.zeros(width), np.zeros((width, width))
        gradient[:p] = self.at_death
        for block in self.blocks:
            h0, h1, h2 = block.hazards(theta)
            if len(block.cells):
                term, factor = _mixture(block, theta, log_zeta, h0, h1, gradient, hessian)
                factor = np.repeat(factor, np.diff(block.firsts, append=len(h0)))
                h0, h1, h2 = h0 * factor, h1 * factor, h2 * factor
            else:
                term = -float(h0.sum())
            value += term
            level, cross = np.bincount(block.kinds, h0), np.bincount(block.kinds, h1) @ block.known
            gradient[:p] -= level @ block.known
            gradient[1] -= cross[0]
            hessian[:p, :p] -= (block.known.T * level) @ block.known
            hessian[1, :p] -= cross
            hessian[:p, 1] -= cross
            hessian[1, 1] -= h2.sum()
        if not self.is_mixture:
            return float(value), gradient, hessian
        zeta, seen, basis = np.exp(log_zeta), self.seen + PSEUDO_COUNT, self.basis
        total = self.counts.sum() + PSEUDO_COUNT * len(zeta)
        gradient[p:] += seen - total * zeta
        hessian[p:, p:] -= total * (np.diag(zeta) - np.outer(zeta, zeta))
        mixed = hessian[:p, p:] @ basis
        return (
            float(value + seen @ log_zeta),
            np.concatenate([gradient[:p], gradient[p:] @ basis]),
            np.block([[hessian[:p, :p], mixed], [mixed.T, basis.T @ hessian[p:, p:] @ basis]]),
        )


def _mixture(
    block: Block,
    theta: Floats,
    log_zeta: Floats,
    h0: Floats,
    h1: Floats,
    gradient: Floats,
    hessian: Floats,
) -> tuple[float, Floats]:
    """Add what the unknown part gives to the derivatives. Returns the block's log mixtures, and
    each member's expected factor on H, with which the caller adds the derivatives of H itself.

    The Hessian of a log mixture is the posterior mean of its cells' Hessians plus the posterior
    covariance of their scores (Louis, 1982).
    """
    p, effects, at = len(theta), block.unknown, len(theta) + block.cells
    hazard, slopes = block.by_member(h0), block.hazard_gradient(h0, h1)
    value, weights = block.posterior(theta, log_zeta, hazard)
    factors = np.exp(effects @ theta)[:, None]
    mean = (weights * factors).sum(axis=0)
    expected = factors * hazard
    residual = block.died - expected
    weighted, spread = weights * residual, weights * (factors - mean)
    score = weighted.T @ effects
    gradient[:p] += score.sum(axis=0)
    gradient[at] += weights.sum(axis=1)

    cross = effects.T @ ((weights * factors + spread * residual) @ slopes)
    hessian[:p, :p] += (
        (effects.T * (weighted * residual - weights * expected).sum(axis=1)) @ effects
        - score.T @ score
        - cross
        - cross.T
        + (slopes.T * (spread * factors).sum(axis=0)) @ slopes
    )
    mixed = effects * weighted.sum(axis=1)[:, None] - weights @ score - spread @ slopes
    hessian[at, :p] += mixed
    hessian[:p, at] += mixed.T
    hessian[np.ix_(at, at)] += np.diag(weights.sum(axis=1)) - weights @ weights.T
    return value, mean
