"""Everything that is published for one population, once its model is selected."""

import numpy as np
import polars as pl

from ...domain.notes import Note
from ...models import Fit, ModelError
from ...models.actuarial.table import yearly_qx
from ..coherence.coherent import Coherent
from ..frames import Rows, labelled, note_rows
from ..seeds import seed_for
from ..selection.model_selection import ModelSelection
from ..selection.rows import selection_rows
from .observed import Observed
from .rates import Rates, forecast_rates, life_table_rows, observed_rates
from .standards import Standards, applying_to, standard_rows
from .values import cohort_rows, law_rows, period_rows


def tabulate(
    selection: ModelSelection,
    observed: Observed,
    standards: Standards,
    coherent: Coherent | None = None,
) -> list[tuple[str, pl.DataFrame]]:
    tabulation = _Tabulation(selection, observed, coherent)
    rows = [*tabulation.rows()]
    own = applying_to(standards, selection.population.sex)
    rows += standard_rows(observed, own, selection.settings.values.interest)
    notes = [note.about(selection.population) for note in tabulation.notes]
    labelled_rows = [
        (table, labelled(frame, selection.population)) for table, frame in rows if len(frame)
    ]
    return [*labelled_rows, ("notes", note_rows("forecast", dict.fromkeys(notes)))]


class _Tabulation:
    def __init__(
        self, selection: ModelSelection, observed: Observed, coherent: Coherent | None
    ) -> None:
        self.selection, self.observed, self.coherent = selection, observed, coherent
        self.options, self.valuation = selection.settings.forecast, selection.settings.values
        self.seed = seed_for(selection.settings.seed, *selection.population)
        self.published, self.notes = selection.choose()
        for name, candidate in selection.candidates.items():
            self.notes += [Note("model", model=name, remark=text) for text in candidate.notes]
            if candidate.status == "failed":
                self.notes.append(Note("model_failed", model=name, reason=candidate.reason))

    def rows(self) -> Rows:
        ages, sex, level = self.observed.ages, self.selection.population.sex, self.options.level
        past = observed_rates(self.observed, self.options, self.seed)
        yield from selection_rows(self.selection, self.published)
        yield from life_table_rows(past, ages, sex, level, notes=self.notes)
        years, mx = past.years[-1:], past.mx[:, -1:]
        closed = yearly_qx(mx[:, 0], ages, sex)[:-1]
        yield from law_rows(
            int(years[0]), closed, int(ages[0]), list(self.valuation.laws), self.notes
        )
        if self.published:
            trial = self.selection.trials[self.published]
            is_set = self.options.long_term_rate is not None
            self.notes += trial.model.long_term_notes(self.published, is_set)
            fit = self.coherent.whole.fit if self.coherent else trial.model.fit(trial.data)
            self.notes += self.coherent.notes if self.coherent else []
            future = self._forecast(fit, self.published, trial.horizon)
            yield from life_table_rows(future, ages, sex, level, notes=self.notes)
            years, mx = np.append(years, future.years), np.hstack([mx, future.mx])
            if self.valuation.interest:
                lifelong, beyond = self._lifelong(fit, self.published, future)
                yield from cohort_rows(lifelong, beyond, ages, sex, self.valuation, level)
        if self.valuation.interest:
            yield from period_rows(years, mx, ages, sex, self.valuation)

    def _forecast(self, fit: Fit, name: str, horizon: int) -> Rates:
        trial, options = self.selection.trials[name], self.options
        seed = self.coherent.whole.seed if self.coherent else trial.seed
        forecast = fit.forecast(
            horizon, replicates=options.replicates, seed=seed, jump_off=trial.jump_off
        )
        reason = forecast.why_no_bounds
        self.notes += [Note("model", model=name, remark=t) for t in forecast.notes if t != reason]
        self.notes += [Note("no_forecast_bounds", model=name, reason=reason)] if reason else []
        return forecast_rates(
            self.observed, trial.data.years, forecast, name, options, self.coherent
        )

    def _lifelong(self, fit: Fit, name: str, future: Rates) -> tuple[Rates, str]:
        """Rates for as long as the youngest may live, and how they were taken past the horizon."""
        last = future.years[-1]
        if self.valuation.beyond_horizon == "extend":
            lag = self.selection.trials[name].horizon - self.options.horizon
            horizon = self.selection.settings.longest_horizon(lag, len(self.observed.ages))
            try:
                extended = self._forecast(fit, name, horizon)
            except ModelError as error:
                self.notes.append(Note("cohort_values.failed", model=name, reason=str(error)))
            else:
                self.notes.append(Note("cohort_values.extended", model=name, year=last))
                return extended, "extended"
        self.notes.append(Note("cohort_values.held", year=last))
        return future, "held"
