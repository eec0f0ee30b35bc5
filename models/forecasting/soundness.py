"""Whether a fit's paths can give bounds at all.

Most models measure their own error by the yearly changes of what they fitted. On few years that
measure is itself a guess. On few deaths it is mostly chance, which the model takes for lasting
change. Either way the paths run to rates that no population has.
"""

from typing import Protocol

import numpy as np

from ...domain.errors import ModelError
from ...domain.notes import Message
from ..arrays import Floats
from ..experience import Experience
from .forecast import bounds
from .paths import Projection, draw_paths

# The limits are set by judgement. benchmarks/few_data.py measures the bounds that pass them.
_LEAST_YEARS = 5
_AMPLE_YEARS, _AMPLE_DEATHS = 10, 100  # the deaths, in three quarters of the cells
_YEARS_AHEAD = 10
_WIDEST = 1.75  # a factor on every rate, which moves life expectancy at birth by about 6 years
_MIDDLE = 0.7  # the central share of the paths that must hold the estimate
_TRIAL_PATHS = 400
_LEVEL, _ENOUGH_PATHS = 0.95, 40  # fewer paths do not reach that level's tails


class CheckedFit(Projection, Protocol):
    data: Experience
    check_bounds: bool


def checked_paths(
    fit: CheckedFit, central: Floats, replicates: int, seed: int, from_observed: bool
) -> tuple[Floats | None, list[str]]:
    """As `draw_paths`, or no paths and the reason."""
    if fit.check_bounds and (reason := _why_no_bounds(fit, from_observed)):
        return None, [reason]
    paths, notes = draw_paths(fit, central, replicates, seed, from_observed)
    if replicates >= _ENOUGH_PATHS and not _holds_estimate(paths, central, fit.data, _LEVEL):
        notes.append(Message("forecast.outside", year=fit.data.years[-1] + central.shape[1]))
    return paths, notes


def _why_no_bounds(fit: CheckedFit, from_observed: bool) -> str | None:
    """The reason, if there is one. It depends on no seed, horizon or number of paths."""
    data = fit.data
    years = int(data.usable.any(axis=0).sum())
    if years >= _AMPLE_YEARS and np.quantile(data.deaths[data.usable], 0.25) >= _AMPLE_DEATHS:
        return None
    if next(fit.resampled(1, np.random.default_rng(0)), None) is fit:
        return None  # it needs no refits, since it tells chance from change by itself
    if years < _LEAST_YEARS:
        return Message("forecast.no_bounds.few_years", years=years, least=_LEAST_YEARS)
    sizes = {"years": years, "deaths": data.deaths[data.usable].sum() / years}
    too_wide = Message("forecast.no_bounds.too_wide", ahead=_YEARS_AHEAD, factor=_WIDEST, **sizes)
    try:
        central = fit.project(_YEARS_AHEAD)
    except ModelError:
        return too_wide
    central = fit.from_observed(central) if from_observed else central
    paths = draw_paths(fit, central, _TRIAL_PATHS, 0, from_observed)[0]
    lower, upper = bounds(_years_lived(paths[:, -1], data), _LEVEL)
    least, most = _years_lived(np.outer(central[:, -1], [_WIDEST, 1 / _WIDEST]), data)
    if not least <= lower <= upper <= most:
        return too_wide
    if not _holds_estimate(paths, central, data, _MIDDLE):
        return Message("forecast.no_bounds.lopsided", ahead=_YEARS_AHEAD, **sizes)
    return None


def _holds_estimate(paths: Floats, central: Floats, data: Experience, level: float) -> bool:
    """Whether the last year's life expectancy lies within this central share of the paths'."""
    lower, upper = bounds(_years_lived(paths[:, -1], data), level)
    estimate = _years_lived(central[:, -1:], data)[0]
    return bool(np.isclose(estimate.clip(lower, upper), estimate))


def _years_lived(mx: Floats, data: Experience) -> Floats:
    """Life expectancy within the data's ages, which needs no law. `mx` is ages × tables."""
    hazards = mx * np.append(data.widths[:-1], data.last_width or np.inf)[:, None]
    reached = np.exp(-np.cumsum(np.vstack([np.zeros_like(mx[:1]), hazards[:-1]]), axis=0))
    return np.asarray((reached * -np.expm1(-hazards) / mx).sum(axis=0), dtype=float)
