"""Real single-age deaths, grouped and split again: the error in life expectancy, and the time.

Errors are mean absolute differences over both sexes and all years, with life tables closed at
100+. Only the files that reach 110+ have a whole open group; the others stop at age 100, and
are taken to have nobody older.
"""

import time
from functools import cache

import numpy as np
import polars as pl
from measure import reference, report
from threadpoolctl import threadpool_limits

from jadval.models import life_table
from jadval.models.ungroup import (
    TOP_AGE,
    law_errors,
    regroup,
    split_both,
    split_deaths,
    split_finer,
    split_population,
)

TARGETED = ["france", "sweden", "japan"]
OTHERS = ["denmark", "england_wales_male"] + [
    f"{country}_rounded" for country in ("finland", "norway", "iceland", "usa")
]
TARGETS = {85: 0.02, 75: 0.06}
PUBLISHED = np.arange(101)
# The files that reach 110+. The sizes of the law's errors are set on the first group alone.
SET_ON = ["bulgaria", "canada", "chile", "denmark", "japan", "poland"]
HELD_OUT = ["hungary", "lithuania", "portugal", "russia", "sweden", "taiwan"]
EVERY = 5  # years; neighbours say much the same
FIGURES = ("m85", "m90", "m95", "e65", "e80")


def populations(country):
    """Each sex's deaths and exposure, as ages 0 to 110+ × years."""
    table = pl.read_csv(reference(f"forecasting/data/{country}.csv"), infer_schema_length=None)
    for (sex,), rows in table.sort("age", "year").group_by("sex", maintain_order=True):
        counts = np.zeros((2, TOP_AGE + 1, rows["year"].n_unique()))
        for single, name in zip(counts, ("deaths", "exposure"), strict=True):
            single.flat[: len(rows)] = rows[name].to_numpy()
        yield sex, *counts


def abridged(open_age):
    return np.array([0, 1, *range(5, open_age + 1, 5)])


def expectancies(deaths, exposure, sex):
    """At birth and at 65. A year with no deaths at 100+ borrows a rate of 0.5 there."""
    return life_table(published(deaths, exposure), PUBLISHED, sex=sex).ex[[0, 65]]


def errors(country, ages, grouped_exposure, law="kannisto"):
    found = []
    for sex, deaths, exposure in populations(country):
        used = split_population(regroup(exposure, ages), ages) if grouped_exposure else exposure
        open_age = ages[-1] if grouped_exposure else TOP_AGE
        rates, used = split_both(regroup(deaths, ages), ages, used, open_age, law=law)
        found.append(expectancies(rates * used, used, sex) - expectancies(deaths, exposure, sex))
    return np.hstack(found)


def accuracy():
    for grouped_exposure in (False, True):
        for open_age, target in TARGETS.items():
            print(f"\n{open_age}+, {'grouped' if grouped_exposure else 'single-age'} exposures")
            found = {c: errors(c, abridged(open_age), grouped_exposure) for c in TARGETED + OTHERS}
            for country, error in found.items():
                e0, e65 = np.abs(error).mean(axis=1)
                print(f"  {country:20} e0 {e0:.3f}  e65 {e65:.3f}  e0 bias {error[0].mean():+.3f}")
            pooled = np.abs(np.hstack([found[country] for country in TARGETED])).mean(axis=1)
            for name, error in zip(("e0", "e65"), pooled, strict=True):
                limit = None if grouped_exposure else target
                report(f"France, Sweden and Japan, {name}", error, at_most=limit)


@cache
def sampled(countries):
    """Deaths and exposure of both sexes in every fifth year, counted back from the last."""
    parts = [np.array(each)[..., ::-EVERY] for c in countries for _, *each in populations(c)]
    return np.concatenate(parts, axis=2)


def figures(rates):
    """Log rates as means of five ages, and life expectancies. Rates are of ages 0 to 100+."""
    logs = [np.log(rates[age - 2 : age + 3].mean(axis=0)) for age in (85, 90, 95)]
    return np.vstack([logs, life_table(rates[65:], PUBLISHED[65:]).ex[[0, 15]]])


