"""The default graduation, on simulated registers whose true rates are known."""

import pickle

import numpy as np
import polars as pl
import pytest

from jadval.domain.population import EVERYONE, Population
from jadval.models import life_table
from jadval.transforms.corrections.totals import with_totals
from jadval.transforms.frames import by_population, cells, labelled
from jadval.transforms.graduation.engine import graduate
from jadval.transforms.tables.observed import Observed

AGES, YEARS = np.arange(101), np.arange(2011, 2020)
ABRIDGED = np.array([0, 1, *range(5, 90, 5)])
# A law unlike the graduation's own standard.
LAW = (
    0.0012 / (AGES + 0.06)
    + 0.0009 * np.exp(-((np.log((AGES + 0.1) / 22) / 0.25) ** 2))
    + 1 / (1 + np.exp(10 - 0.095 * AGES))
)
STRUCTURE = np.exp(-np.cumsum(LAW + 0.005))
MEN = Population("all", "all", "male")


def rates(level=1.0, years=YEARS, fall=0.02):
    return level * np.outer(LAW, np.exp(-fall * (years - 2015)))


def register(key, people, mx=None, *, years=YEARS, groups=AGES, ages=AGES, seed=0, complete=1.0):
    """Deaths by `groups`, split flat within them, and published at `ages`."""
    mx = rates(years=years) if mx is None else mx
    exposure = np.outer(STRUCTURE / STRUCTURE.sum() * people, np.ones(len(years)))
    rng = np.random.default_rng([seed, *str(key).encode()])
    deaths = np.add.reduceat(rng.poisson(mx * exposure * complete), groups) / complete
    group = np.searchsorted(groups, ages, side="right") - 1
    observed = (deaths / np.add.reduceat(exposure, groups))[group]
    exposure, first = np.add.reduceat(exposure, ages), groups[group][:, None]
    flags = dict.fromkeys(("is_projected", "is_split", "is_extrapolated"), np.array(False))
    counts = {"deaths": observed * exposure, "registered_deaths": observed * exposure * complete}
    rows = cells(
        ages,
        years,
        mx=observed,
        exposure=exposure,
        completeness=np.array(complete),
        registered_age=first,
        model_age=first,
        **counts,
        **flags,
    )
    return labelled(rows, key)


def observed(*registers, totals=()):
    rows, _, _ = with_totals(pl.concat(registers), {}, totals)
    return {key: Observed(key, own) for key, own in by_population(rows).items()}


def alone(people, mx=None, shock_years=(), **options):
    return graduate(observed(register(MEN, people, mx, **options)), shock_years)[MEN]


def region(number, sex="male", area="all"):
    return Population(f"r{number}", area, sex)


def e0(mx, ages=AGES):
    return life_table(mx, ages, sex="male").ex[0]


def miss(found, true):
    return np.abs(np.log(found / true))


def test_a_large_population_keeps_its_life_expectancy_infants_and_hump():
    data = observed(register(MEN, 2e7))
    table = graduate(data, [])[MEN]
    assert e0(table.mx) == pytest.approx(e0(data[MEN]["mx"]), abs=0.03)
    assert miss(table.mx, rates())[0].max() < 0.04
    assert miss(table.mx, rates())[1:100].max() < 0.12
    assert (table.mx[22] > table.mx[31]).all()
    assert table.borrowed.max() < 0.05


def test_groups_leave_no_steps():
    table = alone(2e7, groups=ABRIDGED)
    assert np.abs(np.diff(np.log(table.mx[40:100]), 2, axis=0)).max() < 0.01
    assert miss(table.mx, rates())[35:90].max() < 0.04


@pytest.mark.parametrize("years", [YEARS, YEARS[:1], YEARS[[0, 1, 7]]])
@pytest.mark.parametrize("groups", [AGES, ABRIDGED, ABRIDGED[:12]])
def test_a_village_alone_has_positive_rising_rates_and_honest_bounds(years, groups):
    table = alone(2500, years=years, groups=groups)
    assert (table.mx > 1e-6).all() and (np.diff(table.mx[40:], axis=0) > 0).all()
    draws = e0(table.sampled(-1, 400, np.random.default_rng(0)))
    assert abs(draws.mean() - e0(rates(years=years))[-1]) < 3 * draws.std() < 15


