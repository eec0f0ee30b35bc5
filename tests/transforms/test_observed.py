import numpy as np
import pytest

from jadval.domain.population import Population
from jadval.models import life_table
from jadval.transforms.doubts import normal_draws, within_range
from jadval.transforms.frames import cells
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.observed import Observed
from jadval.transforms.tables.rates import life_table_rows, observed_rates
from simulations import rates

AGES = np.arange(91)


def published(mx, exposure, doubts=(), **columns):
    columns = {"completeness": 1.0, "is_split": False, "is_extrapolated": False} | columns
    rows = cells(
        AGES, np.arange(mx.shape[1]), mx=mx, exposure=exposure, model_age=AGES[:, None], **columns
    )
    found = observed_rates(
        Observed(Population("all", "all", "total"), rows, doubts), ForecastSettings(), seed=1
    )
    return next(life_table_rows(found, AGES, "total", 0.95))[1]


def test_a_small_populations_intervals_hold_its_life_expectancy():
    truth = rates(1, 0.5)[:91]
    mx = np.random.default_rng(1).poisson(1500 * truth, (91, 200)) / 1500
    births, e0 = published(mx, 1500.0).filter(age=0), life_table(truth, AGES).ex[0, 0]
    assert 0.9 < ((births["ex_lower"] < e0) & (births["ex_upper"] > e0)).mean() < 0.99


def test_the_interval_of_completeness_is_carried_into_the_rates():
    doubts = within_range("completeness", 0.8, (0.7, 0.84), 0.95, normal_draws("test"))
    row = published(rates(1)[:91], 1e12, doubts, completeness=0.8).filter(age=60).row(0, named=True)
    ratios = row["mx_lower"] / row["mx"], row["mx_upper"] / row["mx"]
    assert ratios == pytest.approx((0.8 / 0.84, 0.8 / 0.7), rel=0.015)
