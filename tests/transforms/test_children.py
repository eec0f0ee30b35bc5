"""Completeness under age five, on registers whose hazards are known."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import CorrectionError
from jadval.domain.population import EVERYONE
from jadval.transforms.corrections.child_factors import child_factors
from jadval.transforms.corrections.children import (
    ChildEstimate,
    Comparison,
    against_rates,
    against_surveys,
    child_completeness,
)
from jadval.transforms.corrections.surveys import Survey
from jadval.transforms.doubts import errors
from jadval.transforms.settings.corrections import CoverageSettings

AGES = np.arange(111)[:, None]


def test_outside_rates_and_probabilities_are_compared_over_their_own_years_and_ages(make):
    mx = np.where(AGES < 3, 1, 2) * np.array([0.009, 0.001, 0.005, 0.009])
    register = make(mx, np.where(AGES < 3, 3, 1) * [1, 3, 1, 1], range(2000, 2004))
    rates = pl.DataFrame(
        [
            (2001, 2, 1, 4, 0.005, None),
            (2001, 1, 0, 5, None, -np.expm1(-0.01)),
            (2001, 1, 5, 1, 0.005, None),
            (1995, 5, 0, 1, 0.005, None),
        ],
        schema=["year", "years", "age", "width", "mx", "qx"],
        orient="row",
    )
    # The first pools to 0.002 at ages 1-2 and 0.004 at 3-4, which have a third as many people.
    expected = [(1, 5, 2002, 0.0025 / 0.005), (0, 5, 2001.5, 0.007 / 0.01)]
    np.testing.assert_allclose(list(against_rates(register, rates)), expected, rtol=2e-4)


@pytest.mark.parametrize(
    ("time", "rate"), [(2002.0, 0.00375), (2002.5, 0.014 / 3), (1995.5, 0.001), (1995.4, None)]
)
def test_a_survey_is_compared_with_the_years_around_it(make, time, rate):
    register = make([0.001, 0.002, 0.004, 0.008, 0.016], years=range(2000, 2005))
    ages = np.array([2, 3, 5])
    survey = Survey(ages, -np.expm1(-0.01 * ages) * [1, 0, 1], np.full(3, time))
    expected = [(0, 5, time, rate / 0.01)] if rate else []
    np.testing.assert_allclose(list(against_surveys(register, [survey])), expected, rtol=0.002)


def test_the_narrowest_comparisons_are_interpolated_in_logs(make):
    comparisons = [
        Comparison(0, 1, 2002.5, 0.9),
        Comparison(0, 1, 2001.5, 0.0),
        Comparison(0, 1, 2000.5, 0.4),
        Comparison(0, 4, 2000.5, 0.7),
        Comparison(2, 4, 2000.5, 1.2),
    ]
    register = make(years=range(2000, 2004))
    found = child_completeness(register, comparisons, "The survey")
    np.testing.assert_allclose(found[0], [0.4, 0.6, 0.9, 0.9])
    np.testing.assert_allclose(found[1:, 0], [0.7, 1.2, 1.2, np.nan])
    with pytest.raises(CorrectionError, match="nothing to compare"):
        child_completeness(register, comparisons[1:2], "The survey")

    estimate = ChildEstimate("The survey", True, found, np.full(4, 0.8), np.zeros(4), 1e6)
    factors = child_factors(EVERYONE, register, estimate, None, CoverageSettings())
    np.testing.assert_allclose(factors.completeness[1:5, 0], [0.7, 1, 1, np.nan])
    summary, lacking, capped = (note.message for note in factors.notes)
    assert (summary.parameters["low"], summary.parameters["high"]) == pytest.approx((0.4, 1.2))
    assert (lacking.parameters["ages"], capped.code) == ([4], "completeness_above_one")
    allowed = CoverageSettings(allow_above_one=True)
    assert child_factors(EVERYONE, register, estimate, None, allowed).completeness[
        2, 0
    ] == pytest.approx(1.2)


def test_ages_with_more_deaths_than_the_estimate_have_bounds_around_the_register(make):
    found = np.array([0.5, 1.5, 1.5, 1.5, 1.5])[:, None] * np.ones(2)
    estimate = ChildEstimate("The survey", True, found, np.full(2, 0.6), np.zeros(2), 1e6)
    register = make(years=range(2000, 2002))
    doubts = child_factors(EVERYONE, register, estimate, None, CoverageSettings()).doubts
    bounds = np.quantile(errors(doubts, register.mx.shape, 0)[:5], [0.025, 0.975], axis=1)
    np.testing.assert_allclose(bounds.T, [[-1.96 * 0.08, 1.96 * 0.08]] * 5, atol=0.005)
