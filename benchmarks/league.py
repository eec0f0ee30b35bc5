"""Every model's forecast errors and intervals on real countries, against Lee-Carter's.

python benchmarks/league.py [MODEL ...]
"""

import sys
from functools import lru_cache

import numpy as np
from measure import ROOT, report

from jadval.models import ModelError, life_table, model, model_names
from jadval.models.forecasting.evaluation.backtest import HeldOut, Window, converged_fit

sys.path.insert(0, str(ROOT / "tests"))
from reference import experience

# The ensemble's scales were derived on these.
LEAGUE = ["denmark", "sweden", "japan", "france"], [1981, 1986, 1991, 1996]
# Its priors were adjusted against these.
OTHERS = ["norway_rounded", "england_wales_male"], [1990, 1995, 2001, 2009]
# The rule for its swings was chosen on these, from other origins.
ERRATIC = (
    ["bulgaria", "canada", "hungary", "lithuania", "poland", "portugal", "russia", "taiwan"],
    [1993, 2000],
)
# Nothing was set on these.
UNSEEN = ["chile", "iceland_rounded"], [2000, 2003, 2006, 2009]
TARGETS = {(30, 10): (0.72, 0.55), (6, 3): (0.73, 0.70)}
# Each group's populations, and its designs: the years fitted and the horizon.
GROUPS = {
    "League": (LEAGUE, TARGETS),
    "Other populations": (OTHERS, TARGETS),
    "Eight more countries": (ERRATIC, [(30, 10)]),
    "Unseen countries": (UNSEEN, [(9, 10), (3, 10)]),
}


def cases(countries, origins, fitted, horizon):
    for country in countries:
        for sex in ["male"] if country.endswith("_male") else ["female", "male"]:
            data = experience(country, sex, ages=(0, 95))
            for end in (end for end in origins if end + horizon <= data.years[-1]):
                yield data.select(years=(end - fitted + 1, end + horizon)), end


@lru_cache(maxsize=64)
def fitted_to(name, data, end):
    return converged_fit(model(name), data.select(years=(0, end)))


def forecast(name, data, end, replicates=0):
    horizon = int(data.years[-1]) - end
    return fitted_to(name, data, end).forecast(horizon, replicates=replicates, seed=1)


def errors(name, data, end):
    try:
        scores = HeldOut.of(data, [Window.of(forecast(name, data, end), data)]).scores()
    except ModelError:
        return np.nan, np.nan
    return scores["log_rate"], scores["deaths"]


def accuracy(names, league, targets=(None, None)):
    baseline = np.array([errors("lee_carter", *case) for case in league])
    print(f"{'model':20} log rates  deaths  cases (ratios are over the cases that it fitted)")
    for name in names:
        own = np.array([errors(name, *case) for case in league])
        fitted = np.isfinite(own[:, 0])
        ratios = own[fitted].sum(0) / baseline[fitted].sum(0) if fitted.any() else own[0]
        print(f"{name:20} {ratios[0]:9.3f} {ratios[1]:7.3f} {fitted.sum():6}", flush=True)
        if name == "ensemble":
            for what, ratio, target in zip(("log rates", "deaths"), ratios, targets, strict=True):
                report(f"  {what}", ratio, at_most=target)


def intervals(name, league):
    rows = []
    for data, end in league:
        future = forecast(name, data, end, replicates=1000)
        eighty, most = (Window.of(future, data, level) for level in (0.8, 0.95))
        low, high = (bound[0] for bound in future.life_expectancy_interval(0.95))
        seen = life_table(data.mx[:, data.years > end], data.ages, sex=data.sex).ex[0]
        rows.append(
            [
                *HeldOut.of(data, [eighty]).interval_scores(0.8).values(),
                *HeldOut.of(data, [most]).interval_scores(0.95).values(),
                HeldOut.of(data.select(ages=(65, 95)), [most]).interval_scores(0.95)["coverage"],
                np.mean((low <= seen) & (seen <= high)),
                np.mean(high - low + 40 * np.abs(seen - seen.clip(low, high))),
            ]
        )
    held80, score80, held95, score95, old, e0, e0_score = np.mean(rows, axis=0)
    ranges = (
        [(0.73, 0.88), (0.9, 0.985), (0.88, None)] if name == "ensemble" else [(None, None)] * 3
    )
    held = {"80%": held80, "95%": held95, "95%, from age 65": old}
    for (what, share), (least, most) in zip(held.items(), ranges, strict=True):
        report(f"{name}: rates held by {what}", share, at_least=least, at_most=most)
    report(f"{name}: life expectancies at birth held by 95%", e0)
    report(f"{name}: their interval score", e0_score)
    report(f"{name}: interval score at 80%", score80)
    report(f"{name}: interval score at 95%", score95)


def main(names, groups=GROUPS, with_intervals=("ensemble", "lee_carter")):
    for title, (members, designs) in groups.items():
        for fitted, horizon in designs:
            print(f"\n{title}: {fitted} fitted years, horizon {horizon}")
            league = list(cases(*members, fitted, horizon))
            accuracy(names, league, TARGETS[fitted, horizon] if members is LEAGUE else (None, None))
            for name in with_intervals if horizon == 10 else ():
                intervals(name, league)


if __name__ == "__main__":
    main(sys.argv[1:] or model_names())
