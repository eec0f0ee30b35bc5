import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import reference
from jadval.models import ModelError, life_table, topals, whittaker_henderson

AGES = np.arange(100)
TRUE = 0.01 * np.exp(-2.0 * AGES) + 3e-4 + 3e-5 * np.exp(0.095 * AGES)
PEOPLE = 3000 * np.exp(-np.cumsum(TRUE))
DEATHS = np.random.default_rng(0).poisson(TRUE * PEOPLE).astype(float)
GROUPS = np.array([0, 1, *range(5, 85, 5)])
METHODS = [whittaker_henderson, lambda *given, **more: topals(*given, TRUE, **more)]


@pytest.mark.parametrize(
    ("file", "smoothing", "used"),
    [("wh_portfolio", 9327.458, 6.848), ("wh_england_wales_male_2011", 535.80, 48.25)],
)
def test_whittaker_henderson_agrees_with_the_r_package(file, smoothing, used):
    rows = reference.table(f"regions/{file}.csv")
    found = whittaker_henderson(rows["deaths"], rows["exposure"], rows["age"])
    assert found.parameters["smoothing"] == pytest.approx(smoothing, rel=0.005)
    assert found.degrees_of_freedom == pytest.approx(used, abs=0.01)
    np.testing.assert_allclose(np.log(found.mx), rows["log_mx"], rtol=0, atol=0.001)
    np.testing.assert_allclose(found.standard_errors, rows["se"], rtol=0.002)


@pytest.mark.parametrize("is_grouped", [False, True])
def test_topals_agrees_with_its_authors_code(is_grouped):
    rows = theirs = reference.table("regions/topals_para_de_minas.csv")
    counts, ages, width = [rows[name].to_numpy() for name in ("deaths", "exposure")], AGES, None
    if is_grouped:
        theirs = reference.table("regions/topals_para_de_minas_grouped.csv")
        counts, ages, width = [np.add.reduceat(each[:85], GROUPS) for each in counts], GROUPS, 5
    found = topals(*counts, ages, np.exp(rows["log_standard"]), last_width=width)
    np.testing.assert_allclose(np.log(found.mx), theirs["log_mx"], rtol=0, atol=1e-6)
    np.testing.assert_allclose(found.standard_errors, theirs["se"], rtol=0, atol=1e-6)


def test_a_stiff_curve_is_gompertzs_and_a_loose_one_is_the_raw_rates():
    deaths, people, ages = DEATHS[55:90], PEOPLE[55:90], AGES[55:90]
    line = np.column_stack([np.ones(35), (ages - 70) / 10])
    best = minimize(lambda b: people @ np.exp(line @ b) - deaths @ line @ b, [-4, 1], tol=1e-10).x
    stiff = whittaker_henderson(deaths, people, ages, smoothing=1e10)
    np.testing.assert_allclose(np.log(stiff.mx), line @ best, atol=1e-4)
    assert stiff.degrees_of_freedom == pytest.approx(2, abs=0.001)
    loose = whittaker_henderson(deaths, people, ages, smoothing=1e-6)
    np.testing.assert_allclose(loose.mx, deaths / people, rtol=1e-5)
    np.testing.assert_allclose(loose.standard_errors, deaths**-0.5, rtol=1e-5)


def test_the_chosen_smoothing_has_the_highest_marginal_likelihood():
    deaths, people, ages = DEATHS[1:], PEOPLE[1:], AGES[1:]
    second = np.diff(np.eye(99), 2, axis=0)

    def likelihood(smoothing):
        mx = whittaker_henderson(deaths, people, ages, smoothing=smoothing).mx
        curvature = np.diag(people * mx) + smoothing * second.T @ second
        cost = smoothing * np.sum((second @ np.log(mx)) ** 2) + np.linalg.slogdet(curvature)[1]
        return deaths @ np.log(mx) - people @ mx - (cost - 97 * np.log(smoothing)) / 2

    chosen = whittaker_henderson(deaths, people, ages).parameters["smoothing"]
    assert likelihood(chosen) > max(likelihood(chosen * 1.02), likelihood(chosen / 1.02))


