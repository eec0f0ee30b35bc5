"""Life tables, values, laws and schemes from simulated rates and lives, against their record.

These guard against unintended change, and prove no correctness. See tests/recorded.py.
"""

from itertools import product

import numpy as np
import pytest

from jadval import models
from jadval.models import MortalityTable, Scheme, life_table
from recorded import NEWTON, SEARCHED, attempt, parts, recorded

AGES = np.arange(101)
MX = (
    0.02 * np.exp(-1.6 * AGES)
    + 0.0003
    + 0.0008 * np.exp(-(((AGES - 22) / 6) ** 2))
    + 1 / (1 + np.exp(-0.1 * (AGES - 102)))
)
QX = -np.expm1(-MX)
GRIDS = {"single": AGES, "abridged": np.r_[0, 1, 5:90:5], "fives": AGES[::5], "old": AGES[62:]}
COLUMNS = "ages mx ax qx lx dx person_years ex"


def noisy(people):
    return np.random.default_rng(1).binomial(people, QX) / people


@pytest.mark.parametrize("grid", GRIDS)
@recorded()
def test_life_table(grid):
    ages = GRIDS[grid]
    mx = MX[ages, None] * [0.3, 1, 5, 8]
    mx[2, 0] = 0

    def tables(assumption):
        found = [life_table(mx, ages, sex=s, assumption=assumption) for s in ("female", "male")]
        found.append(life_table(mx, ages, assumption=assumption))
        return [parts(each, COLUMNS) for table in found for each in (table, table.abridged())]

    return {name: tables(name) for name in ("separation", "constant_hazard")}


@recorded(NEWTON)
def test_closed_life_table():
    mx = np.column_stack([MX, noisy(60), 9 * MX, np.full(101, 0.05), MX**2.5])

    def table(ages, width):
        found = life_table(mx[ages], ages, last_width=width)
        return [found.to_frame(), found.abridged().to_frame(), found.notes]

    grids = [(AGES[:79], 1), (AGES[:80], 1), (AGES[60:95], 1), (AGES[:90:5], 5), (AGES[20::20], 9)]
    opened = [life_table(MX[: n + 1], AGES[: n + 1]).notes for n in (39, 40, 90, 91)]
    return {"closed": [attempt(table, *grid) for grid in grids], "doubted": opened}


def values(table, age):
    spans = list(product([None, 7], [0, 3]))
    return {
        "curve": [
            table.survival([0, 0.4, 12.5, 45], age),
            table.hazard([age, 80.25]),
            table.density([0.5, 20], age),
            table.qx([age, 90]),
            table.life_expectancy(age),
        ],
        "annuities": [
            table.annuity(age, 0.04, term=term, deferred=wait, payments=payments, due=due)
            for (term, wait), due in product(spans, [True, False])
            for payments in ("yearly", "monthly", "continuous")
        ],
        "insurance": [
            table.insurance(age, force=0.03, term=term, deferred=wait, paid=paid)
            for (term, wait), paid in product(spans, ["at_death", "month_end", "year_end"])
        ],
        "premiums": [table.premium(age, 0.02), table.premium(age, -0.01, term=9, endowment=True)],
        "commutation": table.commutation(0.05, ages=(45, 70)),
    }


TABLES = {
    "q": lambda: MortalityTable(QX),
    "ended": lambda: MortalityTable(np.r_[QX[30:95], 1, 0.5], 30),
    "survivors": lambda: MortalityTable.from_survivors(np.cumprod(1 - QX[20:80]), 20),
    "life_table": lambda: MortalityTable.from_life_table(life_table(MX, AGES)),
    "gompertz": lambda: models.Gompertz(4e-5, 0.095),
    "makeham": lambda: models.Makeham(4e-5, 0.095, 0.001),
    "kannisto": lambda: models.Kannisto(2e-5, 0.11),
    "heligman_pollard": lambda: models.HeligmanPollard(1e-3, 0.02, 0.1, 1e-3, 9, 21, 5e-5, 1.1),
    "phase_type": lambda: models.PhaseType(
        growth_rates=[3, 2, 1, 0.7],
        growth_deaths=[0.03, 0.002, 0.001, 0.0004],
        rate=2.1,
        a=0.001,
        b=0.0004,
        q=1e-12,
        p=5,
        i1=30,
        i2=70,
    ).loaded(0.0002),
}


@pytest.mark.parametrize("name", TABLES)
@recorded(NEWTON / 10)
def test_values(name):
    table = TABLES[name]()
    found = values(table, 41.3)
    if name == "phase_type":
        found["chain"] = [table.moment(2, 30), table.laplace([0.05], 9), table.generator]
    return found


