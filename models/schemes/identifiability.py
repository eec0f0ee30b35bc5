"""Which effects the data cannot tell apart, and what would cure it."""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from ...domain.notes import Message
from ..arrays import Floats, Mask
from .likelihood import PSEUDO_COUNT, SchemeLikelihood, terms
from .spells import UNKNOWN

_FLAT = 0.01  # information; a standard error of 10 on a log hazard
_INVOLVED = 0.01  # a term with a smaller share in every flat direction is still identified


@dataclass(frozen=True)
class Problem:
    """A reason why some terms cannot be estimated.

    Attributes:
        source: "pattern" if the missing values cause it, or "hessian" if the likelihood is flat.
        terms: The terms that have no estimate.
        cause: Why.
        remedy: What would cure it.
    """

    source: str
    terms: tuple[str, ...]
    cause: Message
    remedy: Message

    @property
    def message(self) -> Message:
        """The whole problem in words."""
        return Message("scheme_problem", terms=self.terms, cause=self.cause, remedy=self.remedy)

    def __str__(self) -> str:
        return self.message


def names(likelihood: SchemeLikelihood) -> list[str]:
    covariates = likelihood.covariates
    return ["intercept", "age", *(covariates[k].term(level) for k, level in terms(covariates))]


def from_pattern(likelihood: SchemeLikelihood) -> list[Problem]:
    """Covariates that are never known together.

    Only the Gompertz shape could then tell their effects apart, which is too weak to rely on.
    """
    if not likelihood.is_mixture:
        return []
    covariates, kinds = likelihood.covariates, likelihood.kinds
    is_known = kinds != UNKNOWN
    varying = [k for k, covariate in enumerate(covariates) if len(covariate.levels) > 1]

    def problem(involved: tuple[int, ...], cause: Message, term: str | None = None) -> Problem:
        effects = [covariates[k].term(level) for k, level in terms(covariates) if k in involved]
        wanted = [covariates[k].name for k in involved]
        if term is None:
            remedy = Message("scheme_remedy.sample", names=wanted)
        else:
            remedy = Message("scheme_remedy.sample_at_level", names=wanted, term=term)
        return Problem("pattern", ("intercept", *effects), cause, remedy)

    problems = []
    for pair in combinations(varying, 2):
        if not (both := is_known[:, pair].all(axis=1)).any():
            one, other = (covariates[k].name for k in pair)
            cause = Message("scheme_cause.never_together", one=one, other=other)
            problems.append(problem(pair, cause))
            continue
        for a, b in permutations(pair):
            for level in np.setdiff1d(np.arange(len(covariates[a].levels)), kinds[both, a]):
                term = covariates[a].term(level)
                cause = Message("scheme_cause.never_at_level", name=covariates[b].name, term=term)
                problems.append(problem(pair, cause, term))
    if not problems and not is_known[:, varying].all(axis=1).any():
        problems.append(problem(tuple(varying), Message("scheme_cause.none_complete")))
    return problems


def from_hessian(likelihood: SchemeLikelihood, information: Floats) -> tuple[list[Problem], Floats]:
    """The flat directions of the hazard's parameters, and a root R of the covariance, R Rᵀ.

    The cell probabilities are profiled out first, so one at zero or itself undetermined counts
    only so far as it moves the effects.
    """
    p = likelihood.size
    curvatures, axes = np.linalg.eigh(information[p:, p:])
    cells_root = axes / np.sqrt(np.maximum(np.abs(curvatures), PSEUDO_COUNT / 10))
    shared = information[:p, p:] @ cells_root
    curvatures, axes = np.linalg.eigh(information[:p, :p] - shared @ shared.T)
    is_flat: Mask = curvatures < _FLAT
    own = axes[:, ~is_flat] / np.sqrt(curvatures[~is_flat])
    root = np.block([[own, np.zeros_like(shared)], [-cells_root @ shared.T @ own, cells_root]])
    if not is_flat.any():
        return [], root
    is_lost = np.linalg.norm(axes[:, is_flat], axis=1) > _INVOLVED
    is_lost[0] |= is_lost[1]  # the intercept is reported at age 0
    lost = tuple(name for name, flat in zip(names(likelihood), is_lost, strict=True) if flat)
    remedy = Message("scheme_remedy.wider_ages" if is_lost[1] else "scheme_remedy.levels_apart")
    return [Problem("hessian", lost, Message("scheme_cause.flat"), remedy)], root
