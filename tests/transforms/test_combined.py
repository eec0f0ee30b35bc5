"""The default estimate, on simulated populations that break the published methods' assumptions."""

import numpy as np
import polars as pl
import pytest

import jadval
import reference
from jadval.domain.errors import CorrectionError, SettingsError
from jadval.models import life_table
from jadval.sources.simulation.cohorts import simulate_population
from jadval.transforms.corrections.sensitivity import sensitivity
from jadval.transforms.corrections.totals import with_totals
from jadval.transforms.frames import matrix
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.observed import observed_populations
from jadval.transforms.tables.rates import life_table_rows, observed_rates
from projects import edit
from simulations import ABRIDGED, AGES, corrected, rates, rows, write

GGB = "[coverage]\nmethod = 'ggb'\n"
# Of a population of about 15 million, 2% arrive each year, most of them young adults.
INFLUX = (10_000 * (np.exp(-(((AGES - 27) / 12) ** 2)) + 0.3 * np.exp(-((AGES / 25) ** 2))))[
    :, None
]


def notes(result, code):
    return [note for note in result.notes if note.code == code]


def append(folder, settings):
    with (folder / "jadval.toml").open("a") as file:
        file.write(settings)


def factor(result, age=40, **keys):
    return matrix(result.experience.filter(**keys or {"sex": "female"}), "completeness")[age]


def tables(experience, doubts, age=0):
    """Each population's life expectancy and its bounds, by year."""
    found = {}
    for key, observed in observed_populations(experience, doubts).items():
        drawn = observed_rates(observed, ForecastSettings(), seed=1)
        table = next(life_table_rows(drawn, observed.ages, key.sex, 0.95))[1].filter(age=age)
        found[key.region] = table["ex", "ex_lower", "ex_upper"].to_numpy().T
    return found


def e0(result):
    return tables(result.experience, result.doubts)["all"]


def project(folder, mx, censuses, completeness=1.0, misreported=lambda counts: counts, more=""):
    """As `simulations.write`, with any rates and any number of censuses."""
    years = 2000 + np.arange(mx.shape[1])
    truth = simulate_population(
        mx,
        3e5 * np.exp(0.015 * (years - 2000)),
        first_year=2000,
        census_times=[year + 0.5 for year in censuses],
        completeness=completeness,
        census_coverage=[1] * len(censuses),
        growth=0.015,
        rng=np.random.default_rng(1),
    )
    deaths = zip(years, truth.registered_deaths.T, strict=True)
    parts = [rows(misreported(d), ABRIDGED, "deaths", year=y, sex="female") for y, d in deaths]
    pl.concat(parts).write_csv(folder / "deaths.csv")
    text = "[[deaths]]\npath = 'deaths.csv'\n"
    for year, people in zip(censuses, truth.censuses.T, strict=True):
        counted = rows(misreported(people), list(range(101)), "population", sex="female")
        counted.write_csv(folder / f"{year}.csv")
        text += f"[[census]]\npath = '{year}.csv'\ndate = '{year}-07-02'\n"
    (folder / "jadval.toml").write_text(text + more)
    return truth


def with_child_mortality(folder, years, times=1.0):
    qx = -np.expm1(-times * rates(years)[:5].sum(axis=0))
    estimate = {"year": range(2000, 2000 + years), "sex": "female", "age": "0-4", "qx": qx}
    pl.DataFrame(estimate).write_csv(folder / "young.csv")
    edit(
        folder / "jadval.toml", "[[deaths]]", "[[child_mortality]]\npath = 'young.csv'\n[[deaths]]"
    )


@pytest.mark.parametrize("flow", [0.3, 1, -0.2])
def test_migration_that_nobody_supplied_leaves_a_good_register_alone(tmp_path, flow):
    truth = write(tmp_path, 1, span=5, migration=flow * INFLUX)
    result = corrected(tmp_path)
    assert (factor(result) == 1).all()
    assert notes(result, "found_complete")
    np.testing.assert_allclose(e0(result)[0], truth.life_expectancy, atol=0.3)


