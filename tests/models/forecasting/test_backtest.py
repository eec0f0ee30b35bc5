import numpy as np
import pytest

from jadval.models import Experience, Forecast
from jadval.models.forecasting.evaluation.backtest import HeldOut, Window, origins, ranks, standings


def test_the_papers_holdout_and_rolling_origins():
    years = np.arange(1390, 1399)
    assert origins(years) == [1395]
    assert origins(years, count=5) == [1395, 1396, 1397]
    assert origins(years[:4]) == [1392]
    assert origins(years[:3]) == []


def test_the_measures_on_cells_worked_by_hand():
    data = Experience([60, 61], [1, 2, 3], [[9, 10, 20], [9, 30, 40]], np.full((2, 3), 100))
    forecast = Forecast(data.ages, np.array([2, 3]), np.array([[0.1, 0.1], [0.5, 0.4]]))
    scores = HeldOut.of(data, [Window.of(forecast, data)]).scores()
    del scores["life_expectancy"]
    assert scores == pytest.approx(
        {
            "mae": 0.3 / 4,
            "mse": 0.05 / 4,
            "rmse": np.sqrt(0.05 / 4),
            "rae": 0.3 / 0.4,
            "rse": np.sqrt(0.05 / 2),
            "smape": 100 * (0.2 / 0.3 + 0.4 / 0.8) / 4,
            "mape": 100 * (0.1 / 0.2 + 0.2 / 0.3) / 4,
            "log_rate": (np.log(2) + np.log(5 / 3)) / 4,
            "deaths": 30 / 100,
        }
    )


def test_life_expectancy_error_of_an_open_group():
    data = Experience([80], [1, 2], [[1, 10]], [[100, 100]])
    forecast = Forecast(data.ages, np.array([2]), np.array([[0.125]]))
    assert HeldOut.of(data, [Window.of(forecast, data)]).scores()[
        "life_expectancy"
    ] == pytest.approx(10 - 8)


def test_the_lowest_sum_of_ranks_wins():
    assert ranks({"a": 2, "b": 1, "c": 2}) == {"a": 2, "b": 1, "c": 2}
    scores = {"a": {"x": 1, "y": 9, "z": 9}, "b": {"x": 2, "y": 1, "z": 1}}
    assert standings(scores, ["x", "y", "z"]) == [("b", 4), ("a", 5)]
    assert standings(scores, ["x"])[0] == ("a", 1)


def test_hit_rate_and_interval_score_by_hand():
    data = Experience([60, 61], [1, 2], [[1, 10], [1, 40]], np.full((2, 2), 100))
    bounds = np.array([[0.05], [0.1]]), np.array([[0.2], [0.2]])
    window = Window(1, data.ages, np.array([2]), np.full((2, 1), 0.15), bounds)
    scores = HeldOut.of(data, [window]).interval_scores(0.8)
    expected = (np.log(4) + np.log(2) + 10 * np.log(2)) / 2
    assert scores == pytest.approx({"coverage": 0.5, "interval_score": expected})
