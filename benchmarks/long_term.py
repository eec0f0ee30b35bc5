"""The ensemble 40 to 60 years ahead on real countries, with and without the long-term rate.

python benchmarks/long_term.py
"""

import sys

import numpy as np
from measure import ROOT

from jadval.models import life_table, model

sys.path.insert(0, str(ROOT / "tests"))
from reference import experience

COUNTRIES = [
    *("denmark", "sweden", "japan", "france", "usa_rounded", "norway_rounded", "finland_rounded"),
    *("canada", "portugal", "hungary", "bulgaria"),
]
FITTED = [(1950, 1958), (1961, 1969), (1950, 1969)]
METHODS = {"converging": {}, "release 0.1.0": {"converge": False, "calibration": "0.1.0"}}


def figures(data, years, options):
    """Over every year with data from 40 to 60 years ahead."""
    later = data.select(years=(years[1] + 40, years[1] + 60))
    fit = model("ensemble", **options).fit(data.select(years=years))
    forecast = fit.forecast(int(later.years[-1]) - years[1], replicates=300, seed=1)
    mx, paths = forecast.mx[:, 39:], forecast.paths[:, 39::5]
    seen = (later.deaths + 0.5) / later.exposure
    true, ours, drawn = (life_table(m, data.ages, sex=data.sex).ex[0] for m in (seen, mx, paths))
    low, high = np.quantile(drawn, [0.025, 0.975], axis=-1)
    least, most = np.quantile(paths, [0.025, 0.975], axis=-1)
    return {
        "error in log rates": np.abs(np.log(mx / seen)).mean(),
        "error in e0": np.abs(ours - true).mean(),
        "bias in e0": (ours - true).mean(),
        "rates held": np.mean((least <= seen[:, ::5]) & (seen[:, ::5] <= most)),
        "e0 held": np.mean((low <= true[::5]) & (true[::5] <= high)),
        "width for e0": np.mean(high - low),
    }


def main(methods=METHODS):
    everyone = [experience(c, s, (0, 95), (0, 2019)) for c in COUNTRIES for s in ("female", "male")]
    for years in FITTED:
        cases = [data for data in everyone if data.years[-1] >= years[1] + 40]
        for name, options in methods.items():
            rows = [figures(data, years, options) for data in cases]
            means = (f"{key} {np.mean([row[key] for row in rows]):.2f}" for key in rows[0])
            print(
                f"{years[0]}-{years[1]}, {len(rows)} cases, {name}:", ", ".join(means), flush=True
            )


if __name__ == "__main__":
    main()
