"""The corrections together, on simulated populations whose truth is known."""

import numpy as np
import polars as pl
import pytest

from jadval.domain.errors import CorrectionError, SettingsError
from jadval.models import life_table
from jadval.transforms.frames import matrix
from projects import edit
from simulations import ABRIDGED, AGES, corrected, rates, rows, write

EMIGRATION = -3000 * np.exp(-(((AGES - 27) / 10) ** 2))


def estimates(result, region="all"):
    return dict(result.completeness.filter(region=region).select("method", "completeness").rows())


def codes(result):
    return {note.code for note in result.notes}


def e0(result):
    return life_table(matrix(result.experience, "mx"), np.arange(101), sex="female").ex[0]


@pytest.mark.parametrize("coverage", [(1, 1), (0.95, 1), (1, 0.95)])
@pytest.mark.parametrize(("completeness", "span"), [(0.6, 10), (0.85, 5), (1, 10)])
def test_a_default_run_recovers_the_truth(tmp_path, completeness, span, coverage):
    truth = write(tmp_path, completeness, coverage, span)
    result = corrected(tmp_path)
    assert estimates(result)["ggb"] == pytest.approx(completeness, abs=0.02)
    assert estimates(result)["ggb_seg"] == pytest.approx(completeness, abs=0.03)
    np.testing.assert_allclose(e0(result), truth.life_expectancy, atol=0.4)
    exposure, registered = (matrix(result.experience, c) for c in ("exposure", "registered_deaths"))
    np.testing.assert_allclose(exposure.sum(axis=0), truth.exposure.sum(axis=0), rtol=0.005)
    np.testing.assert_allclose(
        np.add.reduceat(registered, ABRIDGED), np.add.reduceat(truth.registered_deaths, ABRIDGED)
    )


def test_an_estimate_above_one_removes_deaths_only_when_asked(tmp_path):
    write(tmp_path, 1.15)
    result = corrected(tmp_path)
    assert "completeness_above_one" in codes(result)
    assert result.experience["deaths"].sum() == pytest.approx(
        result.experience["registered_deaths"].sum()
    )
    write(tmp_path, 1.15, more="[coverage]\nallow_above_one = true")
    assert corrected(tmp_path).experience["completeness"][0] == pytest.approx(1.15, abs=0.02)


def test_migration_is_suspected_and_can_be_supplied(tmp_path):
    write(tmp_path, migration=EMIGRATION[:, None], region="north")
    assert "likely_migration" in codes(corrected(tmp_path))
    rows(EMIGRATION, ABRIDGED, "migrants", region="north", sex="female").write_csv(
        tmp_path / "net.csv"
    )
    edit(tmp_path / "jadval.toml", "[[deaths]]", "[[migration]]\npath = 'net.csv'\n[[deaths]]")
    result = corrected(tmp_path)
    assert estimates(result, "north")["ggb"] == pytest.approx(0.8, abs=0.02)
    assert "likely_migration" not in codes(result)


def test_regions_that_trade_migrants_can_take_the_national_factor(tmp_path):
    write(tmp_path, migration=EMIGRATION[:, None], region="north")
    write(
        tmp_path,
        migration=-EMIGRATION[:, None],
        region="south",
        more="[coverage]\nnational = ['north']",
    )
    result = corrected(tmp_path)
    applied = result.completeness.filter("is_applied")
    assert applied["method"].to_list() == ["national", "combined"]
    assert applied["completeness"][0] == pytest.approx(0.8, abs=0.02)
    assert abs(estimates(result, "north")["ggb"] - 0.8) > 0.05