def test_topals_maximises_the_penalised_likelihood():
    knots = [0, 1, 10, 20, 40, 70, 99]

    def loss(offsets):
        mx = TRUE * np.exp(np.interp(AGES, knots, offsets))
        return PEOPLE @ mx - DEATHS @ np.log(mx) + np.sum(np.diff(offsets) ** 2)

    found = topals(DEATHS, PEOPLE, AGES, TRUE)
    best = minimize(loss, np.zeros(7), jac="3-point", tol=1e-9).x
    np.testing.assert_allclose([found.parameters[f"offset_{k}"] for k in knots], best, atol=1e-4)


def test_grouped_deaths_give_back_the_single_ages():
    groups, gompertz = np.arange(40, 90, 5), 3e-5 * np.exp(0.095 * AGES)
    deaths = 1e4 * gompertz[40:90].reshape(-1, 5).sum(axis=1)
    given = deaths, np.full(10, 5e4), [f"{age}-{age + 4}" for age in groups]
    np.testing.assert_allclose(whittaker_henderson(*given).mx, gompertz[40:90], rtol=1e-5)
    np.testing.assert_allclose(topals(*given, gompertz / 3).mx, gompertz, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_an_open_group_does_not_bend_the_ages_before_it(method):
    true, groups = life_table(TRUE, AGES), np.arange(40, 90, 5)
    counts = (np.add.reduceat(each, groups) for each in (true.dx, true.person_years))
    found = method(*counts, groups)
    assert found.last_width is None
    closed = (found.ages >= 65) & (found.ages < 85)
    np.testing.assert_allclose(found.mx[closed], TRUE[65:85], rtol=0.025)
    ex = life_table(found.mx, found.ages).ex[found.ages == 40]
    assert ex == pytest.approx(true.ex[40], abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_the_bounds_hold_the_true_rates(method):
    rng, held = np.random.default_rng(1), []
    for _ in range(25):
        rows = method(rng.poisson(TRUE * PEOPLE)[50:], PEOPLE[50:], AGES[50:]).to_frame().tail(50)
        held.append((rows["mx_lower"] < TRUE[50:]) & (rows["mx_upper"] > TRUE[50:]))
    assert 0.9 < np.mean(held) < 0.995


@pytest.mark.parametrize("method", METHODS)
def test_labels_are_followed_and_the_result_shows_itself(method):
    plain = method(DEATHS, PEOPLE, AGES)
    rows = pd.DataFrame({"age": AGES, "d": DEATHS, "e": PEOPLE}).sample(frac=1, random_state=1)
    indexed = rows.set_index("age")
    for given in [(rows.d, rows.e, rows.age), (indexed.d, indexed.e.sort_index(), AGES)]:
        np.testing.assert_allclose(method(*given).mx, plain.mx)
    assert "ages 0-99" in repr(plain) and len(repr(plain)) < 80
    np.testing.assert_allclose(plain.to_frame()["observed_mx"], DEATHS / PEOPLE)
    assert {trace.name for trace in plain.plot().data} == {"Raw", "Graduated"}
    assert plain.tests().filter(test="cumulative_deviations")["p_value"].item() > 0.999


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("deaths", "people", "said"),
    [
        (np.where(AGES == 7, np.nan, DEATHS), PEOPLE, "At age 7, deaths"),
        (DEATHS, np.where(AGES == 70, 0, PEOPLE), "Age 70 has deaths but no exposure"),
        (DEATHS[1:], PEOPLE, "each of the 100 ages"),
        (0 * DEATHS, PEOPLE, "Pool more years"),
    ],
)
def test_bad_counts_are_refused(method, deaths, people, said):
    with pytest.raises(ModelError, match=said):
        method(deaths, people, AGES)


def test_a_bad_standard_is_refused():
    with pytest.raises(ModelError, match="not their logs"):
        topals(DEATHS, PEOPLE, AGES, np.log(TRUE))
    with pytest.raises(ModelError, match="ages 0-89"):
        topals(DEATHS, PEOPLE, AGES, TRUE[:90])
