"""The shock warning: what it finds in real countries, and in simulated wars laid over them."""

import sys
from itertools import product

import numpy as np
from measure import ROOT, reference, report

sys.path.insert(0, str(ROOT / "tests"))
from jadval.domain.words import spans
from jadval.models.forecasting.evaluation.shocks import shock_years
from reference import experience

CALM = ("france", "sweden", "japan", "canada", "portugal", "poland", "denmark", "hungary")
# The rate that a war adds at its worst age, and the share that it adds at every age.
WARS = {"severe": (0.04, 0.1), "mild": (0.004, 0.0)}
PLACES = {
    "in the middle": lambda n, years: [(years - n) // 2],
    "two": lambda n, years: [10, 30],
    "at the start": lambda n, years: [0],
    "just after the start": lambda n, years: [2],
    "at the end": lambda n, years: [years - n],
    "just before the end": lambda n, years: [years - n - 2],
    "at both ends": lambda n, years: [0, years - n],
}


def with_wars(data, starts, length, war, rng):
    """Simulated wars, strongest at 25, whose force varies from year to year."""
    force = np.zeros(len(data.years))
    for start in starts:
        force[start : start + length] = rng.uniform(0.4, 1, length)
    hump = np.exp(-(((data.ages[:, None] - 25) / 8) ** 2) / 2)
    added = force * (war[0] * hump * data.exposure + war[1] * data.deaths)
    return data.with_deaths(data.deaths + added), set(data.years[force > 0].tolist())


def main():
    flagged = years = 0
    for path in sorted(reference("forecasting/data").glob("*.csv")):
        if "lifetable" in path.stem:
            continue
        for sex in ("male",) if path.stem.endswith("_male") else ("female", "male"):
            data = experience(path.stem, sex)
            found = shock_years(data)
            flagged, years = flagged + len(found), years + len(data.years)
            if found:
                print(f"{path.stem}, {sex}: {spans(list(found))}")
    print(f"{flagged} of {years} real years are flagged.\n")

    rng = np.random.default_rng(1)
    men = [experience(country, "male", years=(1958, 2006)) for country in CALM]
    for (name, war), (place, starts) in product(WARS.items(), PLACES.items()):
        hits = wanted = wrong = 0
        for data, length in product(men, range(4, 9)):
            struck, true = with_wars(data, starts(length, len(data.years)), length, war, rng)
            found = set(shock_years(struck))
            hits, wanted = hits + len(found & true), wanted + len(true)
            wrong += len(found - true - set(shock_years(data)))
        what = f"A {name} war, {place}: {wrong} other years flagged; of {wanted} war years"
        report(what, hits / wanted, at_least=0.9)


if __name__ == "__main__":
    main()
