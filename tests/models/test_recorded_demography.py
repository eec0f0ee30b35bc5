"""Brass, splitting, cohorts, heaping and completeness on simulated counts, against their record.

These guard against unintended change, and prove no correctness. See tests/recorded.py.
"""

from itertools import product

import numpy as np
import pytest

from jadval.models import brass, cohorts, heaping, life_table, ungroup
from jadval.models.completeness import methods
from jadval.models.completeness.intercensal import Intercensal
from recorded import NEWTON, attempt, parts, recorded

AGES, ABRIDGED = np.arange(111), np.r_[0, 1, 5:90:5]
MX = 0.03 * np.exp(-1.6 * AGES) + 0.0008 + 1 / (1 + np.exp(-0.1 * (AGES - 99)))
BORN = np.array([0.2, 1.1, 2.3, 3.2, 3.9, 4.4, 4.7])
WOMEN = np.arange(1000.0, 300, -100)


def people(time=2000.0, births=1e5):
    """A growing population, with waves in its cohorts and errors in its count."""
    born, noise = time - 2000 - AGES, np.random.default_rng(int(time)).normal(0, 0.02, 111)
    logs = 0.015 * born + 0.08 * np.sin(born / 5) - np.cumsum(MX) + MX / 2 + noise
    return np.round(births * np.exp(logs))


def parities(scale=1.0, dying=0.1, groups=7):
    born = WOMEN * BORN**scale
    return brass.Parities(*(x[:groups] for x in (WOMEN, born, born * dying * np.r_[7:14] / 10)))


@pytest.mark.parametrize("family", ["north", "south", "east", "west"])
@recorded()
def test_brass(family):
    found = [brass.brass(parities(*each), family) for each in ((1, 0.1), (1.2, 0.05, 4))]
    return {"estimates": found}


@recorded()
def test_hypothetical_cohort_and_limits():
    spans = [-1, 3.8, 4, 6, 6.2, 8.8, 9, 11, 11.2]
    first, second = parities(groups=5), parities(0.95, 0.09)
    return {
        "cohorts": [attempt(brass.hypothetical_cohort, first, second, span) for span in spans],
        "most_children": [
            attempt(brass.brass, parities(scale), "west", one_sex=one)
            for scale, one in product([1.29, 1.31, 1.74, 1.76], [False, True])
        ],
        "groups": [attempt(parities, groups=count) for count in (3, 4)],
        "dead": [attempt(parities, dying=share) for share in (0, 0.76, 0.78)],
    }


@recorded()
def test_model_life_tables():
    def tables(scale):
        mx = MX[ABRIDGED, None] * scale * np.array([4, 2.5, 1.5, 1])
        mx[1] *= [0.5, 0.4, 0.3, 0.2]
        table = life_table(mx, ABRIDGED)
        return brass.ModelTables(np.array([10, 12, 13, 15]), ABRIDGED, table.mx.T, table.lx.T)

    both = brass.both_sexes(tables(1), tables(1.2))
    shares = [0.005, 0.033, 0.04, 0.08, 0.14, 0.17, 0.2, 0.5]
    return {
        "both_sexes": both,
        "children": [attempt(both.child_qx, age) for age in range(1, 11)],
        "levels": [attempt(both.level_of, q, age) for q, age in product(shares, [1, 2, 5])],
        "rates": [attempt(both.rates_at, x) for x in (8.9, 9, 10, 11.5, 12, 14, 15, 16, 16.1)],
    }


@recorded()
def test_heaping():
    single = people() * (1 + 0.3 * (AGES % 5 == 0) + 0.1 * (AGES % 2))
    men, women = (np.add.reduceat(x, AGES[::5]) for x in (single, people(2001)))
    return {
        "whipple": [heaping.whipple(single[:n]) for n in (62, 63, 100)],
        "myers": [heaping.myers(single[:n]) for n in (69, 70, 85, 110)],
        "un": [heaping.un_age_sex_accuracy(men[:n], women[:n]) for n in (12, 13, 20)],
    }


GRIDS = {
    "abridged": ABRIDGED,
    "tens": AGES[:71:10],
    "single": AGES[:96],
    "adults": AGES[55:101:5],
    "mixed": np.r_[0:5, 5:50:5, 50:66],
    "young": np.array([0, 15, 25]),
}


