import polars as pl
import pytest

import projects
import reference
import simulations
from jadval.models import life_table
from jadval.transforms.corrections.sensitivity import sensitivity
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.observed import observed_populations
from jadval.transforms.tables.rates import life_table_rows, observed_rates
from projects import edit, sql


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("iran")
    assert projects.run(projects.iran(folder)).is_new
    return folder


def test_completeness(folder):
    found = dict(
        sql(folder, "SELECT sex, completeness FROM completeness WHERE method = 'ggb'").rows()
    )
    assert found == pytest.approx({"male": 0.933, "female": 0.805}, abs=0.01)
    assert sql(folder, "FROM completeness WHERE is_applied")["method"].to_list() == ["combined"] * 2


def test_naming_growth_balance_gives_the_first_releases_table(tmp_path):
    edit(projects.iran(tmp_path), "[forecast]", "[coverage]\nmethod = 'ggb'\n[forecast]")
    result = simulations.corrected(tmp_path)
    e0 = sensitivity(result.experience, {key: {} for key in result.choices}).filter(
        year=1396, age=0
    )
    assert e0["ex"].to_list() == pytest.approx([77.70, 75.74], abs=0.005)
    nearest = [note.message for note in result.notes if note.code == "nearest_completeness"]
    assert ["1396-1398" in message for message in nearest] == [True, True]


def check_against_the_un(e0_and_e65, flagged):
    """`e0_and_e65` has sex, year, age, ex and its bounds."""
    e65 = e0_and_e65.filter(age=65).pivot("sex", index="year", values="ex")
    assert (e65["female"] > e65["male"]).all()
    assert "male" in flagged
    un = reference.table("demography/data/iran_wpp2024_mx.csv").filter(period="2015-2020")
    for row in e0_and_e65.filter(year=1396).to_dicts():
        own = un.filter(sex=row["sex"])
        table = life_table(own["mx"].to_numpy(), own["age"].to_list(), sex=row["sex"])
        assert row["ex_lower"] < table.ex[table.ages == row["age"]].item() < row["ex_upper"]


def test_women_outlive_men_and_the_bounds_hold_the_uns_figures(folder):
    rows = sql(folder, "FROM life_table WHERE kind = 'observed' AND age IN (0, 65)")
    check_against_the_un(rows, sql(folder, "FROM notes WHERE code = 'overstated_ages'")["sex"])


def test_life_expectancy_is_near_the_un_estimate(folder):
    found = dict(sql(folder, "SELECT sex, ex FROM life_table WHERE year = 1395 AND age = 0").rows())
    assert found == pytest.approx({"male": 74.3, "female": 78.1}, abs=2.5)


def test_no_registered_death_is_lost(folder):
    total = sql(folder, "SELECT sum(registered_deaths) FROM experience WHERE year <= 1395").item()
    assert total == pytest.approx(2_051_602)


def test_years_past_the_last_census_say_so(folder):
    assert sql(folder, "SELECT min(year) FROM experience WHERE is_projected").item() == 1396


def test_tables_run_to_100_and_say_what_is_extrapolated(folder):
    rows = sql(
        folder, "FROM life_table WHERE sex = 'male' AND year IN (1395, 1400) ORDER BY year, age"
    )
    assert rows["age"].to_list() == [*range(101)] * 2
    assert rows["is_extrapolated"].to_list() == [age >= 75 for age in range(101)] * 2
    abridged = sql(folder, "FROM abridged_life_table JOIN life_table USING (sex, year, age)")
    assert abridged["age"].unique().sort().to_list() == [0, 1, *range(5, 101, 5)]
    assert abridged["ex"].to_list() == abridged["ex_1"].to_list()


def test_all_three_estimates_and_the_warning_on_infants(folder):
    assert set(sql(folder, "FROM completeness")["method"]) == {"combined", "ggb", "seg", "ggb_seg"}
    assert set(sql(folder, "FROM completeness_points")["method"]) == {"ggb", "seg", "ggb_seg"}
    assert len(sql(folder, "FROM notes WHERE code = 'low_infant_rate'")) == 2
    assert len(sql(folder, "FROM census_quality")) == 2 * (2 * 2 + 1)
    observed = sql(folder, "FROM life_table WHERE age = 0 AND kind = 'observed'")
    assert (observed["ex_upper"] - observed["ex_lower"]).is_between(2, 6).all()


def test_a_cell_can_be_followed_from_the_register_to_its_rate(folder):
    steps = sql(
        folder,
        """FROM adjustments WHERE sex = 'male' AND year = 1395 AND registered_age = 60
        AND (age = 62 OR width = 5) ORDER BY step""",
    )
    names = ["registered", "unknown_age", "age_grid", "completeness", "overstated_ages"]
    assert steps["adjustment"].to_list() == names
    assert steps["deaths"][0] == 14631
    published = "SELECT mx FROM life_table WHERE sex = 'male' AND year = 1395 AND age = 62"
    assert steps["mx"][-1] == sql(folder, published).item()


