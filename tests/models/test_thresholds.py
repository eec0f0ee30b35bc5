"""Rules that switch at a threshold, seen from both sides."""

import numpy as np
import pytest

from jadval.models.extension import doubt_open_age
from jadval.models.forecasting.time_series.indices import index_process


@pytest.mark.parametrize(
    ("ages", "rise", "doubted"),
    [
        ([39, 40], 1.24, True),
        ([89, 90], 1.24, True),
        ([89, 90], 1.25, False),
        ([38, 39], 1, False),
        ([90, 91], 1, False),
        ([78, 80], 1, False),
    ],
)
def test_an_open_rate_is_doubted_under_a_quarter_above_the_age_before(ages, rise, doubted):
    assert bool(doubt_open_age(0.25 * np.array([1, rise]), np.array(ages))) == doubted


@pytest.mark.parametrize(("order", "drift"), [((1, 0, 0), 0), ((0, 1, 1), 2), ("auto", 2)])
def test_nine_values_walk_and_drift_only_if_the_arima_would(order, drift):
    steps = np.arange(9)
    assert index_process(2.0 * steps, steps, order).drift == drift
