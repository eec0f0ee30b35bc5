import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scipy.special import exp1

import reference
from jadval.models import ModelError, Scheme
from jadval.models.schemes import gompertz
from jadval.models.schemes.likelihood import ilr_basis
from jadval.models.schemes.scheme import bic
from jadval.models.schemes.valuation import PensionsInPayment
from schemes import SHARES, TRUTH, scheme_of, simulate

BASELINES = {"sex": "male", "civil_status": "unmarried", "ses": "middle", "region": "town"}
ALL_KNOWN = (0, 0, 1, 0)


def oldmort(covariates, rows=None):
    rows = reference.table("demography/data/oldmort.csv") if rows is None else rows
    baselines = {name: BASELINES[name] for name in covariates}
    return scheme_of(rows, covariates, member=rows["person"], baselines=baselines).fit()


def in_spells(members=400):
    """Two spells each, with a known benefit that may change between them."""
    rows = simulate(members, parts=[0.25] * 4).with_row_index("id")
    middle = (pl.col("entry_age") + pl.col("exit_age")) / 2
    changed = pl.when(pl.col("id") % 3 == 0).then(pl.col("benefit").replace("low", "high"))
    later = rows.with_columns(entry_age=middle, benefit=changed.otherwise("benefit"))
    first = rows.with_columns(exit_age=middle, died=pl.col("died") * 0)
    return pl.concat([later, first])


