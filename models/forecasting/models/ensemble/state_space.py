"""A level and a pace for each age, and an effect for each cohort, all followed year by year."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .....domain.notes import Message
from ....arrays import Floats
from ....experience import Experience
from ...contract import Fit, Parameter
from .dynamics import Dynamics, Scales, dynamics, root
from .kalman import Filtered, kalman

# Set by judgement.
_DOUBLING_COST = 3.0  # the log evidence that the first doubling of a scale must gain
_MOST_VOLATILE = 64  # the largest factor on a scale
_TAIL_FREEDOM = 8  # the scales are themselves unsure, which thickens the tails


@dataclass(kw_only=True, eq=False, repr=False)
class StateSpaceFit(Fit):
    system: Dynamics
    filtered: Filtered

    def project(self, horizon: int) -> Floats:
        state, logs = self.filtered.state, []
        for _ in range(horizon):
            state = self.system.advance(state)
            state[self.system.level, 0] += self.system.usual_pace
            logs.append(self.system.log_rates(state))
        return np.asarray(np.exp(np.hstack(logs)), dtype=float)

    def simulate(self, horizon: int, count: int, rng: np.random.Generator) -> Floats:
        errors = self.errors(np.ones(horizon), (count + 1) // 2, rng)
        return mirrored(self.project(horizon), errors, count)

    def errors(self, own_share: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Draws of the error in log rates, ages × years × count.

        `own_share` is the weight of the pace in each year. Its error counts no more than it does.
        """
        system = self.system
        start, step, pace_step, cohort_step, shock = self._roots

        def noise(of: Floats) -> Floats:
            return of @ rng.standard_normal((of.shape[1], count))

        error, logs = noise(start), np.empty((len(self.data.ages), len(own_share), count))
        for ahead, share in enumerate(own_share):
            error = system.advance(error, share)
            error[system.level] += noise(step)
            error[system.pace] += noise(pace_step)
            error[system.cohort] += noise(cohort_step)
            logs[:, ahead] = system.log_rates(error) + noise(shock)
        logs *= np.sqrt((_TAIL_FREEDOM - 2) / rng.chisquare(_TAIL_FREEDOM, count))
        return logs

    @cached_property
    def _roots(self) -> list[Floats]:
        system = self.system
        covariances = (
            self.filtered.covariance,
            system.step,
            np.diag(system.pace_step),
            system.cohort_step,
            system.shock,
        )
        return [root(each) for each in covariances]


def mirrored(central: Floats, errors: Floats, count: int) -> Floats:
    """Each path has its mirror image: half the work, and as many draws in either tail."""
    logs = np.concatenate([errors, -errors], axis=-1)[..., :count]
    paths: Floats = central[..., None] * np.exp(logs)
    return paths


class Volatility(NamedTuple):
    """Factors on the scales of lasting steps, of passing shocks and of each cell's own noise."""

    step: float = 1.0
    shock: float = 1.0
    noise: float = 1.0


def fit_state_space(data: Experience, scales: Scales, factors: Volatility) -> StateSpaceFit:
    system = _system(data, scales, factors)
    filtered = kalman(data, system)
    state = filtered.state[:, 0]
    births = data.years[-1] - data.ages[0] - np.arange(len(system.cohorts))
    unused = int((~data.usable).sum())
    return StateSpaceFit(
        data=data,
        mx=np.exp(filtered.log_mx),
        n_parameters=round(filtered.freedom),
        parameters={
            "level": Parameter("age", data.ages, state[system.level]),
            "pace": Parameter(
                "age", data.ages, system.usual_pace + system.patterns @ state[system.pace]
            ),
            "gc": Parameter("cohort", births[::-1], state[system.cohort][::-1]),
        },
        notes=[Message("fit.unused_cells", count=unused)] if unused else [],
        system=system,
        filtered=filtered,
    )


def volatility(data: Experience, scales: Scales) -> Volatility:
    """Factors that raise the scales where the data are more erratic than a large country's."""

    @cache
    def score(factors: Volatility) -> float:
        evidence = kalman(data, _system(data, scales, factors)).evidence
        return evidence - _DOUBLING_COST * float(np.sum(np.log2(factors) ** 2))

    best = Volatility()
    for name in ("noise", "shock", "step", "noise"):
        while getattr(best, name) < _MOST_VOLATILE:
            raised = best._replace(**{name: 2 * getattr(best, name)})
            if score(raised) <= score(best):
                break
            best = raised
    return best


def _system(data: Experience, s: Scales, factors: Volatility) -> Dynamics:
    step, shock, noise = factors
    scaled = replace(
        s,
        common_step=s.common_step * step,
        smooth_step=s.smooth_step * np.sqrt(step),
        common_pace=s.common_pace * np.sqrt(step),
        shock=s.shock * shock,
        noise=s.noise * noise,
    )
    return dynamics(tuple(data.ages.tolist()), data.last_width, scaled)
