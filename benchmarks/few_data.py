"""Forecast bounds on few years of real countries, and on their rates among few people.

Usage: few_data.py [model …]. Life expectancy at birth is scored ten years on.
"""

import sys

import numpy as np
from measure import ROOT

sys.path.insert(0, str(ROOT / "tests"))
from jadval.models import Experience, ModelError, life_table, model, model_names
from jadval.models.forecasting.forecast import bounds
from reference import experience

COUNTRIES = {
    "france": 1995,
    "poland": 2005,
    "japan": 1990,
    "canada": 2005,
    "hungary": 1985,
    "portugal": 2000,
    "sweden": 1998,
    "taiwan": 2008,
}
SINGLE, GROUPED = np.arange(91), np.r_[0, 1, 5:90:5]
# Fitted years, and people of each sex if not all.
CASES = [(3, None), (4, None), (5, None), (8, None), (20, 28_000), (20, 150_000), (20, 1_000_000)]


def populations(whole, years, people, rng):
    """Each one's data, the other sex's, and its real life expectancy ten years on."""
    for number, (country, last) in enumerate(COUNTRIES.items()):
        ages, sexes = (SINGLE, GROUPED)[number % 2], []
        for sex in ("female", "male"):
            real = whole[country, sex].select(years=(last - years + 1, last + 10))
            deaths, exposure = (np.add.reduceat(x, ages) for x in (real.deaths, real.exposure))
            mx = deaths / exposure
            if people:
                exposure = exposure * people / exposure[:, years - 1].sum()
                deaths = rng.poisson(mx * exposure)
            data = Experience(ages, real.years, deaths, exposure, sex=sex)
            sexes.append((data.select(years=(0, last)), life_expectancy(mx[:, -1], data)))
        for (data, true), (other, _) in (sexes, sexes[::-1]):
            yield data, other, true


def life_expectancy(mx, data):
    return life_table(mx, data.ages, sex=data.sex).ex[0]


def scored(name, data, other, true):
    """Hit, holding the estimate, width, score, and the move with the seed. None if no bounds."""
    try:
        fit = model(name).with_group([other]).fit(data)
        first = fit.forecast(10, replicates=1000, seed=1)
        if first.paths is None or not fit.converged:
            return None
        second = fit.forecast(10, replicates=1000, seed=2)
    except ModelError:
        return None
    (lower, upper), again = (
        bounds(life_expectancy(each.paths[:, -1], data), 0.95) for each in (first, second)
    )
    miss = max(lower - true, true - upper, 0)
    holds = lower <= life_expectancy(first.mx[:, -1], data) <= upper
    moved = np.abs(np.subtract(again, (lower, upper))).max()
    return not miss, holds, upper - lower, upper - lower + 40 * miss, moved


def main():
    whole = {(c, s): experience(c, s, (0, 110)) for c in COUNTRIES for s in ("female", "male")}
    print("model, years, people: with bounds, held, hold the estimate, width, score, moved by seed")
    for name in sys.argv[1:] or model_names():
        for years, people in CASES:
            cases = list(populations(whole, years, people, np.random.default_rng(1)))
            found = np.array([each for case in cases if (each := scored(name, *case))])
            line = f"{name}, {years}, {people or 'all'}: {len(found)} of {len(cases)}"
            if len(found):
                (held, holds, *_), (*_, width, score, moved) = found.sum(0), found.mean(0)
                line += f", {held:.0f}, {holds:.0f}, {width:.1f}, {score:.1f}, {moved:.2f}"
                line += f" (at most {found[:, -1].max():.2f})"
            print(line, flush=True)


if __name__ == "__main__":
    main()
