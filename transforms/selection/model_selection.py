"""One population's candidates, their standings in the backtest, and the model to publish."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ...domain.notes import Message, Note
from ...domain.population import Population
from ...models import Experience, Model, ModelError
from ...models.forecasting.evaluation import backtest
from ...models.forecasting.evaluation.backtest import AgeRange, Scores
from ..settings.forecasting import TableSettings
from .candidates import Candidate, Trial


@dataclass(frozen=True)
class ModelSelection:
    population: Population
    trials: Mapping[str, Trial]
    candidates: Mapping[str, Candidate]
    settings: TableSettings

    @property
    def data(self) -> Experience:
        """Without the shock years."""
        return next(iter(self.trials.values())).data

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
        windows = {name: candidate.held_out for name, candidate in self.candidates.items()}
        return backtest.compare(self.data, windows, self.settings.forecast.level)

    def standings(self, ages: AgeRange) -> list[tuple[str, int]]:
        return backtest.standings(self.scores.get(ages, {}), self.measures)

    def choose(self) -> tuple[str | None, list[Note]]:
        """The model to publish, if there can be a forecast at all."""
        asked = self.settings.forecast.publish
        if len(self.data.years) < Model.min_years:
            return None, [Note("no_forecast", years=Model.min_years)]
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
            return sound[0], [Note("no_backtest", model=sound[0])]
        return sound[0], [
            Note("passed_over", model=name, reason=self._obstacle(name))
            for name in ranked[: ranked.index(sound[0])]
        ]

    @property
    def coherent_model(self) -> Model | None:
        """The published model, if its forecast is to be made coherent with the others'."""
        options = self.settings.forecast
        if not options.coherent or options.publish == "best" or not self.choose()[0]:
            return None
        model = self.trials[options.publish].model
        return model if model.may_be_coherent else None

    def _named(self, name: str) -> tuple[str, list[Note]]:
        if self.ranges.get(name) != self.all_ages:
            raise ModelError(
                f"{self.population}: {name} cannot be published. {self._obstacle(name)} "
                "Change publish under [forecast]."
            )
        doubt = self.candidates[name].reason
        return name, [Note("doubtful_model", model=name, reason=doubt)] if doubt else []

    def _obstacle(self, name: str) -> str:
        return self.candidates[name].reason or Message("some_ages", ages=self.ranges[name])