def test_a_method_that_fails_is_recorded_and_stops_only_a_run_that_names_it(tmp_path):
    write(tmp_path, 1, span=5, migration=(4 * INFLUX + 6000 * (AGES[:, None] < 95)))
    result = corrected(tmp_path)
    failed = {m for n in notes(result, "no_estimate") for m in n.message.parameters["methods"]}
    assert "seg" in failed
    assert failed.isdisjoint(result.completeness["method"])
    append(tmp_path, "[coverage]\nmethod = 'seg'")
    with pytest.raises(CorrectionError, match="seg cannot estimate completeness"):
        corrected(tmp_path)


def test_three_censuses_measure_a_register_that_improves(tmp_path):
    path = np.linspace(0.75, 0.9, 21)
    truth = project(tmp_path, rates(21), (2000, 2010, 2020), path[None])
    result = corrected(tmp_path)
    np.testing.assert_allclose(factor(result), path, atol=0.035)
    np.testing.assert_allclose(e0(result)[0], truth.life_expectancy, atol=0.6)
    assert [note.severity for note in notes(result, "completeness_drift")] == ["info"]
    periods = result.completeness.filter(method="ggb")["start_year", "end_year"].rows()
    assert sorted(periods) == [(2000, 2010), (2000, 2020), (2010, 2020)]


@pytest.mark.parametrize("more", ["", GGB])
def test_with_two_censuses_the_drift_is_in_the_bounds_and_is_warned_of(tmp_path, more):
    truth = write(tmp_path, np.linspace(0.75, 0.9, 11)[None], more=more)
    result = corrected(tmp_path)
    _, lower, upper = e0(result)
    assert ((lower < truth.life_expectancy) & (truth.life_expectancy < upper))[2:].all()
    assert [note.severity for note in notes(result, "completeness_drift")] == ["warning"]


@pytest.mark.parametrize("more", ["", "[forecast]\nshock_years = [2012, 2013]"])
def test_an_epidemic_is_not_read_as_better_registration(tmp_path, more):
    mx = rates(14) * np.where(np.arange(14) >= 12, 1.3, 1)
    project(tmp_path, mx, (2000, 2010), 0.8, more=more)
    np.testing.assert_allclose(factor(corrected(tmp_path)), 0.8, atol=0.02)


def test_bounds_widen_with_distance_from_the_censuses(tmp_path):
    project(tmp_path, rates(15), (2000, 2005), 0.8)
    _, lower, upper = e0(corrected(tmp_path))
    assert (upper - lower)[14] > 1.5 * (upper - lower)[3]


@pytest.mark.parametrize("more", ["", GGB])
def test_deaths_of_the_census_year_alone_are_used(tmp_path, more):
    write(tmp_path, span=5, more=more + "[data]\nyears = [2005, 2005]")
    result = corrected(tmp_path)
    assert factor(result)[0] == pytest.approx(0.8, abs=0.04)
    assert not notes(result, "taken_as_complete")


def test_one_census_and_child_mortality_give_the_empirical_estimate(tmp_path):
    project(tmp_path, rates(3), (2001,), np.where(AGES < 5, 0.5, 0.75)[:, None])
    with_child_mortality(tmp_path, 3)
    result = corrected(tmp_path)
    assert factor(result).mean() == pytest.approx(0.75, abs=0.12)
    empirical = result.completeness.filter(method="adair_lopez")["completeness"]
    append(tmp_path, "[coverage]\nmethod = 'adair_lopez'")
    named = corrected(tmp_path).experience
    share = matrix(named, "registered_deaths").sum(axis=0) / matrix(named, "deaths").sum(axis=0)
    np.testing.assert_allclose(share, empirical, rtol=0.002)


