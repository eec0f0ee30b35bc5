"""Everything that is published from one population's graduation."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..frames import labelled
from ..seeds import seed_for
from ..settings.forecasting import ForecastSettings
from ..tables.observed import Observed
from ..tables.rates import life_table_rows, observed_rates
from .graduated import Graduated


def graduated_rows(
    observed: Observed, graduated: Graduated, options: ForecastSettings, seed: int
) -> list[tuple[str, pl.DataFrame]]:
    population = observed.population
    own_seed = seed_for(seed, *population)
    rates = replace(observed_rates(observed, options, own_seed, graduated.sampled), mx=graduated.mx)
    table = dict(life_table_rows(rates, observed.ages, population.sex, options.level, False))
    rows = table["life_table"].with_columns(
        borrowed=np.repeat(graduated.borrowed, len(observed.ages))
    )
    return [("graduated_life_table", labelled(rows, population))]