@recorded()
def test_limits_of_values():
    table = MortalityTable(QX)
    return {
        "interest": [attempt(table.annuity, 60, i) for i in (-0.21, -0.2, 1, 1.01)],
        "term": [attempt(table.annuity, 60, 0.1, term=n) for n in (-1, 0, 0.5, 1000, 1001)],
        "defaults": [table.survival(3), table.density(3), table.life_expectancy()],
        "commutation": table.commutation(0.03),
    }


def gappy():
    qx = noisy(1500)
    qx[[33, 70]], qx[97], qx[98:] = np.nan, 1, 0
    return qx


FITS = {
    "gompertz": ("Gompertz", noisy(10**5), {}),
    "gompertz-squares": ("Gompertz", noisy(10**4), {"loss": "squares", "ages": (50, 105)}),
    "gompertz-gappy": ("Gompertz", gappy(), {"ages": (0, 100)}),
    "makeham": ("Makeham", noisy(10**5), {}),
    "makeham-gappy": ("Makeham", gappy()[20:], {"first_age": 20}),
    "kannisto": ("Kannisto", noisy(10**4), {}),
    "kannisto-young": ("Kannisto", noisy(10**4)[:85], {}),
    "gompertz-old": ("Gompertz", noisy(10**4)[83:], {"first_age": 83}),
    "heligman_pollard": ("HeligmanPollard", noisy(10**6), {}),
    "heligman_pollard-adults": ("HeligmanPollard", QX[12:65], {"first_age": 12}),
    "phase_type": ("PhaseType", QX, {}),
}


def fitted_law(name):
    kind, qx, options = FITS[name]
    law = getattr(models, kind).fit(qx, **options)
    return {"rates": law.qx(np.arange(*law.ages)), "fit": [law.r_squared, law.ages]}, law


@pytest.mark.parametrize("name", list(FITS)[:8])
@recorded(10 * NEWTON)
def test_old_age_law(name):
    found, law = fitted_law(name)
    return found | {"notes": law.notes}


@pytest.mark.parametrize("name", list(FITS)[8:])
@recorded(SEARCHED)
def test_whole_life_law(name):
    """The rates are well determined where the parameters are not."""
    return fitted_law(name)[0]


def scheme(kind, members=500):
    rng = np.random.default_rng(4)
    size, job = rng.choice(["a", "b"], members), rng.choice(["x", "y", "z"], members)
    entry = rng.uniform(58, 85, members)
    hazard = 0.03 * np.exp(0.1 * (entry - 70) + 0.6 * (size == "b") - 0.5 * (job == "z"))
    lived = np.minimum(np.log1p(0.1 * rng.exponential(size=members) / hazard) / 0.1, 9)
    left, died, pension = entry + lived, lived < 9, rng.uniform(0, 3, members)
    size, job, share = size.astype(object), job.astype(object), rng.uniform(size=members)
    if kind != "complete":
        size[share < 0.25], job[share > 0.7] = None, None
    if kind == "unidentified":
        size[share <= 0.7] = None
    if kind != "spells":
        return Scheme(entry, left, died, {"size": size, "job": job}, pension=pension)
    middle, later = (entry + left) / 2, np.where((share > 0.6) & (size == "a"), "b", size)
    covariates = {"size": np.r_[later, size], "job": np.r_[job, job]}
    return Scheme(
        *(np.r_[middle, entry], np.r_[left, middle], np.r_[died, died & False], covariates),
        member=np.tile(np.arange(members), 2),
        baselines={"job": "y"},
    )


@pytest.mark.parametrize("kind", ["complete", "mixture", "spells", "unidentified"])
@recorded(100 * NEWTON)
def test_scheme(kind):
    lives = scheme(kind)
    fit = lives.fit()
    found = {
        "lives": parts(lives, "members deaths exposure"),
        "fit": parts(fit, "identifiable converged log_likelihood bic starts"),
    }
    if not fit.identifiable:
        return found
    return found | {
        "estimates": [fit.estimates, fit.complete_records.estimates, fit.profiles],
        "nested": fit.nested,
        "residuals": fit.residuals,
        "annuities": [
            fit.annuity(age, {"size": "b", "job": "z"}, interest=rate)
            for age, rate in product([0, 65, 100, 120], [-0.1, 0, 0.03, 0.5])
        ],
        "limits": [
            [attempt(fit.value, force=0.02, level=level) for level in (0.49, 0.5, 0.999, 0.9991)],
            [attempt(fit.annuity, x, {"size": "a", "job": "x"}, force=0.02) for x in (-0.5, 131)],
        ],
        "liability": [fit.value(interest=0.03), fit.value(force=0.01, level=0.9)],
    }
