import numpy as np
import pytest

from jadval.models import Experience, ModelError, model

AGES, YEARS = np.arange(0, 115, 5), np.arange(2011, 2020)
RATES = 1e-4 * np.exp(0.075 * AGES[:, None] - 0.06 * (YEARS - 2011))
FAST = Experience(AGES, YEARS, 1e7 * RATES, np.full(RATES.shape, 1e7))


def falls(**options):
    mx = model("ensemble", **options).fit(FAST).forecast(60).mx
    return 1 - mx[:, 1:] / mx[:, :-1]


@pytest.mark.parametrize(("rate", "years"), [(0.015, 30), (0, 10), (-0.01, 1), (0.03, 50)])
def test_after_the_stated_years_rates_fall_by_the_rate_tapered_from_85_to_110(rate, years):
    far = falls(long_term_rate=rate, convergence_years=years)[:, years - 1 :]
    middles = AGES + 2  # of the whole ages in each group
    expected = rate * np.clip((110 - middles) / 25, 0, 1)
    np.testing.assert_allclose(far, np.broadcast_to(expected[:, None], far.shape), atol=1e-12)


def test_the_pace_starts_as_the_populations_own_and_is_halfway_in_half_the_time():
    own, blended = falls(converge=False)[8], falls(convergence_years=31)[8]
    assert own[0] == pytest.approx(0.06, abs=0.01)
    assert blended[0] == pytest.approx(own[0], abs=5e-4)
    assert 1 - blended[14] == pytest.approx(np.sqrt((1 - own[14]) * 0.985), abs=1e-4)


def test_the_bounds_carry_doubt_of_the_rate_itself():
    forecast = model("ensemble").fit(FAST).forecast(100, replicates=400)
    logs = np.log(forecast.paths[8])
    np.testing.assert_allclose(logs.mean(axis=1), np.log(forecast.mx[8]), atol=0.02)
    # Random steps alone would average out over sixty years, to about 0.002.
    assert 0.007 < np.std((logs[99] - logs[39]) / 60) < 0.012


def test_a_rate_given_in_percent_is_refused():
    with pytest.raises(ModelError, match=r"long_term_rate is 1\.5: .* equal to 0\.05"):
        model("ensemble", long_term_rate=1.5)


def test_a_zigzag_over_single_ages_is_kept_at_first_and_gone_after_convergence():
    ages = np.arange(40, 70)
    rates = 1e-4 * np.exp(
        0.08 * ages[:, None] + 0.03 * (-1) ** ages[:, None] - 0.02 * (YEARS - 2011)
    )
    fit = model("ensemble").fit(Experience(ages, YEARS, 1e7 * rates, np.full(rates.shape, 1e7)))
    bends = np.abs(np.diff(np.log(fit.forecast(30).mx[1:-2]), 2, axis=0)).mean(axis=0)
    assert bends[0] > 0.08
    assert bends[-1] < 0.005
