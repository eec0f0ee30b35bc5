from dataclasses import replace

import numpy as np
import pytest

import reference
from jadval.domain.errors import ModelError
from jadval.models.completeness.intercensal import Intercensal
from jadval.models.completeness.methods import METHODS, alternatives, estimate
from jadval.sources.simulation.cohorts import expectation_of_life, simulate_population

MX = 0.0005 + 0.00004 * np.exp(0.095 * np.arange(111))


@pytest.fixture(scope="module")
def cases():
    table = reference.table("demography/data/ddm_cases.csv")
    return {
        name: Intercensal(
            *(case[column].to_numpy() for column in ("pop1", "pop2", "deaths_per_year")),
            span=case["date2"][0] - case["date1"][0],
            migrants=case["net_migrants_per_year"].to_numpy(),
        )
        for (name,), case in table.partition_by("case", as_dict=True).items()
    }


def test_every_row_of_the_ddm_package_with_its_automatic_ranges(cases):
    rows = reference.table("demography/reference/ddm_results.csv")
    assert len(rows) == 714
    wrong = []
    for row in rows.iter_rows(named=True):
        ages = (row["age_from"], row["age_to"])
        fit = estimate(
            cases[row["case"]],
            row["method"].replace("ggbseg", "ggb_seg"),
            "auto" if row["ages"] == "auto" else ages,
            line=row["line"] or "sd_ratio",
            e_open=row["e_open"],
        )
        if fit.ages != ages or abs(fit.unscaled - row["completeness"]) > 1e-6:
            wrong.append((row["case"], row["method"], row["line"], ages, fit.ages, fit.unscaled))
    assert not wrong, "\n".join(map(str, wrong))


def test_the_points_of_the_ddm_package(cases):
    table = reference.table("demography/reference/ddm_by_age.csv")
    for (name,), rows in table.partition_by("case", as_dict=True).items():
        ggb, seg = (
            estimate(cases[name], method, (5, 65), e_open=rows["seg_e_open"][0])
            for method in ("ggb", "seg")
        )
        expected = rows.drop_nulls("ggb_y").select("age", "ggb_x", "ggb_y")
        np.testing.assert_allclose(np.c_[ggb.point_ages, ggb.x, ggb.y], expected, atol=1e-8)
        unscaled = seg.y * seg.unscaled / seg.completeness
        np.testing.assert_allclose(unscaled, rows["seg_completeness"].drop_nulls(), atol=1e-8)


def grouped(single):
    return np.add.reduceat(single, np.arange(0, 86, 5))


def simulated(completeness=0.7, coverage=(1, 1), migration=None):
    people = simulate_population(
        np.tile(MX[:, None], 10),
        1e5 * np.exp(0.015 * np.arange(10)),
        first_year=2000,
        census_times=[2000, 2010],
        completeness=completeness,
        census_coverage=coverage,
        growth=0.015,
        migration=0 if migration is None else migration[:, None],
    )
    deaths = grouped(people.registered_deaths.mean(axis=1))
    migrants = None if migration is None else grouped(migration)
    return Intercensal(*grouped(people.censuses).T, deaths, 10, migrants)


@pytest.mark.parametrize("ages", [(5, 65), "auto"])
@pytest.mark.parametrize("coverage", [(1, 1), (0.95, 1), (1, 0.95)])
@pytest.mark.parametrize("truth", [0.6, 1])
def test_known_completeness_is_recovered(truth, coverage, ages):
    data, counted = simulated(truth, coverage), np.sqrt(np.prod(coverage))

    def e_open(completeness):
        return expectation_of_life(MX[85:] * truth / counted / completeness)

    for method in METHODS if coverage == (1, 1) else ("ggb", "ggb_seg"):
        fit = estimate(data, method, ages, e_open=e_open)
        assert fit.completeness == pytest.approx(truth, abs=0.015)
        assert fit.census_ratio == pytest.approx(coverage[0] / coverage[1], abs=0.003)
        assert fit.misfit < 0.01
        if method != "ggb":
            k = np.sqrt(min(fit.census_ratio, 1 / fit.census_ratio))
            assert fit.e_open == pytest.approx(e_open(fit.completeness / k), rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_supplied_migration_is_allowed_for(method):
    data = simulated(migration=1000 * np.exp(-(((np.arange(111) - 30) / 12) ** 2)))
    known, ignored = (
        estimate(each, method, (5, 65), e_open=expectation_of_life(MX[85:]))
        for each in (data, replace(data, migrants=None))
    )
    assert known.completeness == pytest.approx(0.7, abs=0.015)
    assert ignored.misfit > 5 * known.misfit


def test_ranges_are_cut_and_alternatives_agree_on_clean_data():
    assert estimate(simulated(), "seg", (0, 100), e_open=5).ages == (5, 80)
    found = alternatives(simulated(), e_open=expectation_of_life(MX[85:]))
    np.testing.assert_allclose(found, np.full(15, 0.7), atol=0.015)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"span": -5}, "wrong order"),
        ({"span": 0.5}, "too close"),
        (dict.fromkeys(("first", "second", "deaths"), np.ones(6)), "too few ages"),
        ({"deaths": np.ones(17)}, "same age groups"),
        ({"deaths": np.full(18, np.nan)}, "missing"),
        ({"deaths": np.zeros(18)}, "no deaths"),
    ],
)
def test_bad_data_name_the_cause(change, cause):
    with pytest.raises(ModelError, match=cause):
        estimate(replace(simulated(), **change), "ggb_seg", "auto", e_open=5)
