"""Hyndman-Ullah: curves smoothed over age, their principal components, a time series for each."""

from dataclasses import dataclass
from typing import Annotated, Literal, cast

import numpy as np
from pydantic import Field

from ....domain.notes import Message
from ...arrays import Floats, Ints, Mask
from ...experience import Experience
from ..contract import Fit, Model, Parameter
from ..time_series.arima_search import search_arima
from ..time_series.indices import LEAST_VALUES
from ..time_series.processes import Arimas, Process, RandomWalk
from .age_curves import smooth_curves
from .factors import FactorFit, factor_rates
from .log_rates import EQUAL_WEIGHTS, log_rates

# The test for outlying years is ours and not the paper's. Its limits are set by judgement.
_NEIGHBOURS = 6  # enough for their median to withstand two shock years in a row
_OUTLYING = 3.5  # times the median year's distance from its neighbours
_LEAST_SHOCK = 0.08  # in log rate; less is a hard winter or a bend in the trend
_LEAST_ROBUST_YEARS = 5
_LEAST_SMOOTHED_AGES = 4  # a cubic has four coefficients


@dataclass(frozen=True, kw_only=True)
class HyndmanUllah(Model):
    """Hyndman and Ullah (2007)."""

    components: Annotated[int, Field(ge=1)] = 6
    smooth: bool = True
    robust: bool = True
    time_series: Literal["random_walk", "arima"] = "random_walk"

    def replicate(self, fit: Fit, rng: np.random.Generator) -> FactorFit:
        data = fit.data.with_deaths(rng.poisson(fit.data.deaths))
        return self.estimate(data, cast(FactorFit, fit).processes[0])

    def estimate(self, data: Experience, like: Process | None = None) -> FactorFit:
        curves, notes = log_rates(data)
        if self.smooth and len(data.ages) >= _LEAST_SMOOTHED_AGES:
            curves = smooth_curves(data, curves)
            notes = [note for note in notes if note != EQUAL_WEIGHTS]
        elif self.smooth:
            notes.append(Message("fit.unsmoothed"))
        kept = ~_outlying(curves, data) if self.robust else np.ones(len(data.years), dtype=bool)
        if not kept.all():
            notes.append(Message("fit.outlying_years", years=data.years[~kept]))
        years = data.years[kept]

        level = curves[:, kept].mean(axis=1)
        # Curves are compared by their integral over age, in which a wide group counts for more.
        root = np.sqrt(data.widths)[:, None]
        u, s, vt = np.linalg.svd(root * (curves[:, kept] - level[:, None]), full_matrices=False)
        count = min(self.components, len(years) - 1, len(level))
        if count < self.components:
            notes.append(Message("fit.fewer_components", count=count, asked=self.components))
        signs = np.where(u[:, :count].sum(axis=0) < 0, -1, 1)
        patterns, scores = signs * u[:, :count] / root, (signs * s[:count])[:, None] * vt[:count]

        processes: list[Process] = [RandomWalk.fit(scores, years)]
        if self.time_series == "arima" and len(years) < LEAST_VALUES:
            notes.append(Message("fit.no_arima_search", count=len(years)))
        elif like:
            processes = [like.on(scores, years)]
        elif self.time_series == "arima":
            processes = [Arimas([search_arima(each, years) for each in scores])]
        misfit = curves[:, kept] - level[:, None] - patterns @ scores
        lag = int(data.years[-1] - years[-1])
        scores = _through_gaps(scores, years, processes, lag, data.years)

        parameters = {"ax": Parameter("age", data.ages, level)}
        for i in range(count):
            parameters[f"bx{i + 1}"] = Parameter("age", data.ages, patterns[:, i])
            parameters[f"kt{i + 1}"] = Parameter("year", data.years, scores[i])
        shares = s[:count] ** 2 / max(s @ s, 1e-300)
        parameters["variance_share"] = Parameter("none", np.arange(1, count + 1), shares)
        return FactorFit(
            data=data,
            mx=factor_rates(level, patterns, scores),
            n_parameters=len(level) + count * (len(level) + len(years) - 1 - count),
            parameters=parameters,
            notes=notes,
            level=level,
            patterns=patterns,
            processes=processes,
            lag=lag,
            misfit=misfit,
        )


def _outlying(curves: Floats, data: Experience) -> Mask:
    """Years far from the median of their neighbours, once the trend is taken out."""
    years = data.years
    if len(years) < _LEAST_ROBUST_YEARS:
        return np.zeros(len(years), dtype=bool)
    trend = np.median(np.diff(curves) / np.diff(years), axis=1)
    flat = curves - np.outer(trend, years - years[0])
    nearest = np.argsort(np.abs(years[:, None] - years), kind="stable")[:, 1 : _NEIGHBOURS + 1]
    near, count = np.sort(flat[:, nearest]), nearest.shape[1]
    expected = (near[..., count // 2] + near[..., (count - 1) // 2]) / 2
    deaths = (data.deaths * data.usable).sum(axis=1)
    distance = np.sqrt(deaths @ (flat - expected) ** 2 / deaths.sum())
    return np.asarray(distance > max(_OUTLYING * float(np.median(distance)), _LEAST_SHOCK))


def _through_gaps(
    scores: Floats, years: Ints, processes: list[Process], lag: int, wanted: Ints
) -> Floats:
    """Scores for every wanted year. Those of outlying years lie on the trend."""
    if lag:
        scores = np.hstack([scores, np.vstack([each.mean(lag) for each in processes])])
        years = np.append(years, years[-1] + np.arange(1, lag + 1))
    return np.array([np.interp(wanted, years, each) for each in scores])
