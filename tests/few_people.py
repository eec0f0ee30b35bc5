"""Observed tables of small populations, through the pooling and splitting of a run."""

import numpy as np
import polars as pl

from jadval.domain.population import Population
from jadval.transforms.corrections.ledger import Ledger
from jadval.transforms.corrections.register import make_register
from jadval.transforms.frames import cells
from jadval.transforms.settings.corrections import AgeSettings
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.observed import Observed
from jadval.transforms.tables.rates import life_table_rows, observed_rates

SINGLE, GROUPED = np.arange(101), np.r_[0, 1, 5:90:5]
_NOTHING = pl.DataFrame(schema={"time": pl.Float64, "age": pl.Int32})


def closed_scheme(mx, members, years):
    """Exposure at ages 0-100+ of pensioners who start at about 72, whom nobody joins."""
    alive = np.exp(-(((SINGLE - 72) / 5) ** 2) / 2) * (SINGLE >= 60)
    columns = [alive * members / alive.sum()]
    for _ in range(years - 1):
        columns.append(np.append(0, (columns[-1] * np.exp(-mx))[:-1]))
    return np.transpose(columns).round(1)


def observed(deaths, exposure, grid=SINGLE, sex="male"):
    """From counts at ages 0-100+ by year, registered in the groups of `grid`."""
    years = 2000 + np.arange(deaths.shape[1])
    died, lived = (
        cells(grid, years, **{name: np.add.reduceat(counts, grid).astype(float)})
        for name, counts in (("deaths", deaths), ("exposure", exposure))
    )
    register, _ = make_register(died, _NOTHING, lived, _NOTHING, AgeSettings())
    ledger = Ledger(register, AgeSettings())
    rows = ledger.experience(np.ones(1), None)
    return Observed(Population("all", "all", sex), rows, ledger.on_grid(register.doubts))


def published(deaths, exposure, grid=SINGLE, sex="male", view="life_table", replicates=400):
    data = observed(deaths, exposure, grid, sex)
    rates = observed_rates(data, ForecastSettings(replicates=replicates), seed=1)
    return dict(life_table_rows(rates, data.ages, sex, 0.95))[view]