def test_fixed_factors_by_year_and_age(tmp_path):
    more = """[coverage]
    method = "fixed"
    factors = [{ completeness = 0.8 }, { completeness = 0.5, ages = [0, 4], years = [2000, 2001] }]
    """
    write(tmp_path, more=more)
    result = corrected(tmp_path)
    ratio = matrix(result.experience, "registered_deaths") / matrix(result.experience, "deaths")
    expected = np.full(ratio.shape, 0.8)
    expected[:5, :2] = 0.5
    np.testing.assert_allclose(ratio, expected)
    assert result.completeness.filter("is_applied")["method"].to_list() == ["fixed"]


def test_spreading_by_share_keeps_each_ages_total(tmp_path):
    write(tmp_path)
    even = matrix(corrected(tmp_path).experience, "deaths")
    write(tmp_path, more="[coverage]\nspread_by_share = true")
    shared = matrix(corrected(tmp_path).experience, "deaths")
    np.testing.assert_allclose(shared[:100].sum(axis=1), even[:100].sum(axis=1))
    assert not np.allclose(shared, even)


def test_the_floor_and_the_moving_average(tmp_path):
    write(tmp_path)
    plain = matrix(corrected(tmp_path).experience, "mx")
    write(tmp_path, more="[smoothing]\nfloor = 0.00005")
    floor = plain[:, :1] - 0.00005 * np.arange(11)
    np.testing.assert_allclose(
        matrix(corrected(tmp_path).experience, "mx")[:100], np.maximum(plain, floor)[:100]
    )
    write(tmp_path, more="[smoothing]\nmoving_average = 3")
    result = corrected(tmp_path)
    smooth = matrix(result.experience, "mx")
    np.testing.assert_allclose(smooth[[0, 40]], [plain[0], plain[39:42].mean(axis=0)])
    assert "moving_average" in result.adjustments["adjustment"]


def test_heaping_is_measured_and_can_be_smoothed(tmp_path):
    truth = write(tmp_path, heaping=0.2)
    result = corrected(tmp_path)
    assert "age_heaping" in codes(result)
    assert result.census_quality.filter(measure="whipple")["value"][0] == pytest.approx(160, abs=3)
    write(tmp_path, heaping=0.2, more="[ages]\nsmooth_heaping = true")
    exposure = matrix(corrected(tmp_path).experience, "exposure")
    np.testing.assert_allclose(exposure[20:70], truth.exposure[20:70], rtol=0.02)


def test_the_registered_groups_can_be_kept(tmp_path):
    write(tmp_path, more="[ages]\nsingle = false")
    experience = corrected(tmp_path).experience
    assert experience["age"].unique().to_list() == ABRIDGED.tolist()
    assert not experience["is_split"].any()


CHILDREN_HALF_REGISTERED = np.where(AGES < 5, 0.4, 0.8)[:, None]


def test_children_take_a_supplied_estimate(tmp_path):
    truth = write(tmp_path, CHILDREN_HALF_REGISTERED)
    assert "children_as_adults" in codes(corrected(tmp_path))
    under_five = -np.expm1(-rates(11)[:5].sum(axis=0))
    estimate = {"year": range(2000, 2011), "sex": "female", "age": "0-4", "qx": under_five}
    pl.DataFrame(estimate).write_csv(tmp_path / "young.csv")
    edit(
        tmp_path / "jadval.toml",
        "[[deaths]]",
        "[[child_mortality]]\npath = 'young.csv'\n[[deaths]]",
    )
    result = corrected(tmp_path)
    assert result.experience.filter(age=0)["completeness"].mean() == pytest.approx(0.4, abs=0.01)
    np.testing.assert_allclose(e0(result), truth.life_expectancy, atol=0.4)


