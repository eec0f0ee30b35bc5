"""The bounds of observed tables with empty cells and tiny exposures, on simulated deaths."""

from dataclasses import replace

import numpy as np
import pytest
from few_people import GROUPED, SINGLE, closed_scheme, observed, published
from scipy import optimize, stats

from jadval.models import life_table
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.rates import life_table_rows, observed_rates
from simulations import rates

MX = rates(1, 0.5)[:101, 0]
EX = life_table(MX, SINGLE, sex="male").ex
PEOPLE = np.exp(-np.cumsum(MX) - 0.01 * SINGLE)


def mid_p(deaths):
    """The Poisson means at which half the chance of these deaths, and all beyond, is 2.5%."""

    def beyond(mean, share):
        return stats.poisson.cdf(deaths, mean) - stats.poisson.pmf(deaths, mean) / 2 - share

    lower = optimize.brentq(beyond, 0, 50, (0.975,)) if deaths else 0
    return lower, optimize.brentq(beyond, 0, 50, (0.025,))


def ample(years=1):
    exposure = np.full((101, years), 1000.0)
    return np.ceil(MX[:, None] * exposure), exposure


def misses(table, age):
    rows = table.filter(age=age)
    width = (rows["ex_upper"] - rows["ex_lower"]).median()
    return (rows["ex_lower"] > EX[age]).mean(), (rows["ex_upper"] < EX[age]).mean(), width


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize(("view", "people"), [("life_table", 1000), ("abridged_life_table", 5000)])
def test_a_rate_of_few_deaths_has_the_mid_p_bounds(count, view, people):
    deaths, exposure = ample()
    deaths[10:15, 0] = count, 0, 0, 0, 0
    row = published(deaths, exposure, view=view, replicates=10_000).filter(age=10)
    found = people * row["mx_lower"][0], people * row["mx_upper"][0]
    assert found == pytest.approx(mid_p(count), rel=0.05, abs=0.01)


@pytest.mark.parametrize("grid", [SINGLE, GROUPED])
def test_a_thin_year_does_not_narrow_the_bounds_of_another_years_rates(grid):
    deaths, exposure = ample(2)
    deaths[70:, 0], deaths[80:85, 1] = SINGLE[70:] == 70, 0
    data = observed(deaths, exposure, grid)
    assert data.grouping.groups[-1] < 70
    np.testing.assert_array_equal(data.group_starts(1), grid)


@pytest.mark.parametrize("grid", [SINGLE, GROUPED])
def test_bounds_hold_the_life_expectancy_of_5000_men(grid):
    exposure = np.outer(5000 * PEOPLE / PEOPLE.sum(), np.ones(150))
    deaths = np.random.default_rng(1).poisson(MX[:, None] * exposure)
    table = published(deaths, exposure, grid, replicates=200)
    for age in (0, 65):
        under, over, width = misses(table, age)
        assert under + over < 0.1
        assert max(under, over) < 0.07
        assert width == pytest.approx(3.92 * table.filter(age=age)["ex"].std(), rel=0.2)


def test_a_closed_schemes_thin_ends_do_not_blow_up_its_bounds():
    exposure = np.tile(closed_scheme(MX, 3000, 10), 10)
    table = published(
        np.random.default_rng(1).poisson(MX[:, None] * exposure), exposure, SINGLE[60:]
    )
    under, over, width = misses(table, 65)
    assert under + over < 0.1
    assert width < 3.92 * table.filter(age=65)["ex"].std() * 1.3


def test_an_empty_age_with_a_tiny_exposure_hardly_moves_life_expectancy():
    deaths, exposure = ample()
    deaths[65:68], exposure[65:68] = 0, 0.3
    row = published(deaths, exposure, SINGLE[60:]).filter(age=65).row(0, named=True)
    assert row["ex"] - 1 < row["ex_lower"] < row["ex"] < row["ex_upper"] < row["ex"] + 1


def test_bounds_that_are_widened_to_their_estimate_leave_a_note():
    data, notes = observed(*ample()), []
    sound = observed_rates(data, ForecastSettings(replicates=200), seed=1)
    list(life_table_rows(sound, SINGLE, "male", 0.95, notes=notes))
    assert not notes
    off = replace(sound, mx=sound.mx * np.where(SINGLE == 0, 5, 1)[:, None])
    list(life_table_rows(off, SINGLE, "male", 0.95, abridged=False, notes=notes))
    assert [note.code for note in notes] == ["widened_bounds"]
    assert "ages 0, years 2000" in notes[0].message