@pytest.mark.parametrize("grid", GRIDS)
@recorded(NEWTON)
def test_splitting(grid):
    ages = GRIDS[grid]
    exposure = np.column_stack([people(), people(2001, 2000), people(2002, 40)])[ages[0] :]
    mx = MX[ages[0] :, None] * [1, 2, 0.7]
    deaths = ungroup.regroup(np.random.default_rng(1).poisson(mx * exposure).astype(float), ages)
    laws = ("kannisto", "gompertz", "makeham")
    return {
        "people": ungroup.split_population(ungroup.regroup(exposure, ages), ages),
        "deaths": [ungroup.split_deaths(deaths, ages, exposure, law=law) for law in laws],
        "both": ungroup.split_both(deaths, ages, exposure, int(ages[-1])),
    }


def censuses(*times, births=1e5):
    return [cohorts.Census(t, people(t, births), 110 - 25 * (t < 2001)) for t in times]


@pytest.mark.parametrize("births", [100, 100_000])
@recorded(NEWTON)
def test_cohorts(births):
    counted = censuses(2000.3, 2005.8, 2016.5, births=births)
    three, alone = cohorts.Cohorts(counted), counted[0].people
    deaths = np.round(alone * MX)
    by_death = [
        cohorts.attrition_by_death(np.add.reduceat(deaths, ages), ages, alone)
        for ages in (ABRIDGED, AGES[40:90:10])
    ]
    one = cohorts.Cohorts(counted[:1], by_death[0])
    return {
        "attrition": [three.attrition, by_death],
        "exposure": [three.exposure(year) for year in (1915, 1996, 2000, 2005, 2011, 2020)],
        "one_census": [one.exposure(year) for year in (1998, 2003)],
    }


@recorded(NEWTON)
def test_cohorts_from_births():
    both = cohorts.Cohorts(censuses(2000.3, 2005.8))

    def young(years, share, is_own, dying):
        counts = share * 1e5 * np.exp(0.015 * (years - 2000) + 0.05 * np.cos(years))
        own = cohorts.YoungCohorts(both, cohorts.Births(years, counts, is_own, dying * counts))
        return [list(own.counted.items()), own.level, own.exposure(np.array([1999, 2004, 2011]))]

    return {
        "incomplete": young(np.r_[1998:2009], 0.7, True, 0.04),
        "above_census": young(np.r_[1998:2003, 2005:2010], 1.12, True, 0.04),
        "implausible": young(np.r_[2002:2009], 1.45, True, 0.5),
        "borrowed": young(np.r_[2002:2009], 9, False, 0.004),
        "no_overlap": young(np.r_[2008:2011], 1, True, 0.03),
    }


@pytest.mark.parametrize("method", ["ggb", "seg", "ggb_seg"])
@pytest.mark.parametrize(("top", "coverage"), [(85, 0.96), (65, 1.03)])
@recorded(NEWTON)
def test_completeness(method, top, coverage):
    first, second, middle = people(2000), coverage * people(2008), people(2004)
    migrants = -150 * np.exp(-(((AGES - 27) / 10) ** 2))
    counts = [np.add.reduceat(x, AGES[: top + 1 : 5]) for x in (first, second, 0.8 * MX * middle)]
    closed = Intercensal(*counts, 8.0)
    moving = Intercensal(*counts, 8.0, np.add.reduceat(migrants, AGES[: top + 1 : 5]))

    def expectancy(completeness):
        return (100 - top) / 2.5 * completeness**0.4

    def estimate(data, ages, line, e_open):
        found = methods.estimate(data, method, ages, line=line, e_open=e_open)
        return parts(found, "completeness unscaled census_ratio ages e_open misfit x y fitted")

    choices = [
        (closed, (5, 65), "sd_ratio", expectancy),
        (moving, "auto", "ols", (100 - top) / 3),
        (closed, (30, 40), "tls", expectancy),
        (closed, (30, 35), "tls", expectancy),
    ]
    return {
        "estimates": [attempt(estimate, *each) for each in choices],
        "alternatives": methods.alternatives(closed, e_open=expectancy),
    }