def test_rates_rise_although_the_register_falls():
    mx = rates() * np.interp(AGES, [80, 100], [1, 0.1])[:, None]
    assert (np.diff(alone(1e7, mx).mx[40:], axis=0) > 0).all()


def test_heaped_ages_are_not_followed():
    heaps = np.where(AGES < 30, 1, np.where(AGES % 5 == 0, 1.6, 0.85))[:, None]
    assert miss(alone(1e7, rates() * heaps).mx, rates())[35:95].max() < 0.08


@pytest.mark.parametrize("fall", [0.06, -0.04])
def test_a_trend_is_not_lagged(fall):
    true = rates(fall=fall)
    errors = [e0(alone(2e5, true, seed=seed).mx) - e0(true) for seed in range(6)]
    assert np.abs(np.mean(errors, axis=0)[[0, -1]]).max() < 0.3  # of a change of 4 to 6 years


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("columns", [[4], [8], [3, 4]])
def test_a_war_stays_in_its_years(declared, columns):
    true = rates()
    true[18:36, columns] *= 1 + 5 * np.sin(np.linspace(0, np.pi, 18))[:, None]
    table = alone(1e6, true, YEARS[columns].tolist() if declared else [])
    assert np.abs(np.log(table.mx / true)[22:32].mean(axis=0)).max() < 0.12
    assert np.abs(e0(table.mx) - e0(true)).max() < 0.4


def test_a_declared_shock_does_not_reach_other_years():
    tables = []
    for factor in (1.1, 3):
        data = observed(register(MEN, 5e4))[MEN]
        data["mx"][:, 4] *= factor
        tables.append(graduate({MEN: data}, [2015])[MEN].mx)
    assert np.delete(miss(*tables), 4, axis=1).max() < 0.002


def test_a_small_populations_declared_shock_has_honest_bounds():
    true = rates()
    true[:, -1] *= 1.3
    held = 0
    for seed in range(25):
        found = alone(2500, true, [YEARS[-1]], seed=seed).sampled(-1, 300, np.random.default_rng(0))
        lower, upper = np.quantile(e0(found), [0.025, 0.975])
        held += lower <= e0(true[:, -1]) <= upper
    assert held >= 22


def test_an_influenza_year_keeps_its_level():
    true = rates()
    true[65:, 5] *= 1.08
    table = alone(2e6, true)
    assert np.abs(np.log(table.mx / true)[70:90].mean(axis=0)).max() < 0.025


def test_unregistered_deaths_add_no_certainty():
    rng = np.random.default_rng(0)
    whole, quarter = (e0(alone(1e6, complete=c).sampled(4, 500, rng)).std() for c in (1.0, 0.25))
    assert 1.4 < quarter / whole < 2.2


@pytest.fixture(scope="module")
def country():
    """Ten villages, a large region, one far from the rest, and one struck by an earthquake."""
    struck = rates()
    struck[:, 4] += 0.01
    true = {region(n): rates(1 + 0.02 * (n - 5)) for n in range(10)}
    true |= {region(10): rates(), region(11): rates(1.8), region(12): struck}
    sizes = [2500] * 10 + [2e6, 5e4, 5e5]
    parts = [register(key, size, true[key]) for key, size in zip(true, sizes, strict=True)]
    data = observed(*parts, totals=["region"])
    return true, data, graduate(data, [])


def test_small_regions_borrow_and_large_ones_do_not(country):
    true, data, tables = country
    villages = [region(n) for n in range(10)]
    errors = np.array([e0(tables[key].mx) - e0(true[key]) for key in villages])
    assert np.sqrt(np.mean(errors**2)) < 0.9
    assert min(tables[key].borrowed.min() for key in villages) > 0.7
    assert tables[region(10)].borrowed.max() < 0.4
    assert e0(tables[region(10)].mx) == pytest.approx(e0(data[region(10)]["mx"]), abs=0.15)


