import numpy as np
import pytest

import reference
from jadval.models import Experience, life_table, model
from jadval.models.forecasting.evaluation.shocks import shock_years


def with_factors(factors):
    years = np.arange(2000, 2020)
    level = np.exp(-0.02 * (years - 2000)) * [factors.get(year, 1) for year in years]
    deaths = np.random.default_rng(1).poisson(np.outer([500, 3000, 9000], level))
    return Experience([0, 50, 80], years, deaths, np.full(deaths.shape, 1e5))


@pytest.mark.parametrize(
    "factors", [{}, {2019: 1.25}, {2009: 1.3, 2010: 1.2}, {2000: 1.3}, {2019: 0.7}]
)
def test_shocks_are_found_wherever_they_fall(factors):
    expected = {year: factor - 1 for year, factor in factors.items()}
    assert shock_years(with_factors(factors)) == pytest.approx(expected, abs=0.05)


def test_a_lasting_change_of_level_is_no_shock():
    assert not shock_years(with_factors(dict.fromkeys(range(2010, 2020), 1.2)))


@pytest.mark.parametrize("length", [5, 8, 10])
def test_a_long_rise_that_reverts_is_a_shock(length):
    factors = dict.fromkeys(range(2006, 2006 + length), 1.4)
    assert shock_years(with_factors(factors)) == pytest.approx(dict.fromkeys(factors, 0.4), abs=0.1)


@pytest.mark.parametrize(
    "wars",
    [
        [*range(1914, 1920), *range(1939, 1946)],
        range(1900, 1908),
        range(1902, 1907),
        range(1952, 1960),
        [*range(1900, 1905), *range(1954, 1960)],
    ],
)
@pytest.mark.parametrize("force", [2, 10])
def test_simulated_wars_are_found_wherever_they_fall(wars, force):
    years, rng = np.arange(1900, 1960), np.random.default_rng(1)
    means = np.outer([30_000, 20_000, 200_000], np.exp(-0.015 * (years - 1900)))
    peace = means.sum(axis=0)
    means[1] *= np.where(np.isin(years, wars), force * rng.uniform(0.8, 1.2, len(years)), 1)
    data = Experience([0, 15, 45], years, rng.poisson(means), np.full(means.shape, 1e7))
    expected = {year: (means.sum(axis=0) / peace)[year - 1900] - 1 for year in wars}
    assert shock_years(data) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_united_states_to_2021(sex):
    data = reference.experience("usa_rounded", sex, years=(1990, 2021))
    assert list(shock_years(data)) == [2020, 2021]
    through = model("ensemble").fit(data).forecast(9)
    around = model("ensemble").fit(data.select(without=[2020, 2021])).forecast(11)
    in_2019, *in_2030 = (
        life_table(mx, data.ages, sex=sex).ex[0]
        for mx in (data.mx[:, -3], through.mx[:, -1], around.mx[:, -1])
    )
    assert in_2030[0] < in_2019 < in_2030[1]
