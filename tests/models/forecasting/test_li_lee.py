import numpy as np
import pytest

import reference
from jadval.models import Experience, ModelError, model
from jadval.models.forecasting.time_series.autoregression import Autoregression
from jadval.models.forecasting.time_series.processes import Arima


def simulated(pace):
    rates = np.exp(-6 + 0.4 * np.arange(8)[:, None] - pace * np.arange(20))
    deaths = np.random.default_rng(3).poisson(1e6 * rates)
    return Experience(range(8), range(20), deaths, np.full(rates.shape, 1e6))


@pytest.mark.parametrize(("sex", "other"), [("female", "male"), ("male", "female")])
def test_agrees_with_mortality_forecast_less_its_extra_step(sex, other):
    group = [reference.experience("france", other)]
    fit = model("li_lee", group=group).fit(reference.experience("france", sex))
    rows = reference.table("forecasting/reference/li_lee_parameters.csv")
    for name, ours in fit.parameters.items():
        owner = "common" if name.startswith("common") else sex
        expected = rows.filter(group=owner, parameter=name.removeprefix("common_"))["value"]
        np.testing.assert_allclose(ours.values, expected, atol=1e-4 if name == "ar1" else 1e-7)
    rates = reference.table("forecasting/reference/li_lee_rates.csv").sort("age", "year")
    fitted, ahead = (rates.filter(sex=sex, kind=kind)["mx"] for kind in ("fitted", "forecast_fit"))
    np.testing.assert_allclose(fit.mx[:, [0, 28, 56]].ravel(), fitted, rtol=1e-6)
    np.testing.assert_allclose(fit.forecast(11).mx[:, [1, 5, 10]].ravel(), ahead, rtol=5e-4)


def test_the_groups_later_years_do_not_reach_the_fit():
    data, other = simulated(0.01).select(ages=(2, 6), years=(0, 12), without=[5]), simulated(0.03)
    whole, cut = (
        model("li_lee", group=[each]).fit(data).forecast(5).mx
        for each in (other, other.select(years=(0, 12)))
    )
    np.testing.assert_array_equal(whole, cut)
    with pytest.raises(ModelError, match="lacks the year 11"):
        model("li_lee", group=[other.select(years=(0, 10))]).fit(data)


def test_members_that_drifted_apart_stop_doing_so():
    slow, fast = simulated(0.01), simulated(0.03)
    one = model("li_lee", group=[fast]).fit(slow).forecast(100).mx
    other = model("li_lee", group=[slow]).fit(fast).forecast(100).mx
    gap = np.log(one / other).mean(axis=0)
    assert 0.19 < gap[-1] < gap[0] < 0.39  # between the mean gap and the last
    assert "own group" in model("li_lee").fit(slow).notes[0]


def test_the_autoregression_is_the_state_space_estimate_across_gaps():
    values = np.convolve(np.random.default_rng(0).normal(size=60), 0.7 ** np.arange(20), "valid")
    years = np.delete(np.arange(len(values)), [7, 8, 30])
    expected = Arima.fit(values[years], years, (1, 0, 0), constant=False).coefficients
    fit = Autoregression.fit(values[years], years)
    assert {"ar1": fit.ar1, "sigma2": fit.sigma2} == pytest.approx(expected, abs=1e-3)


def opened_at(data, age):
    ages = data.ages[data.ages <= age]
    counts = (np.add.reduceat(each, ages) for each in (data.deaths, data.exposure))
    return Experience(ages, data.years, *counts)


def test_members_that_open_at_different_ages_share_one_common_factor():
    women, men = simulated(0.02), opened_at(simulated(0.01), 5)
    hers, his = (model("li_lee", group=[b]).fit(a) for a, b in ((women, men), (men, women)))
    alike = model("li_lee", group=[men]).fit(opened_at(women, 5)).parameters
    for fit, rows in ((hers, [0, 1, 2, 3, 4, 5, 5, 5]), (his, slice(None))):
        for name, own in (("common_kt", slice(None)), ("common_bx", rows)):
            np.testing.assert_allclose(fit.parameters[name].values, alike[name].values[own])
    np.testing.assert_allclose(hers.mx, women.mx, rtol=0.06)
    assert "ages 6-7" in hers.notes[0]
    assert hers.forecast(5, replicates=100).paths.shape == (8, 5, 100)


def test_a_member_that_stops_short_of_the_last_age_is_refused():
    with pytest.raises(ModelError, match="lacks the age groups"):
        model("li_lee", group=[simulated(0.01).select(ages=(0, 5))]).fit(simulated(0.02))