def test_with_nothing_to_measure_it_the_register_stands_and_its_bounds_say_so(tmp_path):
    truth = project(tmp_path, rates(3), (2001,), 0.8)
    result = corrected(tmp_path)
    assert (factor(result) == 1).all()
    assert [note.severity for note in notes(result, "taken_as_complete")] == ["warning"]
    assert (e0(result)[1] < truth.life_expectancy).all()


@pytest.mark.parametrize(
    ("times", "error", "expected"), [(1.1, 0.08, 1), (1.1, 0, 1 / 1.1), (2, 0.08, 0.5)]
)
def test_a_complete_register_follows_a_child_estimate_only_beyond_its_error(
    tmp_path, times, error, expected
):
    write(tmp_path, 1, more=f"[coverage]\nchild_mortality_error = {error}")
    with_child_mortality(tmp_path, 11, times)
    result = corrected(tmp_path)
    assert factor(result, age=0).mean() == pytest.approx(expected, rel=0.02)
    np.testing.assert_allclose(factor(result), 1, atol=0.03)


@pytest.mark.parametrize("more", ["", GGB])
def test_an_estimate_above_one_gets_wider_bounds_than_a_complete_register(tmp_path, more):
    widths = []
    for completeness in (1, 1.15):
        truth = write(tmp_path, completeness, more=more)
        _, lower, upper = e0(corrected(tmp_path))
        widths.append((upper - lower).mean())
    assert widths[1] > 2 * widths[0]
    assert (truth.life_expectancy < upper).all()


def test_a_fixed_factor_carries_its_range(tmp_path):
    more = "[coverage]\nmethod = 'fixed'\nfactors = [{ completeness = 0.8, range = [0.7, 0.84] }]"
    write(tmp_path, births=3e8, span=5, more=more)
    result = corrected(tmp_path)
    mx = matrix(result.experience, "mx")[:, 0]
    ends = [life_table(mx * 0.8 / c, np.arange(101), sex="female").ex[0] for c in (0.7, 0.84)]
    assert e0(result)[1:, 0] == pytest.approx(ends, abs=0.15)
    edit(tmp_path / "jadval.toml", "0.84", "0.79")
    with pytest.raises(SettingsError, match="hold the completeness"):
        corrected(tmp_path)


@pytest.mark.parametrize("country", ["russia", "sweden", "canada", "lithuania"])
def test_real_complete_registers_with_grouped_censuses_on_odd_dates(tmp_path, country):
    """Russia's generations differ greatly in size, and all four have migration."""
    deaths, people, years = [], [], (1989, 2002, 2010)
    for sex in ("female", "male"):
        data = reference.experience(country, sex, (0, 110), years[::2])
        for year, died, lived in zip(data.years, data.deaths.T, data.exposure.T, strict=True):
            deaths.append(rows(died, ABRIDGED, "deaths", year=year, sex=sex))
            people.append(rows(lived, ABRIDGED, "population", year=year, sex=sex))
    pl.concat(deaths).write_csv(tmp_path / "deaths.csv")
    pl.concat(people).write_csv(tmp_path / "people.csv")
    append(tmp_path, "[[deaths]]\npath = 'deaths.csv'\n")
    for year in years:
        append(tmp_path, f"[[census]]\npath = 'people.csv'\nwhere = {{ year = {year} }}\n")
        append(tmp_path, f"date = '{year}-07-02'\n")
    adults = corrected(tmp_path).experience.filter(age=60)
    assert adults["completeness"].mean() > 0.95
    assert adults["completeness_upper"].min() >= 1


def usual_rates(years):
    """Old-age mortality that rises as steeply as real populations' does."""
    senescent = 1 / (1 + np.exp(-0.108 * (AGES + 0.5 - 101)))
    return np.outer(
        0.02 * np.exp(-1.8 * AGES) + 5e-4 + senescent, np.exp(-0.012 * np.arange(years))
    )


