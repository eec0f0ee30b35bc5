"""Derive the 17 scales of the ensemble's state-space model, which `calibration.SCALES` holds.

python benchmarks/ensemble_scales.py

The three state-space members filter each population from 1960, and their blend forecasts from every
third year. The scales minimise the continuous ranked probability score (CRPS) of those forecasts on
the years that followed. The search starts from the scales in the code, and a step takes half a
minute.
"""

import sys
from dataclasses import asdict, astuple

import numpy as np
from measure import ROOT
from scipy.special import ndtr

from jadval.models.forecasting.models.ensemble.calibration import PRIOR_WEIGHTS, SCALES, memories
from jadval.models.forecasting.models.ensemble.dynamics import Dynamics, Scales
from jadval.models.forecasting.models.ensemble.kalman import each_year

sys.path.insert(0, str(ROOT / "tests"))
from reference import experience

COUNTRIES = ["denmark", "sweden", "japan", "france", "usa_rounded"]
AGES, YEARS = (0, 95), (1960, 2019)
ORIGINS, HORIZONS = range(1966, 2003, 3), np.array([1, 3, 6, 10])
BANDS = [0, 15, 30, 45, 60, 75]
# Forecasts say little of some scales, so each is drawn weakly to a round value. Being off by a
# factor of e costs as much as a score that is 0.05% worse.
PULL = 0.0005
ROUND = {"reach": 15, "memory": 15, "walk": 0.1, "cohort": 0.03}  # by the name's end; else 0.01


class Ahead:
    """The mean and covariance of log rates at each horizon, as functions of the filter's."""

    def __init__(self, scales):
        system = self.system = Dynamics(tuple(range(AGES[0], AGES[1] + 1)), None, scales)
        move, observe = system.advance(np.eye(system.size)), system.log_rates(np.eye(system.size))
        step = np.zeros_like(move)
        step[system.level, system.level] = system.step
        step[system.pace, system.pace] = np.diag(system.pace_step)
        step[system.cohort, system.cohort] = system.cohort_step
        self.terms, added = [], system.shock
        for horizon in range(1, HORIZONS[-1] + 1):
            added, observe = added + observe @ step @ observe.T, observe @ move
            if horizon in HORIZONS:
                self.terms.append((observe, horizon * system.usual_pace, added))

    def moments(self, filtered, sums):
        """Of each age's log rate, and then of weighted sums of them: 2 × horizons × targets."""
        means, variances = [], []
        for observe, drift, added in self.terms:
            mean = observe @ filtered.state[:, 0] + drift
            both = np.vstack([observe, sums @ observe])
            new = np.append(added.diagonal(), np.sum(sums @ added * sums, axis=1))
            means.append(np.append(mean, sums @ mean))
            variances.append(np.sum(both @ filtered.covariance * both, axis=1) + new)
        return np.array([means, variances])


class Case:
    """What followed each origin in one population."""

    def __init__(self, data):
        origins = [year for year in ORIGINS if year + HORIZONS[-1] <= data.years[-1]]
        self.data = data.select(years=(0, origins[-1]))
        self.start = data.select(years=(0, origins[0]))
        self.sums, rows = {}, []
        for year in origins:
            t = year - data.years[0]
            deaths = data.deaths[:, t - 4 : t + 1].sum(axis=1)
            within = np.digitize(data.ages, BANDS) == np.arange(1, len(BANDS) + 1)[:, None]
            # Years of life lost weigh the ages as life expectancy does.
            sums = np.vstack([within * deaths, deaths * (AGES[1] + 1 - data.ages)])
            sums = self.sums[year] = sums / sums.sum(axis=1, keepdims=True)
            later = data.deaths[:, t + HORIZONS] + 0.5
            logs = np.log(later / data.exposure[:, t + HORIZONS])
            weights = np.zeros((4, len(deaths) + len(sums)))
            weights[0, : len(deaths)], weights[1, : len(deaths)] = 1, deaths / deaths.sum()
            weights[2, len(deaths) : -1], weights[3, -1] = 1, 1
            noise = np.vstack([1 / later, sums**2 @ (1 / later)])
            rows.append((np.vstack([logs, sums @ logs]).T, noise.T, weights))
        self.seen, self.noise, self.weights = (np.array(each) for each in zip(*rows, strict=True))

    def moments(self, member):
        years = zip(self.data.years, each_year(self.data, member.system, self.start), strict=True)
        return [
            member.moments(state, self.sums[year]) for year, state in years if year in self.sums
        ]


def forecasts(logs, cases):
    """The blend's mean and standard deviation, origins × horizons × targets."""
    members = memories(Scales(*np.exp(logs)))
    weights = [PRIOR_WEIGHTS[name] for name in members]
    each = [np.vstack([case.moments(m) for case in cases]) for m in map(Ahead, members.values())]
    means, variances = np.moveaxis(each, 2, 0)
    mean = np.average(means, 0, weights)
    variance = np.average(variances + (means - mean) ** 2, 0, weights)
    return np.array([mean, np.sqrt(variance + np.vstack([case.noise for case in cases]))])


def calibrate(cases, start):
    """Minimise the mean log CRPS by Fisher scoring.

    The mean is over the horizons and four measures: each age alike, each age by its deaths, broad
    bands of age, and all ages together. The last two tell how the ages move together.
    """
    seen, weights = np.vstack([c.seen for c in cases]), np.vstack([c.weights for c in cases])
    centre = np.log([ROUND.get(name.split("_")[-1], 0.01) for name in asdict(start)])

    def score(logs):
        mean, sd = moments = forecasts(logs, cases)
        z = (seen - mean) / sd
        slopes = np.array([1 - 2 * ndtr(z), np.sqrt(2 / np.pi) * np.exp(-z * z / 2) - np.pi**-0.5])
        totals = np.einsum("omt,oht->mh", weights, sd * (slopes[1] - z * slopes[0]))
        share = np.einsum("omt,mh->oht", weights, 1 / totals) / totals.size
        curvatures = np.array([share, share / 2]) / (sd * np.sqrt(np.pi))
        value = np.log(totals).mean() + PULL * np.sum((logs - centre) ** 2)
        return value, moments, (share * slopes).ravel(), curvatures.ravel()

    logs, unit = np.log(astuple(start)), np.eye(len(centre))
    value, moments, slopes, curvatures = score(logs)
    while True:
        moves = np.array(
            [(forecasts(logs + 1e-4 * d, cases) - moments).ravel() / 1e-4 for d in unit]
        )
        gradient = moves @ slopes + 2 * PULL * (logs - centre)
        step = -np.linalg.solve(moves * curvatures @ moves.T + 2 * PULL * unit, gradient)
        step /= max(1, np.abs(step).max())
        while (trial := score(logs + step))[0] > value and np.abs(step).max() > 0.01:
            step /= 2
        if value - trial[0] < 1e-4:  # so that a run from its own output gives that output
            return Scales(*np.exp(logs))
        logs, (value, moments, slopes, curvatures) = logs + step, trial
        print(f"score {value:.4f}:", *(f"{each:.2g}" for each in np.exp(logs)), flush=True)


def main():
    populations = [experience(c, sex, AGES, YEARS) for c in COUNTRIES for sex in ("female", "male")]
    for name, value in asdict(calibrate([Case(data) for data in populations], SCALES)).items():
        print(f"{name}={value:.2g},  # the code has {getattr(SCALES, name):g}")


if __name__ == "__main__":
    main()
