"""A pension scheme's members, and the Gompertz model fitted to them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ..actuarial.mortality import force_of_interest
from ..arrays import Floats
from . import gompertz, identifiability, residuals, valuation
from .likelihood import DECADE, Likelihood, design, terms
from .search import Maximum, climb, search
from .spells import Covariate, Spells, coded, distinct, label, numbers, ordered, refuse


@dataclass(frozen=True)
class Estimate:
    """Both are None for what cannot be identified."""

    estimate: float | None
    std_error: float | None


@dataclass(frozen=True)
class Profile:
    """A combination of levels, and the share of members who have it in their first spell."""

    levels: dict[str, str]
    probability: float | None
    std_error: float | None


@dataclass(frozen=True)
class Nested:
    covariates: tuple[str, ...]
    parameters: int
    log_likelihood: float
    bic: float
    converged: bool


class Scheme:
    """Members at risk from `entry_age` to `exit_age`, with one value of each array for a spell.

    `covariates` maps names to categories, with None, NaN or "" where unknown. `member` joins the
    spells of one person. `pension` is yearly, and read from a survivor's last spell; without it
    each has 1. `baselines` names levels to stand in place of the first in sorted order.
    """

    def __init__(
        self,
        entry_age: ArrayLike,
        exit_age: ArrayLike,
        died: ArrayLike,
        covariates: Mapping[str, ArrayLike] | None = None,
        *,
        member: ArrayLike | None = None,
        pension: ArrayLike | None = None,
        baselines: Mapping[str, object] | None = None,
    ) -> None:
        spells, rows = ordered(entry_age, exit_age, died, member)
        is_living = spells.is_last & ~spells.died
        paid = 1.0 if pension is None else numbers(pension, "pension", len(rows))[rows]
        self._pension = np.where(is_living, paid, 0.0)
        is_bad = ~np.isfinite(self._pension) | (self._pension < 0)
        cause = "a living member's pension is missing or negative"
        refuse(rows[is_bad], cause, "Give the yearly amount, or 0 if none is due")
        self._spells, self._covariates, filled = coded(
            spells, rows, covariates or {}, baselines or {}
        )
        self.members = spells.members
        self.deaths = int(spells.died.sum())
        self.exposure = float((spells.exit - spells.entry).sum())
        self.baselines = {c.name: c.levels[c.baseline] for c in self._covariates}
        self.notes = [
            f"{name} is empty in {count:,} spells of members who have it in others. Each takes "
            "the member's latest known level or, before any, their first."
            for name, count in filled.items()
            if count
        ]
        self.notes += [
            f"{c.name} has one level, so it has no effect, and any empty cell takes that level."
            for c in self._covariates
            if len(c.levels) == 1
        ]
        if (is_instant := spells.exit == spells.entry).any():
            self.notes.append(
                f"Spells that end as they begin: {is_instant.sum():,}. They add no exposure, and "
                f"their deaths ({spells.died[is_instant].sum():,}) are counted."
            )

    def fit(self, *, starts: int = 4, seed: int = 1) -> "SchemeFit":
        """Maximum likelihood; a mixture, climbed from `starts` points, if anything is unknown."""
        if starts < 1 or seed < 0:
            raise ModelError("starts must be at least 1, and seed must not be negative.")
        return SchemeFit(self._spells, self._covariates, self._pension, starts, seed)


class SchemeFit:
    """The hazard exp(intercept + age · x + effects). Made by `Scheme.fit`."""

    def __init__(
        self,
        spells: Spells,
        covariates: tuple[Covariate, ...],
        pension: Floats,
        starts: int,
        seed: int,
    ) -> None:
        self._likelihood = likelihood = Likelihood(spells, covariates)
        self._covariates, self._pension, self._seed = covariates, pension, seed
        pattern = identifiability.from_pattern(likelihood)
        found = search(likelihood, starts, seed)
        self._best = best = found[0]
        flat, self._root = identifiability.from_hessian(likelihood, best.information)
        self.problems = [*pattern, *flat]
        self.identifiable = not self.problems
        self.converged = best.converged
        self.members = spells.members
        self.is_mixture = likelihood.is_mixture
        self.log_likelihood = best.log_likelihood
        self.bic = bic(best.log_likelihood, len(best.parameters), self.members)
        self.starts = [one.log_likelihood for one in found]

        natural = np.eye(likelihood.size, len(best.parameters))
        natural[:2, 1] = -likelihood.centre / DECADE, 1 / DECADE
        values, errors = natural @ best.parameters, np.linalg.norm(natural @ self._root, axis=1)
        lost = {term for problem in self.problems for term in problem.terms}
        self.estimates = {
            name: Estimate(None, None) if name in lost else Estimate(float(value), float(error))
            for name, value, error in zip(
                identifiability.names(likelihood), values, errors, strict=True
            )
        }

    @cached_property
    def complete_records(self) -> "SchemeFit | None":
        """The fit to the members of whom all is known. None if they have no deaths or exposure."""
        if not self.is_mixture:
            return self
        is_complete = self._likelihood.spells.is_complete
        spells = self._likelihood.spells.take(is_complete)
        if not spells.died.any() or not (spells.exit > spells.entry).any():
            return None
        return SchemeFit(spells, self._covariates, self._pension[is_complete], 1, self._seed)

    @cached_property
    def profiles(self) -> list[Profile]:
        """The cells' probabilities, with delta-method errors, and profiles of later spells."""
        likelihood = self._likelihood
        zeta = np.exp(likelihood.log_zeta(self._best.parameters))
        if self.is_mixture:
            logs = likelihood.basis @ self._root[likelihood.size :]
            errors = zeta * np.linalg.norm(logs - zeta @ logs, axis=1)
        else:
            errors = np.sqrt(zeta * (1 - zeta) / self.members)
        later = likelihood.kinds[~likelihood.is_partial]
        table, place = distinct(np.concatenate([likelihood.cells, later]))
        shares = np.zeros((len(table), 2))
        is_empty = zeta * self.members < 0.01
        shares[place[: len(zeta)]] = np.column_stack([zeta, errors]) * ~is_empty[:, None]
        is_lost = self.is_mixture and not self.identifiable
        return [
            Profile(
                {c.name: c.levels[code] for c, code in zip(self._covariates, codes, strict=True)},
                None if is_lost else probability,
                None if is_lost or not probability else error,
            )
            for codes, (probability, error) in zip(table, shares.tolist(), strict=True)
        ]

    @cached_property
    def nested(self) -> list[Nested]:
        """Every subset of up to four covariates; of more: none, each, all but each, and all.

        In a mixture each keeps all the cell probabilities, so that the likelihoods compare.
        """
        count = len(self._covariates)
        sizes = range(count + 1) if count <= 4 else (0, 1, count - 1, count)
        models = []
        for kept in (subset for size in sizes for subset in combinations(range(count), size)):
            free = np.ones(len(self._best.parameters), bool)
            free[2 : self._likelihood.size] = [k in kept for k, _ in terms(self._covariates)]
            best: Maximum = self._best
            if not free.all():
                best = climb(self._likelihood, best.parameters * free, free)
            names = tuple(self._covariates[k].name for k in kept)
            size, reached = int(free.sum()), best.log_likelihood
            score = bic(reached, size, self.members)
            models.append(Nested(names, size, reached, score, best.converged))
        return models

    @cached_property
    def residuals(self) -> list[residuals.Residual]:
        """By age, with ages joined until each band has five members."""
        return residuals.by_age(self._likelihood, self._best.parameters)

    def annuity(
        self,
        age: float,
        profile: Mapping[str, object] | None = None,
        *,
        interest: float | None = None,
        force: float | None = None,
    ) -> float:
        """1 a year, paid continuously for life, at an effective `interest` or a `force`."""
        self._require_sound()
        levels = {name: label(level) for name, level in (profile or {}).items()}
        if len(levels) != len(self._covariates) or any(
            levels.get(c.name) not in c.levels for c in self._covariates
        ):
            wanted = "; ".join(f"{c.name} ({', '.join(c.levels)})" for c in self._covariates)
            raise ModelError(f"The profile needs one level of each covariate: {wanted or 'none'}.")
        if not 0 <= age <= 130:
            raise ModelError("The age must be from 0 to 130.")
        codes = np.array([[c.levels.index(levels[c.name]) for c in self._covariates]], np.int64)
        theta = self._best.parameters[: self._likelihood.size]
        slope = theta[1] / DECADE
        level = design(codes, self._covariates)[0] @ theta + slope * (age - self._likelihood.centre)
        return float(gompertz.annuity(level, slope, force_of_interest(interest, force)))

    def value(
        self, *, interest: float | None = None, force: float | None = None, level: float = 0.995
    ) -> valuation.Valuation:
        """The liability for members alive at their last exit, and its mis-estimation capital."""
        self._require_sound()
        rate, spells = force_of_interest(interest, force), self._likelihood.spells
        if not 0.5 <= level <= 0.999:
            raise ModelError("The level of the capital must be from 0.5 to 0.999.")
        living = int((spells.is_last & ~spells.died).sum())
        if not self._pension.any():
            return valuation.Valuation(living, 0.0, 0.0, 0.0, level)
        book = valuation.Book(self._likelihood, self._best.parameters, self._pension, rate)
        return valuation.value(book, living, self._root, level, self._seed)

    def _require_sound(self) -> None:
        if self.problems:
            raise ModelError(f"Nothing can be valued. {self.problems[0]}")
        if not self.converged:
            raise ModelError("Nothing can be valued: the fit did not converge. Merge rare levels.")


def bic(log_likelihood: float, parameters: int, members: int) -> float:
    return -2 * log_likelihood + parameters * math.log(members)
