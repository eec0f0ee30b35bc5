"""Set and score the doubts of an exposure from censuses, and score the infant warning.

Real exposures of single years stand for censuses. Cohorts are carried from them, and compared with
the real exposure of other years. The sizes are set on half of the countries and regions, by the
interval score. The table scores the sizes that Jadval has, on the other half.
"""

from collections import defaultdict

import numpy as np
import polars as pl
from measure import reference
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from jadval.models import life_table
from jadval.models.cohorts import Census, Cohorts, attrition_by_death
from jadval.models.ungroup import TOP_AGE, split_population
from jadval.transforms.corrections.exposure_doubts import LEANS, TERMS, patterns
from jadval.transforms.corrections.infants import suggested_rate

AGES = np.arange(TOP_AGE + 1)
GROUPS = {"0": (0, 1), "1-4": (1, 5), "20-39": (20, 40), "65+": (65, 100)}
FIGURES = [*GROUPS, "e0", "e65"]
DRAWS = sorted({term.draws for term in TERMS.values()})
AHEAD = (1, 3, 5, 10)


def populations():
    """Whether it is a region, whether it sets the sizes, its years, deaths and exposure."""
    countries = sorted(reference("forecasting/data").glob("*.csv"))
    files = [*countries, *sorted(reference("regions").glob("*.csv.gz"))]
    for number, file in enumerate(f for f in files if "lifetable" not in f.name):
        table = pl.read_csv(file, infer_schema_length=None).sort("age", "year")
        is_region = "region" in table.columns
        places = table.partition_by("region") if is_region else [table]
        for own, place in enumerate(sorted(places, key=lambda rows: rows.row(0)[0])):
            for rows in place.sort("sex", maintain_order=True).partition_by("sex"):
                ages, years = np.unique(rows["age"]), np.unique(rows["year"])
                deaths, exposure = (
                    rows[name].to_numpy().astype(float).reshape(len(ages), -1)
                    for name in ("deaths", "exposure")
                )
                if np.diff(ages).max() > 1:
                    mx = np.repeat(deaths / exposure, np.diff(ages, append=TOP_AGE + 1), axis=0)
                    mx[ages[-1] :] *= np.exp(0.08 * (AGES[ages[-1] :, None] - ages[-1] - 3.5))
                    exposure = split_population(exposure, ages)
                    deaths = mx * exposure
                rest = ((0, TOP_AGE + 1 - len(deaths)), (0, 0))
                counts = np.pad(deaths, rest), np.pad(exposure, rest)
                yield is_region, (number + own) % 2 == 0, years, *counts


def weights(deaths, exposure):
    """What an error in each age's log rate does to each figure: figures × ages."""
    rows = np.zeros((len(FIGURES), len(AGES)))
    for row, (first, stop) in zip(rows, GROUPS.values(), strict=False):
        row[first:stop] = (deaths[first:stop] + 1e-9) / (deaths[first:stop] + 1e-9).sum()
    mx = np.clip(deaths[:100] / np.maximum(exposure[:100], 1), 1e-6, 0.7)
    table = life_table(np.append(mx, 0.5), AGES[:101])
    lost = -table.dx[:100] * (table.ex[:100] + table.ex[1:]) / 2
    rows[-2, :100], rows[-1, 65:100] = lost / table.lx[0], lost[65:] / table.lx[65]
    return rows


