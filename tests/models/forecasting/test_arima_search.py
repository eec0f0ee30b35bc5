import numpy as np
import pytest
from scipy.signal import lfilter

from jadval.models import ModelError
from jadval.models.forecasting.time_series.arima_search import differences, search_arima

NOISE = np.random.default_rng(0).normal(size=200)


def test_finds_the_order_of_integration():
    series = (NOISE, np.cumsum(NOISE + 1), np.cumsum(np.cumsum(NOISE + 1)), np.arange(9.0))
    assert [differences(each) for each in series] == [0, 1, 2, 1]


def test_recovers_an_autoregression_with_drift():
    fit = search_arima(np.cumsum(lfilter([1], [1, 0.7], NOISE) - 2), np.arange(200), most=1)
    assert fit.order[:2] == (1, 1)
    assert fit.coefficients["ar1"] == pytest.approx(-0.7, abs=0.15)
    assert fit.coefficients["drift"] == pytest.approx(-2, abs=0.1)


def test_too_short_a_series_is_refused():
    with pytest.raises(ModelError, match="2 values"):
        search_arima(NOISE[:2], np.arange(2))
