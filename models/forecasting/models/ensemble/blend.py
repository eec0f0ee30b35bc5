"""The ensemble: a weighted mean of its members' log rates, and a mixture of their paths."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .....domain.errors import ModelError
from ....arrays import Floats
from ....experience import Experience
from ...contract import Fit, Model, Parameter
from ...evaluation.backtest import HeldOut, Window
from ..hyndman_ullah import HyndmanUllah
from .state_space import Volatility, fit_state_space, volatility

# These were set with the scales of the state-space model, as `dynamics.Scales` describes.
_PRIOR_WEIGHTS = {
    "short_memory": 0.45,
    "medium_memory": 0.3,
    "long_memory": 0.15,
    "hyndman_ullah": 0.1,
}
_EMPHASIS = 10  # a member with a tenth more error keeps about two fifths of its weight
_MOST_HELD_OUT = 8  # years; a shorter series holds out a third
_MOST_EMPTY_SHARE = 0.05  # of cells with no deaths, for Hyndman-Ullah to be a member


class Member(NamedTuple):
    fit: Fit
    weight: float


@dataclass(kw_only=True, eq=False, repr=False)
class EnsembleFit(Fit):
    members: dict[str, Member]

    @property
    def member_weights(self) -> dict[str, float]:
        return {name: member.weight for name, member in self.members.items()}

    def project(self, horizon: int) -> Floats:
        logs = sum(weight * np.log(fit.project(horizon)) for fit, weight in self.members.values())
        return np.asarray(np.exp(logs), dtype=float)

    def simulate(self, horizon: int, count: int, rng: np.random.Generator) -> Floats:
        fits, weights = zip(*self.members.values(), strict=True)
        chosen = rng.choice(len(fits), count, p=weights)
        paths = np.empty((len(self.data.ages), horizon, count))
        for number in np.unique(chosen):
            own = chosen == number
            paths[..., own] = fits[number].simulate(horizon, int(own.sum()), rng)
        return paths

    def resampled(self, count: int, rng: np.random.Generator) -> Iterator[Fit]:
        """The filter's covariance already holds the error in the parameters."""
        return iter([self] * count)


@dataclass(frozen=True, kw_only=True)
class Ensemble(Model):
    min_ages = 2

    def estimate(self, data: Experience) -> EnsembleFit:
        scales = volatility(data)
        fits = _members(data, scales)
        weights = _weights(data, scales, list(fits))
        members = {name: Member(fits[name], weight) for name, weight in weights.items()}
        parameters = {
            f"{name}.{key}": parameter
            for name in members
            for key, parameter in fits[name].parameters.items()
        }
        for name, factor in scales._asdict().items():
            parameters[f"volatility.{name}"] = Parameter("none", np.array([0]), np.array([factor]))
        return EnsembleFit(
            data=data,
            mx=np.exp(sum(weight * np.log(fit.mx) for fit, weight in members.values())),
            n_parameters=round(sum(weight * fit.n_parameters for fit, weight in members.values())),
            parameters=parameters,
            notes=list(dict.fromkeys(note for fit, _ in members.values() for note in fit.notes)),
            members=members,
        )


def _members(data: Experience, scales: Volatility) -> dict[str, Fit]:
    fits: dict[str, Fit] = {
        f"{memory}_memory": fit_state_space(data, memory, scales)
        for memory in ("short", "medium", "long")
    }
    # It works on log rates, which cells with no deaths bias upwards.
    if np.mean(data.deaths == 0) < _MOST_EMPTY_SHARE:
        with suppress(ModelError):
            fits["hyndman_ullah"] = HyndmanUllah().fit(data)
    return fits


def _weights(data: Experience, scales: Volatility, names: list[str]) -> dict[str, float]:
    """Prior weights, moved by how well each member forecasts the last of the fitted years."""
    weights = {name: _PRIOR_WEIGHTS[name] for name in names}
    held_out = min(len(data.years) // 3, _MOST_HELD_OUT)
    if len(data.years) - held_out >= Model.min_years:
        end = int(data.years[-held_out - 1])
        errors = {}
        for name, fit in _members(data.select(years=(int(data.years[0]), end)), scales).items():
            window = Window.of(fit.forecast(int(data.years[-1]) - end), data)
            scores = HeldOut.of(data, [window]).scores()
            errors[name] = np.sqrt(scores.get("log_rate", 1) * scores.get("deaths", 1)) + 1e-9
        worst, least = max(errors.values()), min(errors.values())
        weights = {n: w * (least / errors.get(n, worst)) ** _EMPHASIS for n, w in weights.items()}
    return {name: float(weight / sum(weights.values())) for name, weight in weights.items()}
