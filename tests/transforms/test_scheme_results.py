"""A small simulated scheme's results, against sums and integrals over its members."""

import numpy as np
import polars as pl
import pytest
from scipy import integrate

from jadval.transforms.schemes import analyse, withheld
from jadval.transforms.settings.schemes import SchemeBasis

BASIS = SchemeBasis(name="Simulated", ages=[0, 65], force=0.02)


def simulated(slope):
    rng, group = np.random.default_rng(1), np.repeat(["a", "b"], [100, 300])
    entry = rng.uniform(60, 80, 400)
    hazard = 0.04 * np.exp(slope * (entry - 70) + 0.5 * (group == "b"))
    lived = np.minimum(np.log1p(slope * rng.exponential(size=400) / hazard) / slope, 8)
    lived[0] = 0
    spells = pl.DataFrame({"entry_age": entry, "exit_age": entry + lived, "died": lived < 8})
    return spells.with_columns(pension=pl.Series(rng.uniform(0, 2, 400))), pl.Series(group)


def test_annuities_the_liability_and_the_profiles_follow_from_the_estimates():
    spells, group = simulated(0.1)
    results, (note,) = analyse(spells, {"group": group}, BASIS, seed=1)
    level, slope, effect = (each["estimate"] for each in results["estimates"].values())

    def annuity(age, name):
        hazard = np.exp(level + slope * age + effect * (name == "b"))
        return integrate.quad(
            lambda t: np.exp(-0.02 * t - hazard / slope * np.expm1(slope * t)), 0, 150
        )[0]

    expected = [annuity(age, name) for name in "ab" for age in (0, 65)]
    assert [row["annuity"] for row in results["annuities"]] == pytest.approx(expected)
    living = (
        spells.with_columns(group=group)
        .filter(~pl.col("died"))
        .select("pension", "exit_age", "group")
    )
    assert results["liability"] == pytest.approx(sum(p * annuity(*x) for p, *x in living.rows()))
    assert results["capital_amount"] == pytest.approx(
        2.576 * results["liability_std_error"], rel=0.15
    )
    assert (results["living_members"], results["deaths"]) == (len(living), 400 - len(living))
    assert results["exposure"] == pytest.approx((spells["exit_age"] - spells["entry_age"]).sum())
    assert results["interest"] == pytest.approx(np.expm1(0.02))
    shares = [(each["probability"], each["std_error"]) for each in results["profiles"]]
    np.testing.assert_allclose(shares, [(p, np.sqrt(0.25 * 0.75 / 400)) for p in (0.25, 0.75)])
    assert note.message.parameters["remark"].parameters == {"spells": 1, "deaths": 1}


def test_mortality_that_does_not_rise_with_age_is_noted():
    notes = analyse(simulated(1e-6)[0], {}, BASIS, seed=1)[1]
    assert [note.code for note in notes] == ["spells", "flat_mortality"]


@pytest.mark.parametrize(("fifth", "liability"), [(0.5, 9), (0.0, None)])
def test_a_liability_is_withheld_for_fewer_than_five_pensions(fifth, liability):
    spells = pl.DataFrame({"died": [True] + [False] * 5, "pension": [1.0] * 5 + [fifth]})
    assert withheld({"liability": 9}, spells)[0]["liability"] == liability
