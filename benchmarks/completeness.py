"""Default runs on simulated populations: the error in completeness and in life expectancy."""

import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from measure import ROOT, report

sys.path.insert(0, str(ROOT / "tests"))
import simulations
from jadval.transforms.settings.forecasting import ForecastSettings
from jadval.transforms.tables.observed import observed_populations
from jadval.transforms.tables.rates import life_table_rows, observed_rates

# Young adults leave, at about 0.2% of the population a year.
EMIGRATION = -1500 * np.exp(-(((simulations.AGES - 27) / 10) ** 2))[:, None]
SCENARIOS = {
    "Closed, ages well reported": {},
    "Ages heaped (Whipple about 160)": {"heaping": 0.2},
    "Emigration, not supplied": {"migration": EMIGRATION},
    "Emigration, supplied": {"migration": EMIGRATION, "more": "[[migration]]\npath = 'net.csv'"},
    "Both, not supplied": {"heaping": 0.2, "migration": EMIGRATION},
}
# Completeness, each census's coverage, years between, growth.
CASES = list(product([0.6, 0.8, 1], [(1, 1), (0.95, 1), (1, 0.95)], [5, 10], [0, 0.025]))


def errors(case, seed, **scenario):
    completeness = case[0]
    ages = range(0, 90, 5) if seed >= len(CASES) and "heaping" not in scenario else range(101)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        truth = simulations.write(folder, *case, census_ages=ages, seed=seed, **scenario)
        net = simulations.rows(EMIGRATION[:, 0], simulations.ABRIDGED, "migrants", sex="female")
        net.write_csv(folder / "net.csv")
        result = simulations.corrected(folder)
    found = {row["method"]: row for row in result.completeness.to_dicts()}
    [observed] = observed_populations(result.experience, result.doubts).values()
    rates = observed_rates(observed, ForecastSettings(), seed)
    births = next(life_table_rows(rates, observed.ages, "female", 0.95))[1].filter(age=0)
    ex, lower, upper = (births[c].to_numpy() for c in ("ex", "ex_lower", "ex_upper"))
    default = found["combined"]
    return (
        *(abs(found[method]["completeness"] - completeness) for method in ("combined", "ggb")),
        np.abs(ex - truth.life_expectancy).max(),
        default["completeness_lower"] <= completeness <= default["completeness_upper"],
        np.mean((lower <= truth.life_expectancy) & (truth.life_expectancy <= upper)),
    )


def main():
    for number, (title, scenario) in enumerate(SCENARIOS.items()):
        results = np.array([errors(c, seed, **scenario) for seed, c in enumerate(CASES * 2)])
        print(f"\n{title}: {len(results)} populations")
        names = ("the default", "GGB", "life expectancy at birth, in the worst year")
        for name, values, limit in zip(names, results.T, (0.03, 0.02, 0.5), strict=False):
            what = f"  Error of {name}: mean {values.mean():.3f}, largest"
            report(what, values.max(), at_most=None if number else limit)
        report("  Share of intervals that hold the true completeness", results[:, 3].mean())
        report("  And the true life expectancy", results[:, 4].mean())


if __name__ == "__main__":
    main()
