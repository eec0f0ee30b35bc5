"""Forecasts of years that a model has not seen, their errors, and the ranking of models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....domain.errors import ModelError
from ...arrays import Floats, Ints, Mask
from ...experience import Experience
from ...life_tables import life_table
from ..contract import Fit, Model
from ..forecast import Forecast

PAPER_MEASURES = ("mae", "rmse", "mse", "rae", "rse", "smape", "mape")


def origins(years: Ints, fit_share: float = 0.7, count: int = 1) -> list[int]:
    """The last fitted year of each window: the holdout's, then others evenly on towards the end."""
    fitted = max(round(fit_share * len(years)), Model.min_years)
    fitted = min(fitted, len(years) - 1)
    if fitted < Model.min_years:
        return []
    positions = np.linspace(fitted - 1, len(years) - 2, count).round().astype(int)
    return sorted({int(years[position]) for position in positions})


def converged_fit(model: Model, data: Experience) -> Fit:
    fit = model.fit(data)
    if not fit.converged:
        raise NotConverged(" ".join(["It did not converge.", *fit.notes[-1:]]))
    return fit


class NotConverged(ModelError):
    pass


@dataclass(frozen=True)
class Window:
    """One origin's forecast of the held-out years, with bounds for the rates to be observed."""

    origin: int
    ages: Ints
    years: Ints
    mx: Floats
    bounds: tuple[Floats, Floats] | None

    @classmethod
    def of(cls, forecast: Forecast, data: Experience, level: float = 0.95) -> "Window":
        held_out = np.isin(forecast.years, data.years)
        bounds = None
        if forecast.paths is not None:
            exposure = np.zeros_like(forecast.mx)
            cells = np.ix_(np.isin(data.ages, forecast.ages), np.isin(data.years, forecast.years))
            exposure[:, held_out] = data.exposure[cells]
            lower, upper = forecast.interval(level, exposure=exposure)
            bounds = lower[:, held_out], upper[:, held_out]
        origin = int(forecast.years[0]) - 1
        return cls(
            origin, forecast.ages, forecast.years[held_out], forecast.mx[:, held_out], bounds
        )


def held_out_forecasts(
    model: Model, data: Experience, ends: Sequence[int], level: float = 0.95, **options: Any
) -> list[Window]:
    """From each origin, a forecast of the rest of the data by a fit that saw none of it."""
    windows = []
    for end in ends:
        try:
            fit = converged_fit(model, data.select(years=(int(data.years[0]), end)))
            forecast = fit.forecast(int(data.years[-1]) - end, **options)
        except ModelError as error:
            raise type(error)(f"Fitted to {end} for the backtest: {error}") from error
        windows.append(Window.of(forecast, data, level))
    return windows


@dataclass(frozen=True)
class HeldOut:
    """Observed and forecast cells of every window, side by side: ages × held-out years."""

    ages: Ints
    sex: str
    deaths: Floats
    exposure: Floats
    usable: Mask
    forecast: Floats
    bounds: Floats | None  # lower and upper, along a first axis

    @classmethod
    def of(cls, data: Experience, windows: Sequence[Window]) -> "HeldOut":
        """`data` is cut to the ages to compare on, which every window covers."""
        columns = np.concatenate([np.flatnonzero(np.isin(data.years, w.years)) for w in windows])
        rows = np.isin(windows[0].ages, data.ages)
        deaths, exposure = data.deaths[:, columns], data.exposure[:, columns]
        forecast = np.hstack([window.mx[rows] for window in windows])
        pairs = [np.array(window.bounds)[:, rows] for window in windows if window.bounds]
        bounds = np.concatenate(pairs, axis=2) if pairs else None
        return cls(data.ages, data.sex, deaths, exposure, data.usable[:, columns], forecast, bounds)

    def interval_scores(self, level: float) -> dict[str, float]:
        """The share of observed rates held, and Gneiting and Raftery's score on log rates."""
        if self.bounds is None or not self.usable.any():
            return {}
        deaths, exposure = self.deaths[self.usable], self.exposure[self.usable]
        lower, upper = self.bounds[:, self.usable] * exposure
        held = (deaths >= lower - 1e-9) & (deaths <= upper + 1e-9)
        low, high, seen = np.log(np.maximum([lower, upper, deaths], 0.5))
        missed = np.maximum(low - seen, 0) + np.maximum(seen - high, 0)
        score = high - low + 2 / (1 - level) * missed
        return {"coverage": float(held.mean()), "interval_score": float(score.mean())}

    def scores(self) -> dict[str, float]:
        """Every measure that these cells define."""
        deaths, exposure, guess = (
            x[self.usable] for x in (self.deaths, self.exposure, self.forecast)
        )
        if not deaths.any():
            return {}
        rates = deaths / exposure
        error = np.abs(rates - guess)
        died = deaths > 0  # a percentage of no deaths is undefined
        with np.errstate(all="ignore"):
            values = {
                "mae": error.mean(),
                "rmse": np.sqrt(np.mean(error**2)),
                "mse": np.mean(error**2),
                "rae": error.sum() / np.abs(rates - rates.mean()).sum(),
                "rse": np.sqrt(np.sum(error**2) / (error.size - 2)),
                "smape": 100 * np.mean(2 * error / (rates + guess)),
                "mape": 100 * np.mean(error[died] / rates[died]),
                "log_rate": np.abs(np.log(guess * exposure / np.maximum(deaths, 0.5))).mean(),
                "deaths": np.sum(error * exposure) / deaths.sum(),
                "life_expectancy": self._life_expectancy_error(),
            }
        return {name: float(value) for name, value in values.items() if np.isfinite(value)}

    def _life_expectancy_error(self) -> float:
        whole = self.usable.all(axis=0) & (self.deaths[-1] > 0)
        if not whole.any():
            return np.nan
        observed, forecast = (
            life_table(rates, self.ages, sex=self.sex).ex[0]
            for rates in (self.deaths[:, whole] / self.exposure[:, whole], self.forecast[:, whole])
        )
        return float(np.abs(observed - forecast).mean())


def ranks(values: Mapping[str, float]) -> dict[str, int]:
    """Places from 1, lowest value first. Equal values share the better place."""
    return {name: 1 + sum(v < value for v in values.values()) for name, value in values.items()}


def standings(
    scores: Mapping[str, Mapping[str, float]], measures: Sequence[str]
) -> list[tuple[str, int]]:
    """Models with their sums of ranks, best first. The error in log rates breaks a tie."""
    shared = [m for m in measures if all(m in each for each in scores.values())]
    places = [ranks({name: each[m] for name, each in scores.items()}) for m in shared]
    sums = {name: sum(place[name] for place in places) for name in scores}
    return sorted(sums.items(), key=lambda item: (item[1], scores[item[0]].get("log_rate", 0)))
