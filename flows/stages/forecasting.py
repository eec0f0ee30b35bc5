"""From corrected experience to every population's contest and life tables."""

from functools import partial

import polars as pl

from ...domain.errors import SettingsError
from ...transforms.cells import by_population
from ...warehouse import tables
from ..cache import Cache
from ..settings import Settings
from .candidates import try_model
from .cautions import crossing_notes, shock_notes
from .contest import Contest, Rules
from .field import field
from .frames import Frames, merged, note_rows
from .observed import Observed
from .standards import Standards
from .tabulation import tabulate
from .trials import trials


def forecast_all(
    experience: pl.DataFrame, standards: Standards, settings: Settings, cache: Cache
) -> Frames:
    models, shocks = field(settings), settings.forecast.shock_years
    published = {key: Observed(key, rows) for key, rows in by_population(experience).items()}
    observed = {key: each.experience for key, each in published.items()}
    if any(set(data.years) <= set(shocks) for data in observed.values()):
        raise SettingsError(f"{settings.path}: shock_years under [forecast] leaves no year to fit.")
    calm = {key: data.select(without=shocks) for key, data in observed.items()}
    asked = {
        key: trials(key, calm, models, int(data.years[-1]), settings)
        for key, data in observed.items()
    }
    jobs = {
        f"{population}: {name}": partial(try_model, trial)
        for population, own in asked.items()
        for name, trial in own.items()
    }
    candidates = iter(cache.fan_out("Fit and backtest", jobs))
    rules = Rules(settings.forecast, settings.backtest, settings.values, settings.project.seed)
    contests = [
        Contest(key, calm[key], own, {name: next(candidates) for name in own}, rules)
        for key, own in asked.items()
    ]
    tabulations = {
        f"{contest.population}: life tables": partial(
            tabulate, contest, published[contest.population], standards
        )
        for contest in contests
    }
    frames = merged(
        pair for rows in cache.fan_out("Make the life tables", tabulations) for pair in rows
    )
    cautions = [*shock_notes(observed, shocks), *crossing_notes(frames[tables.LIFE_TABLE])]
    return merged([*frames.items(), (tables.NOTES, note_rows("forecast", cautions))])