def test_the_uns_child_rates_are_used_when_given(tmp_path):
    settings = projects.iran(tmp_path)
    for line in ("[[child_mortality]]", "path", "year_offset"):
        edit(settings, f"# {line}", line)
    result = simulations.corrected(tmp_path)
    un = reference.table("demography/data/iran_wpp2024_mx.csv")
    expected = un.filter(period="2015-2020", sex="male", age="0")["mx"].item()
    infants = result.experience.filter(pl.col("year") >= 1394, sex="male", age=0)
    assert infants["mx"].mean() == pytest.approx(expected, rel=0.03)
    assert "low_infant_rate" not in {note.code for note in result.notes}
    empirical = result.completeness.filter(method="adair_lopez", start_year=1395)["completeness"]
    assert empirical.to_list() == pytest.approx([0.88, 0.88], abs=0.01)

    tables = []
    for key, observed in observed_populations(result.experience, result.doubts).items():
        rates = observed_rates(observed, ForecastSettings(), seed=1)
        table = next(life_table_rows(rates, observed.ages, key.sex, 0.95))[1]
        tables.append(table.filter(pl.col("age").is_in([0, 65])).with_columns(sex=pl.lit(key.sex)))
    flagged = [note.population.sex for note in result.notes if note.code == "overstated_ages"]
    check_against_the_un(pl.concat(tables), flagged)


def test_values_and_the_comparison_with_td_88_90(folder):
    at_40 = sql(folder, "FROM standard_values WHERE sex = 'male' AND age = 40 AND interest = 0.2")
    assert at_40["standard_annuity_due"].item() == pytest.approx(5.85795, abs=5e-6)
    assert at_40["net_premium"].item() < at_40["standard_net_premium"].item()
    ratio = (
        "SELECT sum(actual_deaths) / sum(expected_deaths) FROM standard_rates WHERE sex = 'male'"
    )
    assert 0.6 < sql(folder, ratio).item() < 0.95


def test_a_second_run_adds_no_version(folder):
    assert not projects.run(folder / "jadval.toml").is_new


def test_the_ensemble_is_published_with_intervals(folder):
    rows = sql(folder, "FROM life_table WHERE year = 1400 AND age = 0")
    assert set(rows["model"]) == {"ensemble"}
    assert (rows["ex"] - rows["ex_lower"]).is_between(0.3, 4).all()
    assert (rows["ex_upper"] - rows["ex"]).is_between(0.3, 4).all()
    weights = sql(folder, "SELECT sum(weight) AS total FROM ensemble_weights GROUP BY sex")
    assert weights["total"].to_list() == pytest.approx([1, 1])
    scored = sql(folder, "SELECT measure FROM backtest WHERE model = 'ensemble'")
    assert {"mae", "coverage", "interval_score"} <= set(scored["measure"])
    assert len(sql(folder, "FROM model_diagnostics WHERE model = 'lee_carter'"))


def test_the_pandemic_is_found_and_can_be_left_out(tmp_path):
    # Growth balance ignores the years after the last census, so only the forecast can differ.
    settings = projects.iran(tmp_path)
    edit(settings, "[forecast]", "[coverage]\nmethod = 'ggb'\n[forecast]")
    edit(settings, "replicates = 1000", 'replicates = 0\nmodels = ["ensemble"]')
    projects.run(settings)
    in_1405 = "SELECT ex FROM life_table WHERE year = 1405 AND age = 0 ORDER BY sex"
    before_it = sql(tmp_path, in_1405)["ex"]

    edit(settings, "[1390, 1398]", "[1390, 1400]")
    projects.run(settings)
    warnings = sql(tmp_path, "SELECT message FROM notes WHERE code = 'likely_shock'")["message"]
    assert [("shock_years = [1399, 1400]" in message) for message in warnings] == [True, True]
    assert (before_it - sql(tmp_path, in_1405)["ex"] > 1).all()

    edit(settings, "# shock_years", "shock_years")
    projects.run(settings)
    assert sql(tmp_path, in_1405)["ex"].to_list() == pytest.approx(before_it.to_list(), abs=0.05)
    kinds = "SELECT kind, min(year), max(year) FROM life_table GROUP BY 1 ORDER BY 2"
    assert sql(tmp_path, kinds).rows() == [("observed", 1390, 1400), ("forecast", 1401, 1410)]
    assert not len(sql(tmp_path, "FROM notes WHERE code = 'likely_shock'"))