def six_years_older(counts):
    """Not the model's own shape: from 55 a growing share, and from 70 a quarter, add six years."""
    moving = counts * np.interp(AGES, [55, 70], [0, 0.25])
    reported = counts - moving
    np.add.at(reported, np.minimum(AGES + 6, 110), moving)
    return reported


def test_overstated_ages_are_found_and_replaced_by_the_pattern(tmp_path):
    mx = usual_rates(11)
    project(tmp_path, mx, (2000, 2010), 0.85, six_years_older)
    true = life_table(mx, AGES, sex="female").ex[65]
    result = corrected(tmp_path)
    e65, lower, upper = tables(result.experience, result.doubts, age=65)["all"]
    assert ((lower < true) & (true < upper)).all()
    assert result.experience.filter(age=76)["is_extrapolated"].all()
    assert "overstated_ages" in result.adjustments["adjustment"]

    append(tmp_path, "[ages]\noverstated = 'keep'")
    kept = corrected(tmp_path)
    as_reported = tables(kept.experience, kept.doubts, age=65)["all"][0]
    assert np.abs(e65 - true).mean() < np.abs(as_reported - true).mean() - 0.2
    for each in (result, kept):
        [note] = notes(each, "overstated_ages")
        assert note.message.parameters["e65"] == pytest.approx((e65 - as_reported).mean(), abs=0.05)
    other = sensitivity(result.experience, result.choices).filter(choice="ages_as_reported", age=65)
    np.testing.assert_allclose(other["ex"], as_reported)


@pytest.mark.parametrize("mx", [usual_rates(11), rates(11, 0.4), rates(11, 2)])
def test_sound_ages_are_not_flagged_whatever_the_pattern(tmp_path, mx):
    project(tmp_path, mx, (2000, 2010), 0.85)
    assert not notes(corrected(tmp_path), "overstated_ages")


def two_regions(folder, more=""):
    """They trade young adults, so neither one's own censuses tell its completeness well."""
    north = write(folder, 0.7, span=5, migration=-0.2 * INFLUX, region="north")
    south = write(folder, 0.9, span=5, migration=0.2 * INFLUX, region="south", more=more)
    return north, south


def test_regions_differ_and_add_up_to_the_nation(tmp_path):
    truths = two_regions(tmp_path)
    result = corrected(tmp_path)
    assert factor(result, region="north").mean() == pytest.approx(0.7, abs=0.04)
    assert factor(result, region="south").mean() == pytest.approx(0.9, abs=0.04)
    registered = sum(
        each.registered_deaths.sum() / c for each, c in zip(truths, (0.7, 0.9), strict=True)
    )
    assert result.experience["deaths"].sum() == pytest.approx(registered, rel=0.015)

    experience, doubts, _ = with_totals(result.experience, result.doubts, ["region"])
    widths = {
        name: (upper - lower).mean()
        for name, (_, lower, upper) in tables(experience, doubts).items()
    }
    assert 0.4 * widths["north"] < widths["all"] < widths["north"]
    choices = sensitivity(experience, result.choices).filter(region="all", age=0, year=2002)
    rates_as_registered = (
        matrix(experience.filter(region="all"), name)[:, 2]
        for name in ("registered_deaths", "exposure")
    )
    expected = life_table(np.divide(*rates_as_registered), np.arange(101), sex="female").ex[0]
    assert choices.filter(choice="as_registered")["ex"][0] == pytest.approx(expected, abs=0.02)


def test_a_region_whose_oldest_hardly_die_is_flagged_and_its_neighbour_is_not(tmp_path):
    write(tmp_path, 0.9, span=5, births=3e4, region="north")
    write(tmp_path, 0.9, span=5, region="south")
    deaths = pl.read_csv(tmp_path / "deaths_north.csv")
    fewer = pl.col("deaths") * pl.when(pl.col("age") == "85+").then(0.4).otherwise(1)
    deaths.with_columns(fewer).write_csv(tmp_path / "deaths_north.csv")
    flagged = notes(corrected(tmp_path), "overstated_ages")
    assert [note.population.region for note in flagged] == ["north"]