def cases(is_region, years, deaths, exposure, rng):
    """Each has a label, the figures' errors, and each term's effect on them at a size of 1."""
    for last in range(10 + rng.integers(3), len(years) - 10, 8):
        for span in (0, 5, 10):
            taken = sorted({last - span, last})
            censuses = [Census(years[i] + 0.5, exposure[:, i], 95) for i in taken]
            # Half of the registers that carry a lone census miss up to 30% of deaths.
            seen = deaths[:, last] * (1 if span else min(rng.uniform(0.7, 1.3), 1))
            by_death = None if span else attrition_by_death(seen, AGES, exposure[:, last])
            cohorts = Cohorts(censuses, by_death)
            steps = {f"{h} after": h for h in AHEAD} | {"between": -span // 2}
            steps |= {"5 before": -span - 5} if last >= span + 5 else {}
            columns = last + np.array(list(steps.values()))
            mx = (seen + 1e-9) / (exposure[:, last] + 1e-9)
            terms = dict(patterns(cohorts, years[columns], mx, is_region))
            for i, (label, column) in enumerate(zip(steps, columns, strict=True)):
                if column != last:
                    true, rows = (
                        exposure[:, column],
                        weights(deaths[:, column], exposure[:, column]),
                    )
                    error = np.log((cohorts.exposure(years[column]) + 1) / (true + 1))
                    effects = [
                        rows @ terms[n][:, i] if n in terms else rows[:, 0] * 0 for n in TERMS
                    ]
                    yield label, span == 0, rows @ error, effects


def scored(sizes, errors, effects):
    """Hits, interval scores and half widths of the 95% bounds, as cases × figures."""
    belongs = np.array([[term.draws == name for term in TERMS.values()] for name in DRAWS])
    reach = (belongs * sizes) @ effects
    miss = np.abs(errors - np.array([LEANS.get(name, 0) for name in DRAWS]) @ reach)
    half = 1.96 * np.sqrt((reach**2).sum(axis=1))
    return miss <= half, 2 * half + 40 * np.maximum(miss - half, 0), half


def drift_of_shares(everyone):
    """Of a region's share of its country's infants, in logs, over the years to the power 0.75."""
    infants, changes = defaultdict(list), []
    for is_region, sets, years, _, exposure in everyone:
        infants[years[0]] += [(sets, exposure[0])] * is_region
    for regions in filter(None, infants.values()):
        sets, counts = map(np.array, zip(*regions, strict=True))
        shares = np.log(counts / counts.sum(axis=0))[sets]
        changes += [np.abs(shares[:, h:] - shares[:, :-h]).ravel() / h**0.75 for h in AHEAD[1:]]
    return np.quantile(np.concatenate(changes), 0.95) / 1.96


def exposure_bounds(everyone):
    rng = np.random.default_rng(1)
    found = [
        (is_region, sets, *case)
        for is_region, sets, *counts in everyone
        for case in cases(is_region, *counts, rng)
    ]
    is_region, sets, labels, is_alone, errors, effects = map(np.array, zip(*found, strict=True))
    # Every figure and distance counts alike, and so do countries and regions.
    scale = np.empty_like(errors)
    for label in set(labels):
        for kind in (is_region, ~is_region):
            own = kind & (labels == label)
            scale[own] = np.abs(errors[own & sets]).sum(axis=0)
    sizes = np.array([term.size for term in TERMS.values()])
    training = errors[sets], effects[sets]

    # A region's errors cannot tell its own change in births from the nation's. Its share can.
    is_share = np.array(list(TERMS)) == "local_births"

    def loss(logs):
        return (scored(np.where(is_share, sizes, np.exp(logs)), *training)[1] / scale[sets]).sum()

    best = np.exp(minimize(loss, np.log(sizes), method="L-BFGS-B", options={"maxiter": 40}).x)
    best[is_share] = drift_of_shares(everyone)
    for name, size, fitted in zip(TERMS, sizes, best, strict=True):
        print(f"{name:24} has {size:<8g} best {fitted:.2g}")
    hits, _, half = scored(sizes, errors, effects)
    print("Held out: hit rate (mean half width, in percent or years)")
    print("| | Cases |", " | ".join(FIGURES), "|")
    for name, kind in {"Countries": ~is_region, "Regions": is_region}.items():
        rows = {label: (labels == label) & ~is_alone for label in dict.fromkeys(labels)}
        for label, own in (rows | {"one census": is_alone}).items():
            own = own & kind & ~sets
            widths = half[own].mean(axis=0) * [100, 100, 100, 100, 1, 1]
            cells = (
                f"{h:.0%} ({w:.2g})" for h, w in zip(hits[own].mean(axis=0), widths, strict=True)
            )
            print(f"| {name}, {label} | {own.sum()} |", " | ".join(cells), "|")


def infant_warning(everyone):
    """Over every run of five years, as registered and with deaths removed."""
    kept = {"sound": 1, "half of age 0": 1 - (AGES < 1) / 2, "half under 5": 1 - (AGES < 5) / 2}
    warned, suggested = defaultdict(list), []
    for is_region, _, years, deaths, exposure in everyone:
        for last in range(5, len(years) + 1):
            died, lived = (each[:, last - 5 : last].sum(axis=1) for each in (deaths, exposure))
            for name, share in kept.items():
                rate = suggested_rate((died * share)[:15], lived[:15])
                warned["Regions" if is_region else "Countries", name].append(rate is not None)
                if rate and name != "sound":
                    suggested.append(rate * lived[0] / died[0])
    for key, own in warned.items():
        print(*key, f"{np.mean(own):.1%} of {len(own)} warned", sep=", ")
    print("Suggested over true rate, 5%, 50% and 95%:", np.quantile(suggested, [0.05, 0.5, 0.95]))


if __name__ == "__main__":
    with threadpool_limits(1):
        everyone = list(populations())
        infant_warning(everyone)
        exposure_bounds(everyone)
