"""One population's contest: the trials to run, the standings, and the model to publish."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ...domain.population import Population
from ...models import Experience, Model, ModelError
from ...models.forecasting.evaluation import backtest
from ...transforms.cells import Note
from ..settings import Backtest, Forecasting, Valuation
from .candidates import Candidate, Trial

AgeRange = tuple[int, int]
Scores = dict[str, dict[str, float]]  # by model and measure


@dataclass(frozen=True)
class Rules:
    """The settings that bear on a contest. Changing another keeps its cached results."""

    forecast: Forecasting
    backtest: Backtest
    values: Valuation
    seed: int


@dataclass(frozen=True)
class Contest:
    population: Population
    data: Experience  # without the shock years
    trials: Mapping[str, Trial]
    candidates: Mapping[str, Candidate]
    settings: Rules

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(self.settings.backtest.measures or backtest.PAPER_MEASURES))

    @property
    def all_ages(self) -> AgeRange:
        return int(self.data.ages[0]), int(self.data.ages[-1])

    @cached_property
    def ranges(self) -> dict[str, AgeRange]:
        """The ages of each model that has a forecast."""
        forecasts = {name: c.forecast for name, c in self.candidates.items() if c.forecast}
        return {name: (int(f.ages[0]), int(f.ages[-1])) for name, f in forecasts.items()}

    @cached_property
    def scores(self) -> dict[AgeRange, Scores]:
        """On each model's range of ages, the errors of all the models that cover it."""
        tested = {n: ages for n, ages in self.ranges.items() if self.candidates[n].held_out}
        return {
            ages: {
                name: self._score(name, ages)
                for name, (first, last) in tested.items()
                if first <= ages[0] and last >= ages[1]
            }
            for ages in sorted(set(tested.values()))
        }

    def _score(self, name: str, ages: AgeRange) -> dict[str, float]:
        cells = backtest.HeldOut.of(self.data.select(ages=ages), self.candidates[name].held_out)
        return cells.scores() | cells.interval_scores(self.settings.forecast.level)

    def standings(self, ages: AgeRange) -> list[tuple[str, int]]:
        return backtest.standings(self.scores.get(ages, {}), self.measures)

    def choose(self) -> tuple[str | None, list[Note]]:
        """The model to publish, if there can be a forecast at all."""
        asked = self.settings.forecast.publish
        if len(self.data.years) < Model.min_years:
            message = (
                f"A forecast needs {Model.min_years} years; only observed tables are published."
            )
            return None, [self._warning("no_forecast", message)]
        if asked != "best":
            return self._named(asked)
        ranked = [name for name, _ in self.standings(self.all_ages)]
        whole = [name for name, ages in self.ranges.items() if ages == self.all_ages]
        sound = [name for name in ranked or whole if not self.candidates[name].reason]
        if not sound:
            reasons = " ".join(f"{n}: {self._obstacle(n)}" for n in list(self.candidates)[:3])
            raise ModelError(
                f"{self.population}: no model can forecast all the ages. {reasons} "
                "Add models under [forecast]."
            )
        if not ranked:
            message = (
                f"There are too few years for a backtest, so {sound[0]} is published untested."
            )
            return sound[0], [self._warning("no_backtest", message)]
        return sound[0], [
            self._warning(
                "passed_over", f"{name} ranks higher, but is passed over. {self._obstacle(name)}"
            )
            for name in ranked[: ranked.index(sound[0])]
        ]

    def _named(self, name: str) -> tuple[str, list[Note]]:
        if self.ranges.get(name) != self.all_ages:
            raise ModelError(
                f"{self.population}: {name} cannot be published. {self._obstacle(name)} "
                "Change publish under [forecast]."
            )
        doubt = self.candidates[name].reason
        return name, [self._warning("doubtful_model", f"{name}: {doubt}")] if doubt else []

    def _obstacle(self, name: str) -> str:
        return self.candidates[name].reason or "It covers only ages {}-{}.".format(
            *self.ranges[name]
        )

    def _warning(self, code: str, message: str) -> Note:
        return Note("warning", code, message, self.population)
