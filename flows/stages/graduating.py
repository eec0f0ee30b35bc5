"""Graduate all the populations together, and then fan out their tables."""

from collections.abc import Mapping
from functools import partial

from ...domain.population import Population
from ...transforms.frames import Frames, merged
from ...transforms.graduation.engine import graduate
from ...transforms.graduation.tables import graduated_rows
from ...transforms.tables.observed import Observed
from ..cache import Cache
from ..settings.project import Settings


def graduated_tables(
    observed: Mapping[Population, Observed], settings: Settings, cache: Cache
) -> Frames:
    together = partial(graduate, observed, settings.forecast.shock_years)
    (graduated,) = cache.fan_out("Graduate", {"Graduate": together})
    jobs = {
        f"{key}: graduated tables": partial(
            graduated_rows, each, graduated[key], settings.forecast, settings.project.seed
        )
        for key, each in observed.items()
    }
    made = cache.fan_out("Make the graduated tables", jobs)
    return merged(pair for rows in made for pair in rows)