def test_a_region_far_from_the_rest_keeps_its_level(country):
    true, _, tables = country
    assert abs((e0(tables[region(11)].mx) - e0(true[region(11)])).mean()) < 0.5  # of 8 years


def test_an_earthquake_stays_in_its_region(country):
    true, _, tables = country
    assert e0(tables[region(12)].mx) == pytest.approx(e0(true[region(12)]), abs=0.6)
    for number in range(10):
        assert abs(np.diff(e0(tables[region(number)].mx)[3:6], 2)[0]) < 0.8


def test_a_total_is_the_sum_of_its_parts(country):
    true, data, tables = country
    deaths = sum(tables[key].mx * data[key]["exposure"] for key in true)
    assert tables[MEN].mx == pytest.approx(deaths / data[MEN]["exposure"], rel=1e-9)
    assert e0(tables[MEN].mx) == pytest.approx(e0(data[MEN]["mx"]), abs=0.12)


def test_the_order_of_populations_does_not_matter(country):
    _, data, tables = country
    again = pickle.loads(pickle.dumps(graduate(dict(reversed(data.items())), [])))
    for key, table in tables.items():
        assert np.array_equal(again[key].mx, table.mx)
        assert np.array_equal(again[key].roots[0], table.roots[0])


def test_totals_over_areas_regions_and_sexes_all_agree():
    years = YEARS[:2]
    keys = [region(n, s, a) for n in (0, 1) for s in ("female", "male") for a in ("rural", "urban")]
    parts = [register(key, 1e4 * (n + 1), years=years) for n, key in enumerate(keys)]
    data = observed(*parts, totals=["area", "region", "sex"])
    tables = graduate(data, [])
    assert EVERYONE in tables
    for whole in data:
        deaths = sum(tables[k].mx * data[k]["exposure"] for k in keys if whole.contains(k))
        assert tables[whole].mx == pytest.approx(deaths / data[whole]["exposure"], rel=1e-9)


@pytest.mark.parametrize("years", [YEARS[:4], YEARS[3:], np.arange(2000, 2005)])
def test_a_nation_of_another_count_and_other_years_leaves_no_jump(years):
    nation = register(MEN, 1e7, rates(0.8, years), years=years)
    tables = graduate(observed(nation, register(region(0), 2e5), register(region(1), 1e5)), [])
    assert e0(tables[MEN].mx) == pytest.approx(e0(rates(0.8, years)), abs=0.15)
    assert e0(tables[region(1)].mx) == pytest.approx(e0(rates()), abs=0.7)


def test_places_may_differ_in_sexes_years_and_ages():
    data = observed(
        register(region(0), 1e5, groups=ABRIDGED, ages=ABRIDGED),
        register(region(0, "female"), 1e5, years=YEARS[2:5]),
        register(region(1), 1e5, groups=AGES[50:], ages=AGES[50:]),
        register(region(2), 1e5, groups=AGES[:61], ages=AGES[:61], years=YEARS[5:]),
        register(region(3, "total"), 1e5),
    )
    for key, table in graduate(data, []).items():
        own = data[key]
        assert table.mx.shape == own["mx"].shape
        for ages in (own.ages < 70, own.ages >= 60):
            expected = (table.mx * own["exposure"])[ages].sum()
            assert expected == pytest.approx(own["deaths"][ages].sum(), rel=0.04)


def test_every_year_may_be_a_shock():
    assert e0(alone(1e6, shock_years=YEARS.tolist()).mx) == pytest.approx(e0(rates()), abs=0.4)


def test_a_wave_of_generations_is_kept():
    wave = 0.1 * np.exp(-(((YEARS - AGES[:, None] - 1940) / 2.5) ** 2))
    true = rates() * np.exp(wave)
    assert miss(alone(2e7, true).mx, true)[60:90].max() < 0.03


def test_an_odd_count_of_centenarians_makes_no_step():
    mx = rates()
    mx[100] *= 2
    odd, usual = alone(2e7, mx).mx, alone(2e7).mx
    # The open group holds older people, so it always lies somewhat above age 99.
    assert miss(odd[100] / odd[99], usual[100] / usual[99]).max() < np.log(2) / 5
