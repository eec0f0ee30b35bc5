"""One model on one population: its fit, its forecast and its backtest, or the reason why not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...domain.notes import Message
from ...models import Experience, Fit, Forecast, Model, Parameter
from ...models.arrays import Floats
from ...models.forecasting.contract import JumpOff
from ...models.forecasting.evaluation.backtest import (
    Window,
    converged_fit,
    failure,
    held_out_forecasts,
)

_STATISTICS = ("n_cells", "n_parameters", "deviance", "log_likelihood", "aic", "bic")
_GROSS_MISFIT = 2.0  # fitted deaths at one age, over or under the actual ones
_BEYOND_CHANCE = 4  # standard deviations, since a hundred ages are looked at


@dataclass(frozen=True)
class Trial:
    """All that decides a candidate's result."""

    model: Model
    data: Experience
    origins: Sequence[int]
    horizon: int
    jump_off: JumpOff | None
    replicates: int  # for the backtest
    level: float
    seed: int
    obstacle: str | None = None  # known before any fit


@dataclass(frozen=True)
class Candidate:
    status: str = "fitted"
    reason: str | None = None  # why it is not fitted, not ranked or not to be chosen
    statistics: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    fitted: Floats | None = None
    residuals: Floats | None = None
    forecast: Forecast | None = None
    held_out: Sequence[Window] = ()
    diagnostics: Sequence[Mapping[str, object]] = ()
    members: dict[str, float] = field(default_factory=dict)
    notes: Sequence[str] = ()


def try_model(trial: Trial) -> Candidate:
    candidate = Candidate()
    if trial.obstacle:
        return Candidate("unsupported", trial.obstacle)
    try:
        with np.errstate(all="ignore"):  # what matters shows in the rates, which are checked
            fit = converged_fit(trial.model, trial.data)
            candidate = _describe(fit, fit.forecast(trial.horizon, jump_off=trial.jump_off))
            held_out = held_out_forecasts(
                trial.model,
                trial.data,
                trial.origins,
                trial.level,
                jump_off=trial.jump_off,
                replicates=trial.replicates,
                seed=trial.seed,
            )
        return replace(candidate, held_out=held_out)
    except Exception as error:  # one model's fault, a user's own included, must not stop the rest
        status, reason = failure(error)
    # A model that fits all the years can still be published by name, though it is not ranked.
    return replace(candidate, status="fitted" if candidate.forecast else status, reason=reason)


def _describe(fit: Fit, forecast: Forecast) -> Candidate:
    statistics = {name: getattr(fit, name) for name in _STATISTICS}
    return Candidate(
        reason=_gross_misfit(fit),
        statistics={name: value for name, value in statistics.items() if np.isfinite(value)},
        parameters=fit.parameters,
        fitted=fit.mx,
        residuals=fit.residuals,
        forecast=forecast,
        diagnostics=fit.diagnostics(),
        members=fit.member_weights,
        notes=[*fit.notes, *forecast.notes],
    )


def _gross_misfit(fit: Fit) -> str | None:
    """Most of the paper's measures see only the oldest ages, and would let such a table win."""
    used = fit.weights > 0
    actual = np.where(used, fit.data.deaths, 0).sum(axis=1)
    expected = np.where(used, fit.data.exposure * fit.mx, 0).sum(axis=1)
    fewer, more = np.minimum(actual, expected), np.maximum(actual, expected)
    excess = more - _GROSS_MISFIT * fewer - _BEYOND_CHANCE * np.sqrt(more)
    if not excess.max() > 0:
        return None
    row = int(excess.argmax())
    return Message("gross_misfit", fitted=expected[row], age=fit.data.ages[row], actual=actual[row])