def test_children_take_brass_estimate(tmp_path):
    write(tmp_path, CHILDREN_HALF_REGISTERED)
    # Mothers with a usual schedule of fertility, whose children died at the simulated rates.
    age, mothers = np.arange(12.05, 50, 0.1), []
    fertility = 0.02 * np.exp(-(((age - 27) / 8) ** 2)) * (age > 15)
    hazard = np.append(0, np.cumsum(rates(11)[:, 6]))
    for low in range(15, 50, 5):
        lived = np.maximum(np.arange(low + 0.25, low + 5, 0.5)[:, None] - age, 0)
        born = fertility * (lived > 0)
        dead = born * -np.expm1(
            -np.interp(np.where(lived < 1, lived**0.3, lived), np.arange(112), hazard)
        )
        mothers.append(("female", f"{low}-{low + 4}", 1e4, 500 * born.sum(), 500 * dead.sum()))
    columns = ["sex", "mother_age", "women", "children_ever_born", "children_dead"]
    pl.DataFrame(mothers, columns, orient="row").write_csv(tmp_path / "born.csv")
    source = "[[children_ever_born]]\npath = 'born.csv'\ndate = '2010-07-02'\n"
    edit(tmp_path / "jadval.toml", "[[deaths]]", source + "[[deaths]]")
    young = corrected(tmp_path).experience.filter(age=0)["completeness"]
    assert young.mean() == pytest.approx(0.4, abs=0.04)


def test_censuses_listed_in_the_wrong_order(tmp_path):
    write(tmp_path)
    edit(tmp_path / "jadval.toml", "2000-07-02", "2020-07-02")
    with pytest.raises(SettingsError, match="wrong order"):
        corrected(tmp_path)


def test_censuses_whose_files_are_swapped(tmp_path):
    write(tmp_path)
    for year, other in ((2000, 2010), (2010, 2000)):
        census = pl.read_csv(tmp_path / f"census_{year}_all.csv", infer_schema_length=None)
        bulge = 1 + 0.4 * np.exp(-(((year - np.arange(101) - 1980) / 5) ** 2))
        census.with_columns(pl.col("population") * bulge).write_csv(
            tmp_path / f"swapped_{other}_all.csv"
        )
    edit(tmp_path / "jadval.toml", "census_", "swapped_")
    with pytest.raises(CorrectionError, match="wrong order"):
        corrected(tmp_path)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"span": 1, "more": "[coverage]\nmethod = 'ggb'"}, "too close together"),
        ({"census_ages": [0, 15, 65]}, "too few ages"),
    ],
)
def test_censuses_that_cannot_serve(tmp_path, options, says):
    write(tmp_path, **options)
    with pytest.raises(CorrectionError, match=says):
        corrected(tmp_path)


def test_a_very_small_population_is_warned_of(tmp_path):
    write(tmp_path, births=80, more="[coverage]\nmethod = 'none'")
    assert "few_deaths" in codes(corrected(tmp_path))


def test_one_census_carries_deaths_that_start_at_fifty(tmp_path):
    truth = write(tmp_path, 1, span=5)
    deaths, settings = tmp_path / "deaths_all.csv", tmp_path / "jadval.toml"
    pl.read_csv(deaths).filter(pl.col("age").str.contains(r"^[5-8]\d")).write_csv(deaths)
    settings.write_text(settings.read_text().rpartition("[[census]]")[0])
    exposure = matrix(corrected(tmp_path).experience, "exposure")
    np.testing.assert_allclose(exposure[:30], truth.exposure[50:80], rtol=0.02)


def give_exposure(folder, truth, years, region="all"):
    keys = {"region": region, "sex": "female"}
    pl.concat(
        rows(truth.exposure[:, year - 2000], ABRIDGED, "exposure", year=year, **keys)
        for year in years
    ).write_csv(folder / f"exposure_{region}.csv")
    edit(folder / "jadval.toml", "[[deaths]]", "[[exposure]]\npath = 'exposure_*.csv'\n[[deaths]]")


def test_exposure_beside_censuses_must_have_every_year(tmp_path):
    give_exposure(tmp_path, write(tmp_path), range(2003, 2011))
    with pytest.raises(CorrectionError, match="no rows from age 0 for 2000-2002"):
        corrected(tmp_path)


