"""The record of the corrections, and the smoothing of rates, against hand calculations."""

import numpy as np
import pytest

from jadval.models.cohorts import Census
from jadval.transforms.corrections.age_grid import group_of
from jadval.transforms.corrections.ledger import Ledger
from jadval.transforms.corrections.smoothing import floored, moving_average
from jadval.transforms.settings.corrections import AgeSettings

AGES = np.arange(111)


def test_a_step_records_only_the_cells_that_it_changes(make):
    ledger = Ledger(make(), AgeSettings())
    mx = ledger.mx.copy()
    mx[[3, 105], [0, 1]] = 0.01 + 1e-9, 0.12
    ledger.record("completeness", mx)
    first, step = ledger.steps
    assert (len(first), first["step"][0], step["step"][0]) == (202, 5, 7)
    assert step.select("year", "age").rows() == [(2000, 3), (2001, 100)]
    assert step.select("deaths", "exposure", "mx").row(1) == pytest.approx((220, 11_000, 0.02))


def test_deaths_with_nobody_at_risk_are_kept_for_validation(make):
    exposure = np.where(AGES == 50, 0, 0.5)[:, None]
    rows = Ledger(make(0.2, exposure, [2000], deaths=np.ones((111, 1))), AgeSettings()).steps[0]
    assert rows["deaths"][49:51].to_list() == pytest.approx([0.1, 1])
    assert rows["mx"][49:51].to_list() == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize("top", [85, 100])
def test_split_and_extrapolated_ages_are_marked(make, top):
    groups = group_of(AGES, np.array([0, 1, 5, 6, *range(8, top + 1)]))[:, None]
    ledger = Ledger(make(years=[2000], split_from=groups), AgeSettings())
    rows = ledger.experience(np.array([0.8]), (np.array([0.7]), np.array([0.9])))
    by_law = list(range(85, 101)) if top == 85 else []
    assert rows.filter("is_split")["age"].to_list() == [1, 2, 3, 4, 6, 7, *by_law]
    assert rows.filter("is_extrapolated")["age"].to_list() == by_law
    assert rows["model_age"].to_list() == groups[:101, 0].tolist()
    assert rows.select("completeness_lower", "completeness_upper").row(0) == (0.7, 0.9)


@pytest.mark.parametrize(("older", "key"), [(0.2, "too_low"), (0.05, "too_high"), (0.102, None)])
def test_the_error_of_one_rate_for_the_open_group(make, older, key):
    mx = np.select([AGES < 60, AGES < 70], [0.01, 0.1], older)[:, None]
    notes = Ledger(make(mx), AgeSettings(open_age=60)).open_group_warning()
    e60 = -np.expm1(-1) / 0.1 + np.exp(-1) / older
    error = np.exp(-0.6) * abs(1 / mx[60:].mean() - e60)
    assert [note.message.key for note in notes] == ([f"low_open_age.{key}"] if key else [])
    assert all(n.message.parameters["error"] == pytest.approx(error, rel=0.01) for n in notes)


def test_a_raised_census_keeps_the_deaths_and_the_shape_of_the_open_group(make):
    counted = [Census(2000, np.ones(111), 100), Census(2010, np.ones(111), 109)]
    register = make(0.1, np.where(AGES == 110, 0.1, 0.3)[:, None], censuses=counted)
    raised = register.with_exposure(np.full((111, 2), 0.6))
    np.testing.assert_allclose(raised.exposure[108:, 0], [0.6, 0.9, 0.3])
    np.testing.assert_allclose(raised.mx * raised.exposure, register.deaths)


def test_a_moving_average_narrows_towards_infants_and_the_open_group():
    # The mean of x² over x ± 1 is x² + 2/3, and over x ± 2 it is x² + 2.
    ages = np.arange(9)
    squares = (ages**2.0)[:, None]
    gained = moving_average(squares, ages, 5, 8) - squares
    np.testing.assert_allclose(gained[:, 0], [0, 0, 2 / 3, 2, 2, 2, 2 / 3, 0, 0], atol=1e-12)


def test_the_floor_falls_by_calendar_years():
    found = floored(np.array([[0.5, 0.1, 0.6, 0.1]]), np.array([2000, 2001, 2002, 2010]), 0.01)
    np.testing.assert_allclose(found, [[0.5, 0.49, 0.6, 0.4]])
