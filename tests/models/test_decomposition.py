import numpy as np
import pytest

from jadval.models import ModelError, life_table
from jadval.models.decomposition import arriaga

SINGLE, GROUPS = np.arange(101), np.array([0, 1, *range(5, 90, 5)])


def rates(ages, seed):
    noise = np.random.default_rng(seed).lognormal(0, 0.3, len(ages))
    return (0.03 * np.exp(-2.0 * ages) + 4e-4 + 4e-5 * np.exp(0.09 * ages)) * noise


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_the_direct_and_indirect_effects(seed):
    new, old = (life_table(rates(GROUPS, each), GROUPS) for each in (seed, seed + 10))
    after = np.cumsum(new.person_years[::-1])[::-1]
    direct = old.lx * (new.person_years / new.lx - old.person_years / old.lx)
    indirect = after[1:] * (old.lx[:-1] / new.lx[:-1] - old.lx[1:] / new.lx[1:])
    expected = (direct + np.append(indirect, 0)) / old.lx[0]
    assert arriaga(new, old).contribution == pytest.approx(expected, abs=1e-12)


def test_each_part_is_the_gain_from_replacing_one_more_rate_from_the_oldest_down():
    new, old = rates(SINGLE, 1), rates(SINGLE, 2)
    steps = [life_table(np.append(old[:x], new[x:]), SINGLE).ex[0] for x in range(102)]
    found = arriaga(life_table(new, SINGLE), life_table(old, SINGLE))
    assert found.contribution == pytest.approx(-np.diff(steps), abs=1e-11)


def test_tables_on_other_ages_keep_their_own_life_expectancies():
    fine, coarse = life_table(rates(SINGLE, 1), SINGLE), life_table(rates(GROUPS, 2), GROUPS)
    found = arriaga(fine, coarse)
    assert list(found.ages) == list(GROUPS)
    assert found.contribution.sum() == pytest.approx(fine.ex[0] - coarse.ex[0], abs=1e-11)
    assert found.baseline_mx == pytest.approx(coarse.mx)
    assert found.mx == pytest.approx([*fine.abridged().mx[: len(GROUPS) - 1], 1 / fine.ex[85]])
    assert arriaga(fine, fine.abridged()).contribution == pytest.approx(0, abs=1e-12)


def test_a_closed_table_of_adults_is_compared_from_its_first_age():
    whole = life_table(rates(SINGLE, 1), SINGLE)
    adults = life_table(rates(SINGLE, 2)[20:90], SINGLE[20:90], last_width=1)
    for found, sign in ((arriaga(whole, adults), 1), (arriaga(adults, whole), -1)):
        assert list(found.ages) == list(range(20, 91))
        assert found.contribution.sum() == pytest.approx(sign * (whole.ex[20] - adults.ex[0]))


def test_many_years_are_compared_with_one_baseline():
    years = np.column_stack([rates(GROUPS, seed) for seed in range(3)])
    baseline = life_table(rates(GROUPS, 9), GROUPS)
    found = arriaga(life_table(years, GROUPS), baseline).contribution
    assert found[:, 2] == pytest.approx(arriaga(life_table(years[:, 2], GROUPS), baseline)[-1])


def test_tables_with_no_age_in_common_are_refused():
    with pytest.raises(ModelError, match="No age group"):
        arriaga(life_table([0.01, 0.1], [60, 70]), life_table([0.01, 0.1], [65, 75]))
