"""The real variation behind the combined estimate's priors, each beside the figure that it uses."""

import sys

import numpy as np
import polars as pl
from measure import ROOT
from scipy.special import logit

sys.path.insert(0, str(ROOT / "tests"))
import reference
from jadval.models.completeness.combined import causes
from jadval.models.completeness.empirical import adair_lopez
from jadval.models.old_ages import pattern

COUNTRIES = (
    *("bulgaria", "canada", "chile", "denmark", "finland_rounded", "france", "hungary", "japan"),
    *("lithuania", "norway_rounded", "poland", "portugal", "russia", "sweden", "taiwan"),
    "usa_rounded",
)
GAPS = (1, 3, 5, 10, 15)


def show(what, measured, used=None):
    beside = "" if used is None else f"   used: {np.round(used, 3)}"
    print(f"{what:58}{np.round(measured, 3)}{beside}")


def spread(path):
    """The standard deviation of its change over each of the gaps."""
    gaps = np.array(GAPS)
    return np.sqrt((path.slope * gaps) ** 2 + path.step**2 * gaps + 2 * path.passing**2)


def registers():
    """Adair and Lopez's 110 countries. Their completeness holds the errors of its own estimate."""
    rows = reference.table("demography/reference/adair_lopez_2018.csv").filter(sex="total")
    names = ("year", "crude_death_rate", "share_65", "q5", "child_completeness")
    rows = rows.with_columns(
        missing=-pl.col("completeness").log(),
        children=-pl.col("child_completeness").log(),
        empirical=logit(adair_lopez("total", *(rows[name].to_numpy() for name in names))),
    )
    for low, high in ((0.6, 0.75), (0.75, 0.85), (0.85, 0.93), (0.93, 0.97)):
        adults, apart = [], []
        for gap in GAPS:
            pairs = rows.join(rows.with_columns(pl.col("year") - gap), on=["country", "year"])
            mean = (pl.col("completeness") + pl.col("completeness_right")) / 2
            pairs = pairs.filter(mean.is_between(low, high))
            change = pairs["missing_right"] - pairs["missing"]
            adults.append(change.std())
            apart.append((pairs["children_right"] - pairs["children"] - change).std())
        uneven = causes.State(-np.log((low + high) / 2), 0, 0).unevenness
        show(f"Change of log completeness at {low}-{high}", adults, uneven * spread(causes.DRIFT))
        show("  and of the children's, apart from it", apart, spread(causes.CHILD_DRIFT))

    decades = rows.group_by("country", pl.col("year") // 10).agg(pl.selectors.float().mean())
    short, whole = (decades.filter(pl.col("missing").is_between(*r)) for r in ((0.1, 1), (0, 0.02)))
    ratio = short["children"] / short["missing"]
    error = short["empirical"] - logit(short["completeness"].to_numpy())
    show("Share of registers that miss under 2%", len(whole) / len(decades))
    show(
        "Mean −log completeness of the others",
        decades.filter(pl.col("missing") > 0.05)["missing"].mean(),
    )
    show("Children's over adults' −log completeness: mean, sd", [ratio.mean(), ratio.std()])
    show("Empirical logit less the true one: mean, sd", [error.mean(), error.std()])
    show(
        "Empirical logit of complete registers: mean, sd",
        [whole["empirical"].mean(), whole["empirical"].std()],
    )


def populations():
    """Sixteen countries since 1950, in windows that start every five years."""
    courses, rises, nineties = [], [], []
    for country in COUNTRIES:
        sexes = [reference.experience(country, sex, (0, 99)) for sex in ("female", "male")]
        deaths, exposure = (
            np.array([getattr(s, n) for s in sexes]) for n in ("deaths", "exposure")
        )
        for first in range(0, deaths.shape[2] - 15, 5):
            died, lived = deaths[..., first : first + 16], exposure[..., first : first + 16]
            mx = np.maximum(died.sum(axis=2), 0.5) / np.maximum(lived.sum(axis=2), 1)
            courses.append(np.log(died[:, 15:].sum(1) / (mx[..., None] * lived)[:, 15:].sum(1)))
            rises.append([np.log(m[75:85] / pattern(m, slice(55, 70))[75:85]).mean() for m in mx])
            nineties += [np.log(m[88:93] / pattern(m, slice(65, 80))[88:93]).mean() for m in mx]
    changes = [np.array(courses)[..., gap:] - np.array(courses)[..., :-gap] for gap in GAPS]
    show("Yearly change of log adult mortality", changes[0].mean())
    show(
        "Its change in both sexes",
        [c.mean(axis=1).std() for c in changes],
        spread(causes.MORTALITY),
    )
    apart = [np.diff(c, axis=1).std() / np.sqrt(2) for c in changes]
    show("  and in each apart", apart, spread(causes.SEX_GAP_IN_MORTALITY))
    own = np.diff(rises).std() / np.sqrt(2)
    show(
        "Ages 75-84 against the pattern: mean, sd shared, sd own",
        [np.mean(rises), np.mean(rises, axis=1).std(), own],
    )
    show("Age 90 against the pattern: mean, sd", [np.mean(nineties), np.std(nineties)])


if __name__ == "__main__":
    print(f"Changes are standard deviations over {GAPS} years.")
    registers()
    populations()
