"""Rates, the distribution of deaths and its moments, against closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from jadval.models import Experience
from jadval.models.forecasting.models.max_entropy.lifespans import Lifespans
from jadval.models.forecasting.models.max_entropy.moment_problem import summarise


def kannisto(ages):
    return special.expit(0.1 * (ages - 100))[:, None]


def test_the_summary_holds_the_moments_of_a_binomial():
    law, points = stats.binom(12, 0.2), np.arange(13.0)
    found = summarise(7 * law.pmf(points)[:, None], points, 4)[:, 0]
    np.testing.assert_allclose(found, np.add(law.stats("mvsk"), [0, 0, 0, 3]))


@pytest.mark.parametrize(("last", "top"), [(90, 110), (105, 115)])
def test_a_closed_table_is_continued_by_the_law_that_it_follows(last, top):
    lifespans, ages = Lifespans(np.arange(last + 1), 1, False), np.arange(top + 1)
    alive = np.exp(-np.cumsum(np.append(0, kannisto(ages))))
    np.testing.assert_allclose(lifespans.shares(kannisto(ages[: last + 1]))[:, 0], -np.diff(alive))
    np.testing.assert_allclose(lifespans.points, [0.2, *(ages[1:] + 0.5)])


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize("width", [1, 5])
def test_the_last_group_is_recognised_and_its_rate_comes_back(is_open, width):
    single, ages = kannisto(np.arange(60, 111)), np.arange(60, 81, width)
    alive = np.exp(-np.cumsum(np.append(0, single)))
    deaths = -np.diff(alive)[: None if is_open else 20 + width, None]
    counts, lived = (
        np.add.reduceat(x, ages - 60) for x in (deaths, deaths / single[: len(deaths)])
    )
    data = Experience(ages, np.array([2000]), counts, lived)
    lifespans = Lifespans.of(data, data.mx)
    assert lifespans.is_open == is_open
    shares = lifespans.shares(data.mx)
    tail = shares[20:, 0] / shares[20:].sum()
    np.testing.assert_allclose(tail, -np.diff(alive)[20:] / (alive[20] - alive[-1]), rtol=0.005)
    np.testing.assert_allclose(lifespans.rates(np.log(shares)), data.mx, rtol=0.003)