def published(deaths, exposure):
    deaths, exposure = regroup(deaths, PUBLISHED), regroup(exposure, PUBLISHED)
    rates = np.divide(deaths, exposure, out=np.full_like(deaths, 0.5), where=exposure > 0)
    rates[-1, rates[-1] == 0] = 0.5
    return rates


def split(countries, open_age, case):
    """Rates and exposure. Deaths or people are in groups to the open age, or single to 100+."""
    (deaths, exposure), groups = sampled(tuple(countries)), abridged(open_age)
    people_ages = PUBLISHED if case == "finer people" else groups
    people = split_population(regroup(exposure, people_ages), people_ages)
    if case == "divided":
        return split_deaths(regroup(deaths, PUBLISHED), PUBLISHED, people), people
    if case == "finer deaths":
        return split_finer(regroup(deaths, PUBLISHED), PUBLISHED, people, groups, open_age)
    if case == "five-year deaths":
        return split_finer(regroup(deaths, abridged(100)), abridged(100), people, groups, open_age)
    return split_both(regroup(deaths, groups), groups, people, people_ages[-1])


def finer_deaths():
    countries = sorted({*TARGETED, *OTHERS, *SET_ON, *HELD_OUT})
    true = published(*sampled(tuple(countries)))
    print(f"\nMean absolute error in {len(countries)} countries:", *FIGURES, "ages 30-74")
    for open_age in (75, 85):
        for case in ("same groups", "divided", "five-year deaths", "finer deaths"):
            rates, people = split(countries, open_age, case)
            rates = published(rates * people, people)
            error = np.abs(figures(rates) - figures(true)).mean(axis=1)
            adults = np.abs(np.log((rates + 1e-4) / (true + 1e-4)))[30:75].mean()
            print(f"  people to {open_age}+, {case:17}", *(f"{e:.3f}" for e in (*error, adults)))


def errors_and_spread(countries, open_age, case, rates, people):
    """Of each figure. The spread has the law's errors and chance in the open group's deaths."""
    years, ages = np.ones(rates.shape[1], dtype=int), np.arange(TOP_AGE + 1)
    people_open = years * (100 if case == "finer people" else open_age)
    doubts = law_errors(
        ages, rates, people, years * open_age, people_open, years * (case == "finer deaths") > 0
    )
    chance = (ages >= open_age)[:, None] / np.sqrt((rates * people)[open_age:].sum(axis=0))
    central = figures(published(rates * people, people))
    moved = [
        figures(published(rates * np.exp(each) * people, people)) - central
        for each in (*doubts.values(), chance)
    ]
    true = figures(published(*sampled(tuple(countries))))
    return central - true, np.linalg.norm(moved, axis=0)


def bounds():
    for name, countries in (("set on", SET_ON), ("held out", HELD_OUT)):
        print(f"\nHit rate and interval score of 95% bounds, countries {name}:", *FIGURES)
        for case in ("finer people", "same groups", "finer deaths"):
            for age in (75, 80, 85, 90):
                error, sd = errors_and_spread(countries, age, case, *split(countries, age, case))
                miss = np.maximum(np.abs(error) - 1.96 * sd, 0)
                cells = zip((miss == 0).mean(1), (3.92 * sd + 40 * miss).mean(1), strict=True)
                # Below the open age, a rate is no law's.
                shown = [f"{held:5.0%} {score:.2f}" for held, score in cells]
                print(f"  {case:13}{age}+", " " * 10 if age > 85 else shown[0], *shown[1:])


def speed():
    """62 simulated populations × 30 years: Japan's, thinned to between 0.1% and 10%."""
    _, deaths, exposure = next(populations("japan"))
    ages, random = abridged(85), np.random.default_rng(0)
    seconds = np.zeros(2)
    for share in np.geomspace(0.001, 0.1, 62):
        counts = random.poisson(regroup(deaths[:, -30:], ages) * share).astype(float)
        start = time.process_time()
        people = split_population(regroup(exposure[:, -30:], ages) * share, ages)
        between = time.process_time()
        split_both(counts, ages, people, 85)
        seconds += between - start, time.process_time() - between
    print("\n62 populations × 30 years")
    report("CPU seconds to split exposures", seconds[0])
    report("CPU seconds to split deaths", seconds[1])


if __name__ == "__main__":
    with threadpool_limits(1):
        accuracy()
        finer_deaths()
        bounds()
        speed()