def by_definition(rows, theta, zeta):
    """The log-likelihood and the liability at a force of 2%, member by member."""
    alpha, beta, high, *profiles = theta
    total = liability = 0
    for _, own in rows.sort("entry_age").group_by("id"):
        spells, terms, annuities = own.to_dicts(), [], []
        for cell, share in enumerate(zeta):
            benefit, profile = ("high", "low")[cell // 3], cell % 3
            if spells[0]["benefit"] in (None, benefit) and spells[0]["profile"] in (None, profile):
                term = share
                for s in spells:
                    level = alpha + high * ((s["benefit"] or benefit) == "high")
                    level += [0, *profiles][profile]
                    start, end = (np.exp(level + beta * s[x]) for x in ("entry_age", "exit_age"))
                    term *= np.exp((start - end) / beta) * end ** s["died"]
                terms.append(term)
                annuities.append(gompertz.annuity(np.log(end), beta, 0.02))
        total += np.log(sum(terms))
        liability += (1 - s["died"]) * s["pension"] * np.average(annuities, weights=terms)
    return total, liability


@pytest.mark.parametrize(
    ("log_likelihood", "parameters", "printed"),
    [(-20592.61, 2, 41204.90), (-20561.88, 3, 41153.27), (-20528.93, 4, 41097.21),
     (-20512.69, 5, 41074.57)],
)  # fmt: skip
def test_the_bic_of_shoaee_and_fathi_counts_members(log_likelihood, parameters, printed):
    assert bic(log_likelihood, parameters, 18_741) == pytest.approx(printed, abs=0.011)


@pytest.mark.parametrize(
    ("age", "force", "printed"),
    [(65, 0.01, 16.77), (65, 0.03, 13.70), (71, 0.01, 12.98), (71, 0.03, 11.02)],
)
def test_the_annuities_of_shoaee_and_fathi(age, force, printed):
    value = gompertz.annuity(-11.602 + 0.108576 * age, 0.108576, force)
    assert value == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize("hazard", [1e-4, 0.01, 0.5, 5])
def test_an_annuity_without_interest_is_the_closed_life_expectancy(hazard):
    exact = np.exp(hazard / 0.1) * exp1(hazard / 0.1) / 0.1
    assert gompertz.annuity(np.log(hazard), 0.1, 0) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("slope", [0, 1e-5, 2e-3, -0.7, 1.1])
def test_the_hazards_moments(slope):
    found = gompertz.moments(slope, np.array([-1.5]), np.array([0.8]))
    exact = [quad(lambda x, k=k: x**k * np.exp(slope * x), -1.5, -0.7)[0] for k in range(3)]
    np.testing.assert_allclose(np.ravel(found), exact, rtol=1e-7)


def test_the_log_ratio_basis():
    basis = ilr_basis(4)
    np.testing.assert_allclose(basis[:, 1], np.sqrt(2 / 3) * np.array([0.5, 0.5, -1, 0]))
    np.testing.assert_allclose(basis.T @ basis, np.eye(3), atol=1e-15)


@pytest.mark.parametrize(
    "name", ["none", "sex", "sex+civil_status+region", "sex+civil_status+ses+region"]
)
def test_real_records_against_eha(name):
    wanted = reference.table("demography/reference/oldmort_gompertz.csv").filter(model=name)
    fit = oldmort([] if name == "none" else name.split("+"))
    assert fit.log_likelihood == pytest.approx(wanted["log_likelihood"][0], abs=1e-4)
    assert fit.bic == pytest.approx(-2 * fit.log_likelihood + len(wanted) * np.log(4603))
    for term, estimate, error in wanted["term", "estimate", "std_error"].rows():
        if term == "log_hazard_at_60":
            at_60 = fit.estimates["intercept"].estimate + 60 * fit.estimates["age"].estimate
            assert at_60 == pytest.approx(estimate, abs=1e-5)
        else:
            ours = fit.estimates[term.removesuffix("_slope")]
            assert (ours.estimate, ours.std_error) == pytest.approx((estimate, error), abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_real_records_with_covariates_hidden(seed):
    names, rng = ["sex", "civil_status", "region"], np.random.default_rng(seed)
    rows = reference.table("demography/data/oldmort.csv")
    hidden = rows.with_columns(
        pl.when(pl.Series(rng.random(4604)[rows["person"]] > 0.3)).then(name) for name in names
    )
    full, fit = oldmort(names), oldmort(names, hidden)
    assert fit.identifiable and fit.converged
    for term, ours in fit.estimates.items():
        assert abs(ours.estimate - full.estimates[term].estimate) < 2 * ours.std_error
        assert ours.std_error < fit.complete_records.estimates[term].std_error


def test_the_mixture_and_the_liability_follow_their_definitions():
    rows = in_spells()
    fit = scheme_of(rows, member=rows["id"], pension=rows["pension"]).fit()
    theta = [one.estimate for one in fit.estimates.values()]
    total, liability = by_definition(rows, theta, [one.probability for one in fit.profiles])
    assert fit.log_likelihood == pytest.approx(total, abs=1e-6)
    assert fit.value(force=0.02).liability == pytest.approx(liability, rel=1e-8)
    assert sum(band.expected for band in fit.residuals) == pytest.approx(rows["died"].sum(), 1e-4)
    assert sum(band.deaths for band in fit.residuals) == rows["died"].sum()


def test_derivatives_against_differences():
    rows = in_spells()
    fit = scheme_of(rows, member=rows["id"], pension=rows["pension"]).fit()
    likelihood, point = fit._likelihood, fit._best.parameters + np.linspace(-0.3, 0.3, 10)

    def slopes(function):
        return [(function(point + h) - function(point - h)) / 2e-5 for h in 1e-5 * np.eye(10)]

    def book(at):
        return PensionsInPayment(likelihood, at, fit._pension, 0.02)

    _, gradient, hessian = likelihood(point)
    np.testing.assert_allclose(gradient, slopes(lambda x: likelihood(x)[0]), atol=1e-5)
    np.testing.assert_allclose(hessian, slopes(lambda x: likelihood(x)[1]), atol=1e-5)
    exact = slopes(lambda x: book(x).liabilities(x[None])[0])
    np.testing.assert_allclose(book(point).gradient(), exact, rtol=1e-5)


def test_the_capital_against_plain_draws():
    rows = simulate(2000, parts=ALL_KNOWN)
    fit = scheme_of(rows, []).fit()
    draws = fit._best.parameters + np.random.default_rng(0).normal(size=(40_000, 2)) @ fit._root.T
    counts, edges = np.histogram(rows.filter(died=0)["exit_age"], 15)
    ages = ((edges[1:] + edges[:-1]) / 2 - fit._likelihood.centre) / 10
    drawn = gompertz.annuity(draws[:, :1] + draws[:, 1:] * ages, draws[:, 1:] / 10, 0.01) @ counts
    capital = np.quantile(drawn, 0.995) / drawn.mean() - 1
    assert fit.value(force=0.01).capital == pytest.approx(capital, rel=0.03)
    assert fit.value(force=0.01) == scheme_of(rows, []).fit().value(force=0.01)


def test_intervals_hold_the_truth():
    held, shares = [], []
    for seed in range(80):
        fit = scheme_of(simulate(seed=seed)).fit(starts=1)
        held += [abs(e.estimate - TRUTH[t]) < 1.96 * e.std_error for t, e in fit.estimates.items()]
        pairs = zip(fit.profiles, np.roll(SHARES, 3), strict=True)
        shares += [abs(one.probability - true) < 1.96 * one.std_error for one, true in pairs]
    assert 0.92 < np.mean(held) < 0.98
    assert 0.92 < np.mean(shares) < 0.98


@pytest.mark.parametrize(
    ("part", "known", "paper"),
    [
        (1, ["benefit"], [0.0282, 0.0195, 0.0130]),
        (3, ["benefit", "profile"], [0.0579, 0.0188, 0.0126]),
    ],
)
def test_pooling_lowers_the_capital(part, known, paper):
    def capital(parts, *covariates):
        rows = simulate().filter(pl.col("part").is_in(parts))
        scheme = scheme_of(rows, *covariates, pension=rows["pension"] * (rows["part"] == part))
        return scheme.fit().value(force=0.01).capital

    found = np.array([capital([part], known), capital([1, 2, 3]), capital([1, 2, 3, 4])])
    # The level depends on the ages of the paper's members, which it does not give.
    np.testing.assert_allclose(found / found[0], np.divide(paper, paper[0]), rtol=0.25)


def test_covariates_never_seen_together_are_flagged_until_some_records_are_complete():
    fit = scheme_of(simulate(parts=(0.5, 0.5, 0, 0))).fit()
    assert not fit.identifiable and fit.complete_records is None
    assert "benefit and profile are never seen together" in str(fit.problems[0])
    assert fit.estimates["profile=1"].estimate is None
    with pytest.raises(ModelError, match="Nothing can be valued"):
        fit.value(interest=0.03)
    assert scheme_of(simulate(parts=(0.475, 0.475, 0.05, 0))).fit().identifiable


def test_a_level_never_seen_with_the_other_covariate():
    rows = simulate(4000).with_columns(
        pl.when(pl.col("benefit").ne_missing("high")).then("profile")
    )
    assert "profile is never seen where benefit=high" in str(scheme_of(rows).fit().problems[0])


@pytest.mark.parametrize("parts", [ALL_KNOWN, (0, 0, 0.7, 0.3)])
def test_the_hessian_finds_covariates_that_say_the_same(parts):
    rows = simulate(4000, parts=parts).with_columns(copy="benefit")
    fit = scheme_of(rows, ["benefit", "profile", "copy"]).fit()
    (problem,) = fit.problems
    assert problem.source == "hessian"
    assert {"benefit=high", "copy=low"} <= set(problem.terms)
    assert fit.estimates["profile=1"].std_error < 0.2


def test_a_combination_that_never_occurs_is_no_fault():
    rows = simulate(parts=ALL_KNOWN).filter((pl.col("benefit") == "low") | (pl.col("profile") > 0))
    rng = np.random.default_rng(1)
    rows = rows.with_columns(
        pl.when(pl.Series(rng.random(len(rows)) > 0.4)).then(c) for c in ("benefit", "profile")
    )
    fit = scheme_of(rows).fit()
    assert fit.identifiable and fit.converged
    assert (fit.profiles[0].probability, fit.profiles[0].std_error) == (0, None)
    assert 0.005 < fit.value(interest=0.03).capital < 0.03


def test_nested_models_are_the_fits_without_each_covariate():
    rows = simulate(3000, parts=ALL_KNOWN)
    for model in scheme_of(rows).fit().nested:
        assert model.bic == pytest.approx(scheme_of(rows, model.covariates).fit().bic)


def test_a_gap_takes_the_members_other_spells():
    rows = simulate(500, parts=ALL_KNOWN).with_row_index("id")
    middle = (pl.col("entry_age") + pl.col("exit_age")) / 2
    is_even = pl.col("id") % 2 == 0
    first = rows.with_columns(pl.when(is_even).then("benefit"), exit_age=middle, died=pl.lit(0))
    later = rows.with_columns(pl.when(~is_even).then("benefit"), entry_age=middle)
    split = pl.concat([first, later], how="vertical_relaxed")
    scheme = scheme_of(split, member=split["id"])
    assert "benefit is empty in 500 spells" in scheme.notes[0]
    assert scheme.fit().bic == pytest.approx(scheme_of(rows).fit().bic)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_schemes_give_a_result_or_a_reason(seed):
    try:
        fit = scheme_of(simulate(40, seed, [0.2, 0.2, 0.5, 0.1])).fit(starts=2)
    except ModelError as error:
        assert "no deaths at" in str(error)
        return
    assert np.isfinite([fit.bic, *(band.residual for band in fit.residuals)]).all()
    assert not (fit.identifiable and fit.converged) or fit.value(interest=0.03).capital > 0


def test_errors_name_rows():
    with pytest.raises(ModelError, match=r"Rows 1 .*exit is before"):
        Scheme([60, 70], [65, 69], [1, 0])
