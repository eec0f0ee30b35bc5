"""Life tables and the values made from them, on cases small enough to work by hand."""

import numpy as np
import pytest

from jadval.domain.errors import ModelError
from jadval.models import Forecast, MortalityTable, life_table
from jadval.models.actuarial.cohort import cohort_values, values_along
from jadval.models.actuarial.table import yearly_qx

ABRIDGED = [0, 1, 5, 10, 20]


# Coale and Demeny's factors: Preston, Heuveline and Guillot (2001), table 3.3.
@pytest.mark.parametrize(
    ("m0", "female", "male"),
    [(0.1, (0.333, 1.3702), (0.3134, 1.3694)), (0.107, (0.35, 1.361), (0.33, 1.352))],
)
def test_years_lived_by_those_who_die(m0, female, male):
    for sex, young in {"female": female, "male": male, "total": np.add(female, male) / 2}.items():
        table = life_table([m0, 0.01, 0.01, 0.01, 0.25], ABRIDGED, sex=sex)
        np.testing.assert_allclose(table.ax, [*young, 2.6, 5, 4])
        single = life_table([m0, 0.01, 3, 0.25], range(4), sex=sex)
        np.testing.assert_allclose(single.ax, [young[0], 0.5, 0.33, 4])


def test_a_constant_hazard_from_none_to_a_huge_one():
    mx = np.array([0, 1e-4, 0.1, 30, 1])
    table = life_table(mx, ABRIDGED, assumption="constant_hazard")
    np.testing.assert_allclose(table.qx[:-1], -np.expm1(-mx[:-1] * np.diff(ABRIDGED)))
    assert table.ax[0] == pytest.approx(0.5, abs=1e-6)


def test_an_abridged_table_obeys_the_identities_of_a_life_table():
    ages = np.arange(23)
    single = life_table(np.where(ages // 5 == 2, 0, 0.02 + 0.01 * ages), ages)
    table = single.abridged()
    assert table.ages.tolist() == [0, 1, 5, 10, 15, 20, 22]
    np.testing.assert_allclose(table.ex, single.ex[table.ages])
    np.testing.assert_allclose(table.qx, 1 - np.append(table.lx[1:], 0) / table.lx)
    np.testing.assert_allclose(table.mx * table.person_years, table.dx)
    times = np.add.reduceat(single.dx * (ages + single.ax), table.ages)
    np.testing.assert_allclose((table.ages + table.ax) * table.dx, times)
    assert table.ax[3] == 2.5


def test_a_short_table_with_deaths_spread_evenly():
    table = MortalityTable([0.2, 0.5, 1, 0.3], first_age=60)
    assert (table.ages.tolist(), table.notes) == ([60, 61, 62], ())
    np.testing.assert_allclose(
        table.survival([0, 0.5, 1, 1.5, 2.5, 4], 60), [1, 0.9, 0.8, 0.6, 0.2, 0]
    )
    np.testing.assert_allclose(table.hazard([60, 61.5]), [0.2, 0.4 / 0.6])
    np.testing.assert_allclose(table.density([0.25, 1.25], 60), [0.2, 0.4])
    np.testing.assert_allclose(table.qx([60, 60.5]), [0.2, 1 / 3])
    np.testing.assert_allclose(table.to_frame()["ex"], [1.7, 1, 0.5])
    assert table.life_expectancy(60.5) == pytest.approx((1.7 - 0.475) / 0.9)
    same = MortalityTable.from_survivors([50, 40, 20, 0], 60)
    np.testing.assert_allclose(same.to_frame(), table.to_frame())
    for age in (59.9, 63):
        with pytest.raises(ModelError, match="nobody aged"):
            table.survival(1, age)


def test_a_last_q_below_one_holds_for_life():
    table = MortalityTable([0, 0.25], first_age=60)
    np.testing.assert_allclose(table.to_frame()["ex"], [4.5, 3.5])
    assert table.notes[0].parameters == {"age": 61}
    assert MortalityTable.from_survivors([4, 3]).life_expectancy() == pytest.approx(3.5)


def test_commutation_columns_at_an_interest_of_one():
    columns = MortalityTable([0.2, 0.5, 1], first_age=1).commutation(1, ages=(1, 3))
    expected = [
        [50, 20, 5],
        [75, 25, 5],
        [105, 30, 5],
        [5, 5, 2.5],
        [12.5, 7.5, 2.5],
        [22.5, 10, 2.5],
    ]
    np.testing.assert_allclose(columns[1:], 1000 * np.array(expected))


@pytest.mark.parametrize("interest", [0, 0.05])
@pytest.mark.parametrize("term", [1, 8])
def test_values_at_every_age_at_once_are_those_of_the_table(interest, term):
    ages, mx = np.arange(5), np.array([0.1, 0.02, 0.1, 0.2, 0.4])
    table = MortalityTable(yearly_qx(mx, ages, "male"))
    np.testing.assert_allclose(table.qx(ages)[:-1], life_table(mx, ages, sex="male").qx[:-1])
    found = values_along([mx], ages, "male", [interest], term)[0].columns()
    np.testing.assert_allclose(found.pop("ex"), life_table(mx, ages, sex="male").ex)
    cover = {"paid": "year_end", "term": term}
    expected = {
        "annuity_due": (table.annuity, {}),
        "annuity_monthly": (table.annuity, {"payments": "monthly"}),
        "annuity_continuous": (table.annuity, {"payments": "continuous"}),
        "temporary_annuity": (table.annuity, {"term": term}),
        "deferred_annuity": (table.annuity, {"deferred": term}),
        "insurance": (table.insurance, {"paid": "year_end"}),
        "insurance_at_death": (table.insurance, {}),
        "term_insurance": (table.insurance, cover),
        "endowment_insurance": (table.insurance, cover | {"endowment": True}),
        "net_premium": (table.premium, {"paid": "year_end"}),
        "term_premium": (table.premium, cover),
        "endowment_premium": (table.premium, cover | {"endowment": True}),
    }
    for name, (value, options) in expected.items():
        np.testing.assert_allclose(found[name], [value(x, interest, **options) for x in ages])


def test_cohort_bounds_are_the_values_of_the_ranked_paths():
    rates = np.linspace(0.11, 0.49, 39)
    forecast = Forecast(
        np.array([108, 109]),
        np.array([2030]),
        np.full((2, 1), 0.3),
        paths=np.tile(rates, (2, 1, 1)),
    )
    values = cohort_values(forecast, 0.0, term=1)
    assert (values["ex_lower"][0], values["ex_upper"][0]) == pytest.approx((1 / 0.49, 1 / 0.11))
    assert (values.year, values.notes[0].parameters) == (2030, {"year": 2030, "age": 109})
