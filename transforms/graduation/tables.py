"""Everything that is published from one population's graduation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ...domain.notes import Note
from ..frames import labelled, note_rows
from ..seeds import seed_for
from ..settings.forecasting import ForecastSettings
from ..settings.graduation import OfficialSettings
from ..tables.observed import Observed
from ..tables.rates import life_table_rows, observed_rates
from .adherence import adherence_rows
from .graduated import Graduated
from .official import official_rows
from .official_years import own_years


def graduated_rows(
    observed: Observed,
    graduated: Graduated,
    asked: Sequence[int],
    official: OfficialSettings,
    options: ForecastSettings,
    seed: int,
) -> list[tuple[str, pl.DataFrame]]:
    population = observed.population
    seed = seed_for(seed, *population)
    rates = replace(observed_rates(observed, options, seed, graduated.sampled), mx=graduated.mx)
    notes: list[Note] = []
    ((_, table),) = life_table_rows(
        rates, observed.ages, population.sex, options.level, abridged=False, notes=notes
    )
    borrowed = pl.Series(np.repeat(graduated.borrowed, len(observed.ages)), nan_to_null=True)
    views = {
        "graduated_life_table": table.with_columns(borrowed=borrowed),
        "graduation_tests": adherence_rows(observed, graduated),
    }
    years, more = own_years(observed.experience, asked, official, options.shock_years)
    notes += more
    if years:
        views["official_table"], more = official_rows(
            observed, graduated, years, official, options, seed
        )
        notes += more
    rows = [(view, labelled(frame, population)) for view, frame in views.items() if len(frame)]
    return [*rows, ("notes", note_rows("graduate", (note.about(population) for note in notes)))]