def test_national_deaths_of_other_years_lend_their_factor_to_the_regions(tmp_path):
    two_regions(tmp_path)
    files = sorted(tmp_path.glob("deaths_*.csv"))
    nation = (
        pl.concat(map(pl.read_csv, files))
        .group_by("year", "sex", "age")
        .agg(pl.col("deaths").sum())
    )
    share = nation["deaths"].sum() / sum(
        pl.read_csv(f)["deaths"].sum() / c for f, c in zip(files, (0.7, 0.9), strict=True)
    )
    nation.filter(pl.col("year") < 2005).write_csv(tmp_path / "nation.csv")
    for file in files:
        pl.read_csv(file).filter(year=2005).write_csv(file)
    edit(tmp_path / "jadval.toml", "[[deaths]]", "[[deaths]]\npath = 'nation.csv'\n[[deaths]]")
    regions = jadval.check(tmp_path).experience.filter(pl.col("region") != "all")
    assert regions["registered_deaths"].sum() / regions["deaths"].sum() == pytest.approx(
        share, abs=0.02
    )


def test_each_choice_in_the_sensitivity_is_what_naming_it_would_publish(tmp_path):
    write(tmp_path, coverage=(0.95, 1), heaping=0.2)
    result = corrected(tmp_path)
    choices = sensitivity(result.experience, result.choices).filter(age=0)
    np.testing.assert_allclose(choices.filter(choice="published")["ex"], e0(result)[0])
    for method, choice in (("seg", "seg"), ("none", "as_registered")):
        write(tmp_path, coverage=(0.95, 1), heaping=0.2, more=f"[coverage]\nmethod = '{method}'")
        named = e0(corrected(tmp_path))[0]
        np.testing.assert_allclose(choices.filter(choice=choice)["ex"], named, atol=0.05)


def said(result, code):
    return " ".join(str(note.message) for note in notes(result, code))


def test_a_register_with_no_child_deaths_is_not_refused_for_its_outside_estimate(tmp_path):
    project(tmp_path, rates(3), (2001,), np.where(AGES < 5, 0, 1)[:, None])
    with_child_mortality(tmp_path, 3)
    assert "No death under five" in said(corrected(tmp_path), "children_as_adults")


def test_far_more_child_deaths_than_estimated_are_not_called_within_its_error(tmp_path):
    write(tmp_path, 1, span=5)
    with_child_mortality(tmp_path, 6, 0.5)
    result = corrected(tmp_path)
    assert notes(result, "completeness_above_one") and not notes(result, "children_as_registered")


def test_deaths_that_start_late_are_not_said_to_have_bounds_for_missing_ones(tmp_path):
    write(tmp_path, span=5)
    path = tmp_path / "deaths_all.csv"
    deaths = pl.read_csv(path, infer_schema=False)
    deaths.filter(pl.col("age").str.extract(r"(\d+)").cast(int) >= 50).write_csv(path)
    assert "allow for no missing deaths" in said(corrected(tmp_path), "taken_as_complete")


def test_years_that_the_supplied_migration_lacks_are_named(tmp_path):
    write(tmp_path, span=5, more="[[migration]]\npath = 'moves.csv'")
    pl.concat(
        rows(np.ones(111), ABRIDGED, "migrants", year=year, sex="female")
        for year in range(2002, 2006)
    ).write_csv(tmp_path / "moves.csv")
    assert [str(n.message).count("2000") for n in notes(corrected(tmp_path), "migration_gaps")] == [
        1
    ]


def test_deaths_from_after_both_censuses_are_said_to_be_so(tmp_path):
    project(tmp_path, rates(9), (2000, 2005), 0.8, more="[data]\nyears = [2007, 2008]")
    assert "all from outside 2000-2005" in said(corrected(tmp_path), "partial_deaths")
