"""The backtest of several models on one population, for use from Python."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Integral
from typing import get_args

import numpy as np

from ....domain.errors import ModelError
from ....domain.notes import Message
from ....domain.words import counted, spans
from ... import display
from ...experience import Experience
from ..contract import MAX_REPLICATES, JumpOff, Model
from ..registry import model, name_of
from . import backtest as scoring
from .backtest import AgeRange, Scores, Window

Models = str | Model | Iterable[str | Model] | Mapping[str, str | Model]

_PLOTTED = {
    "log_rate": "Error in log rates",
    "deaths": "Error in deaths, as a share of them",
    "life_expectancy": "Error in life expectancy, years",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Backtest:
    """How well each model forecast years that it had not seen.

    Models are compared only on the same ages. A model fitted to a narrower range of ages gets a
    comparison of its own, in which every model that covers the range is scored too.

    Attributes:
        ages: The first and last age of the main comparison, which is the widest.
        origins: The last fitted year of each window.
        measures: The measures in the sum of ranks.
        comparisons: The scores on each range of ages, by (first age, last age), model and measure.
        failures: The reason why each model that could not be tested was left out, by name.
        notes: What the fits, forecasts and scores assumed or adjusted.
    """

    ages: AgeRange
    origins: list[int]
    measures: list[str]
    comparisons: dict[AgeRange, Scores]
    failures: dict[str, str]
    notes: list[str]

    def __repr__(self) -> str:
        tested = {name for scores in self.comparisons.values() for name in scores}
        parts = [f"{counted(len(tested), 'model')} fitted to {spans(self.origins)}"]
        parts += [f"best {name}" for name in self.ranking[:1]]
        parts += [f"{len(self.failures)} failed"] if self.failures else []
        return f"Backtest({', '.join(parts)})"

    @property
    def scores(self) -> Scores:
        """The scores of the main comparison, by model and measure."""
        return self.comparisons.get(self.ages, {})

    @property
    def ranking(self) -> list[str]:
        """The models of the main comparison, from the lowest sum of ranks to the highest."""
        return [name for name, _ in scoring.standings(self.scores, self.measures)]

    def to_frame(self) -> display.Frame:
        """The ranking and the scores as a Polars frame.

        Returns:
            A row for each model in each comparison, with the main comparison first: `model`,
            `age_from`, `age_to`, `place`, `rank_sum`, a column for each measure, and `reason`.
            A measure that the data do not define is null. A model that failed has one row, with
            only its name and the reason.
        """
        rows: list[dict[str, object]] = []
        for ages in sorted(self.comparisons, key=lambda ages: ages != self.ages):
            scores = self.comparisons[ages]
            for place, (name, total) in enumerate(scoring.standings(scores, self.measures), 1):
                keys = {"model": name, "age_from": ages[0], "age_to": ages[1]}
                rows.append({**keys, "place": place, "rank_sum": total, **scores[name]})
        rows += [{"model": name, "reason": reason} for name, reason in self.failures.items()]
        types: dict[str, type] = {"model": str}
        types |= dict.fromkeys(("age_from", "age_to", "place", "rank_sum"), int)
        types |= dict.fromkeys((*scoring.MEASURES, scoring.HIT_RATE), float) | {"reason": str}
        frame = display.frame({column: [row.get(column) for row in rows] for column in types})
        frame = frame.select(frame[column].cast(kind) for column, kind in types.items())
        return frame.rename({scoring.HIT_RATE: "hit_rate"})

    def plot(self) -> display.Figure:
        """A Plotly figure of three errors of the main comparison, with the models in rank order."""
        if not (names := self.ranking):
            raise ModelError("No model could be tested. The backtest's failures give the reasons.")
        panels = []
        for measure, title in _PLOTTED.items():
            if all(measure in self.scores[name] for name in names):
                curves = [
                    display.Curve("Error", [place], [self.scores[name][measure]], points=True)
                    for place, name in enumerate(names)
                ]
                panels.append(display.Panel(curves, "", title))
        figure = display.chart("Backtest errors, with the best sum of ranks first", *panels)
        shown = [escape(name, quote=False) for name in names]
        figure.update_xaxes(tickvals=list(range(len(names))), ticktext=shown, zeroline=False)
        figure.update_yaxes(rangemode="tozero")
        figure.update_traces(marker_size=9)
        return figure


def backtest(
    models: Models,
    data: Experience,
    *,
    fit_share: float = scoring.FIT_SHARE,
    origins: int = 1,
    measures: Sequence[str] | None = None,
    replicates: int = 200,
    level: float = 0.95,
    jump_off: JumpOff | None = None,
    seed: int = 0,
) -> Backtest:
    """Fit each model to the earlier years, score its forecast of the rest, and rank the models.

    Args:
        models: Names or instances of models, or just one. A dictionary gives them names of your
            own. `model_names()` lists the usual candidates.
        data: The population's deaths and exposure. Leave shock years out first, with
            `data.select(without=...)`.
        fit_share: The share of the years that is fitted. The rest are held out.
        origins: The number of windows. With more than one, the last fitted year moves on towards
            the end of the data.
        measures: The measures in the sum of ranks. By default "mae", "rmse", "mse", "rae", "rse",
            "smape" and "mape". The others are "log_rate", "deaths", "life_expectancy" and
            "interval_score".
        replicates: Paths for scoring each model's intervals. With 0, intervals are not scored.
        level: The share of the held-out rates that an interval should hold.
        jump_off: Start forecasts from the last year's "fitted" or "observed" rates. By default,
            each model makes its own choice.
        seed: Fixes the paths.

    Returns:
        The scores and the ranking. A model that fails is listed with its reason, and does not
        stop the others.

    Raises:
        ModelError: If an argument is not valid, the data have under four years, or a measure in
            `measures` cannot be computed on these data.
    """
    if not isinstance(data, Experience):
        raise ModelError("backtest takes the models and then an Experience.")
    named = _named(models)
    ranked_on = _measures(measures)
    _check(fit_share, origins, replicates, level, jump_off, seed)
    if not (ends := scoring.origins(data.years, fit_share, origins)):
        raise ModelError(
            f"A backtest needs {Model.min_years + 1} years, and the data have {len(data.years)}."
        )

    windows: dict[str, Sequence[Window]] = {}
    failures = {}
    for name, each in named.items():
        try:
            with np.errstate(all="ignore"):  # what matters shows in the rates, which are checked
                windows[name] = scoring.held_out_forecasts(
                    each, data, ends, level, jump_off=jump_off, replicates=replicates, seed=seed
                )
        except Exception as error:  # one model's fault must not stop the rest
            failures[name] = scoring.failure(error).reason

    comparisons = scoring.compare(data, windows, level)
    widest = max(comparisons, key=lambda ages: ages[1] - ages[0], default=None)
    if widest:
        _check_scored(comparisons[widest], measures and ranked_on)
    remarks = [(name, note) for name, each in windows.items() for w in each for note in w.notes]
    return Backtest(
        ages=widest or (int(data.ages[0]), int(data.ages[-1])),
        origins=ends,
        measures=ranked_on,
        comparisons=comparisons,
        failures=failures,
        notes=[
            Message("backtest.remark", model=name, remark=remark)
            for name, remark in dict.fromkeys(remarks)
        ],
    )


def _named(models: Models) -> dict[str, Model]:
    if isinstance(models, Mapping):
        return {name: _instance(each) for name, each in models.items()}
    named = {}
    for each in (
        models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    ):
        instance = _instance(each)
        name = each if isinstance(each, str) else name_of(instance)
        if name in named:
            raise ModelError(f"Two models are called {name}. Name them in a dictionary.")
        named[name] = instance
    if not named:
        raise ModelError("Give at least one model. model_names() lists the usual candidates.")
    return named


def _instance(given: object) -> Model:
    if isinstance(given, str):
        return model(given)
    if not isinstance(given, Model):
        raise ModelError(f"{given!r} is no model. Give a name, or an instance from model(name).")
    return given


def _measures(given: Sequence[str] | None) -> list[str]:
    if given is None:
        return list(scoring.PAPER_MEASURES)
    measures = list(dict.fromkeys([given] if isinstance(given, str) else given))
    if not measures or not set(measures) <= set(scoring.MEASURES):
        raise ModelError(f"measures is {given!r}; choose from {', '.join(scoring.MEASURES)}.")
    return measures


def _check(
    fit_share: float, origins: int, replicates: int, level: float, jump_off: str | None, seed: int
) -> None:
    """Refuse a bad argument here, where it would otherwise pass for a failure of every model."""
    for name, share in (("fit_share", fit_share), ("level", level)):
        if not 0 < share < 1:
            raise ModelError(f"{name} is {share}; give a share between 0 and 1.")
    for name, count, least in (
        ("origins", origins, 1),
        ("replicates", replicates, 0),
        ("seed", seed, 0),
    ):
        if not (isinstance(count, Integral) and count >= least):
            raise ModelError(f"{name} is {count!r}; give a whole number, {least} or more.")
    if replicates > MAX_REPLICATES:
        raise ModelError(f"replicates is {replicates}; give 0 to {MAX_REPLICATES:,}.")
    if jump_off not in (None, *get_args(JumpOff)):
        raise ModelError(f"jump_off is {jump_off!r}; use 'fitted' or 'observed'.")


def _check_scored(scores: Scores, asked: Sequence[str] | None) -> None:
    """Refuse to rank on less than was asked for."""
    if not all(scores.values()):
        raise ModelError("The held-out years have no deaths to score. Lower fit_share.")
    if lacking := [m for m in asked or () if not all(m in each for each in scores.values())]:
        raise ModelError(
            f"{' and '.join(lacking)} cannot be computed here. interval_score needs replicates, "
            "and life_expectancy needs a held-out year with a rate at every age up to old age. "
            "Choose other measures."
        )
