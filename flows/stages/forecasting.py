"""Fan out the fits, and then the life tables, over every population."""

from collections.abc import Mapping
from functools import partial

from ...domain.population import Population
from ...models import Model
from ...transforms.frames import Frames, merged, note_rows
from ...transforms.selection.candidates import try_model
from ...transforms.selection.model_selection import ModelSelection
from ...transforms.selection.trials import trials
from ...transforms.settings.forecasting import TableSettings
from ...transforms.tables.cautions import crossing_notes, shock_notes
from ...transforms.tables.observed import Observed
from ...transforms.tables.standards import Standards
from ...transforms.tables.tabulation import tabulate
from ..cache import Cache


def fit_and_backtest(
    observed: Mapping[Population, Observed],
    models: Mapping[str, Model],
    settings: TableSettings,
    cache: Cache,
) -> list[ModelSelection]:
    asked = trials({key: each.experience for key, each in observed.items()}, models, settings)
    jobs = {
        f"{population}: {name}": partial(try_model, trial)
        for population, own in asked.items()
        for name, trial in own.items()
    }
    candidates = iter(cache.fan_out("Fit and backtest", jobs))
    return [
        ModelSelection(key, own, {name: next(candidates) for name in own}, settings)
        for key, own in asked.items()
    ]


def make_tables(
    observed: Mapping[Population, Observed],
    selections: list[ModelSelection],
    standards: Standards,
    shock_years: list[int],
    cache: Cache,
) -> Frames:
    jobs = {
        f"{each.population}: life tables": partial(
            tabulate, each, observed[each.population], standards
        )
        for each in selections
    }
    frames = merged(pair for rows in cache.fan_out("Make the life tables", jobs) for pair in rows)
    experience = {key: each.experience for key, each in observed.items()}
    cautions = [*shock_notes(experience, shock_years), *crossing_notes(frames["life_table"])]
    return merged([*frames.items(), ("notes", note_rows("forecast", cautions))])