def test_a_region_with_no_census_takes_the_national_factor(tmp_path):
    north = write(tmp_path, region="north")
    write(tmp_path, coverage=(0.95, 1), more="[coverage]\nnational = true")
    give_exposure(tmp_path, north, range(2000, 2011), "north")
    for census in tmp_path.glob("census_*_north.csv"):
        census.unlink()
    taken = corrected(tmp_path).experience.filter(region="north")["completeness"]
    assert taken.mean() == pytest.approx(0.8, abs=0.02)


def test_a_region_that_nothing_measures_is_in_doubt_beside_one_with_censuses(tmp_path):
    north = write(tmp_path, region="north")
    write(tmp_path, region="south", more="[coverage]\nnational = false")
    give_exposure(tmp_path, north, range(2000, 2011), "north")
    for census in tmp_path.glob("census_*_north.csv"):
        census.unlink()
    result = corrected(tmp_path)
    rows = result.experience.filter(region="north", age=40)
    assert (rows["completeness"] == 1).all() and (rows["completeness_lower"] < 0.8).all()
    assert [n.severity for n in result.notes if n.code == "taken_as_complete"] == ["warning"]
    edit(tmp_path / "jadval.toml", "national = false", "national = true")
    with pytest.raises(CorrectionError, match="same years, ages and census dates"):
        corrected(tmp_path)


def give_child_mortality(folder, under=5, **keys):
    qx = -np.expm1(-rates(11)[:under].sum(axis=0))
    age = f"0-{under - 1}" if under > 1 else "0"
    estimate = {"year": range(2000, 2011), "age": age, "qx": qx, "sex": "total", **keys}
    pl.DataFrame(estimate).write_csv(folder / "young.csv")
    edit(
        folder / "jadval.toml", "[[deaths]]", "[[child_mortality]]\npath = 'young.csv'\n[[deaths]]"
    )


def test_a_wider_estimate_for_children_is_met_after_a_census_is_raised(tmp_path):
    write(tmp_path, CHILDREN_HALF_REGISTERED, coverage=(0.95, 1), region="north")
    give_child_mortality(tmp_path)
    young = matrix(corrected(tmp_path).experience, "mx")[:5]
    np.testing.assert_allclose(young.sum(axis=0), rates(11)[:5].sum(axis=0), rtol=0.01)


def test_an_area_takes_its_regions_estimate_for_the_ages_that_it_covers(tmp_path):
    write(tmp_path, CHILDREN_HALF_REGISTERED, region="north")
    for file in tmp_path.glob("*.csv"):
        pl.read_csv(file, infer_schema=False).with_columns(area=pl.lit("urban")).write_csv(file)
    give_child_mortality(tmp_path, under=1, region="north")
    result = corrected(tmp_path)
    assert result.experience.filter(age=0)["completeness"].mean() == pytest.approx(0.4, abs=0.02)
    assert any("does not cover ages 1-4" in note.message for note in result.notes)


@pytest.mark.parametrize("open_age", [60, 85, 100])
def test_the_cost_of_a_low_open_age_is_told(tmp_path, open_age):
    truth = write(tmp_path, 1, more=f"[ages]\nopen_age = {open_age}")
    result = corrected(tmp_path)
    table = life_table(matrix(result.experience, "mx"), np.arange(open_age + 1), sex="female")
    error = (table.ex[0] - truth.life_expectancy).max()
    told = [note.message for note in result.notes if note.code == "low_open_age"]
    sizes = [float(message.split("up to ")[1].split()[0]) for message in told]
    assert sizes == pytest.approx([error] if open_age == 60 else [], abs=0.15)


def test_a_long_lived_population_whose_censuses_stop_at_85(tmp_path):
    truth = write(tmp_path, 0.7, (0.95, 1), level=0.4, births=3e6, census_ages=range(0, 90, 5))
    np.testing.assert_allclose(e0(corrected(tmp_path)), truth.life_expectancy, atol=0.4)
