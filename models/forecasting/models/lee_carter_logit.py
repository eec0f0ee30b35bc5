"""Lee-Carter on the odds of dying: logit q = a(x) + b(x) k(t)."""

from dataclasses import dataclass
from typing import Literal, cast

import numpy as np
from scipy.special import expit

from ....domain.notes import Message
from ...arrays import Floats
from ...experience import Experience
from ..contract import Fit, Model, Parameter
from ..likelihood import BINOMIAL, HALF_DEATH, central_rate, initial_exposure
from ..time_series.indices import ArimaOrder, index_process, order_notes
from ..time_series.processes import Process
from .factors import FactorFit, first_factor
from .lee_carter import LONGEST_STEP, roots
from .log_rates import cell_note, log_rates


@dataclass(kw_only=True, eq=False, repr=False)
class LogitFit(FactorFit):
    def rates(self, indices: Floats) -> Floats:
        level = self.level.reshape(-1, *[1] * (indices.ndim - 1))
        return central_rate(expit(level + np.tensordot(self.patterns, indices, 1)))


@dataclass(frozen=True, kw_only=True)
class LeeCarterLogit(Model):
    """The model of Iranpanah and Tavassoli.

    `deaths="two_year"` gives their estimate of q: the mean of this year's and next year's deaths,
    divided by this year's lives.
    """

    deaths: Literal["same_year", "two_year"] = "same_year"
    period_order: ArimaOrder | None = (1, 1, 0)  # None is a random walk with drift

    def replicate(self, fit: Fit, rng: np.random.Generator) -> LogitFit:
        data = fit.data.with_deaths(rng.poisson(fit.data.deaths))
        return self.estimate(data, cast(FactorFit, fit).processes[0])

    def estimate(self, data: Experience, like: Process | None = None) -> LogitFit:
        lives = np.where(data.usable, initial_exposure(data.deaths, data.exposure), 0)
        logits, notes = self._logits(data, lives)
        ax = logits.mean(axis=1)
        bx, kt = first_factor(logits - ax[:, None])
        total = np.where(data.usable, data.deaths, 0).sum(axis=0)

        def qx(k: Floats) -> Floats:
            return np.asarray(expit(ax[:, None] + np.outer(bx, k)))

        def miss(k: Floats) -> Floats:
            return np.asarray(np.log((lives * qx(k)).sum(axis=0) / total))

        kt, matched = roots(miss, kt, reach=LONGEST_STEP / np.abs(bx).max())
        if not matched.all():
            notes.append(Message("fit.unmatched_deaths", years=data.years[~matched]))
        ax, kt = ax + bx * kt.mean(), kt - kt.mean()
        order = self.period_order
        return LogitFit(
            data=data,
            mx=central_rate(qx(kt)),
            n_parameters=2 * len(ax) + len(kt) - 2,
            parameters={
                "ax": Parameter("age", data.ages, ax),
                "bx": Parameter("age", data.ages, bx),
                "kt": Parameter("year", data.years, kt),
            },
            notes=notes + order_notes(order, len(kt), "period"),
            likelihood=BINOMIAL,
            level=ax,
            patterns=bx[:, None],
            processes=[like.on(kt, data.years) if like else index_process(kt, data.years, order)],
        )

    def _logits(self, data: Experience, lives: Floats) -> tuple[Floats, list[str]]:
        dying, notes = data.deaths.copy(), []
        if self.deaths == "two_year":
            paired = np.zeros(data.shape, dtype=bool)
            paired[:, :-1] = data.usable[:, 1:] & (np.diff(data.years) == 1)
            dying[paired] = (dying + np.roll(dying, -1, axis=1))[paired] / 2
            notes += cell_note("fit.no_next_year", data, data.usable & ~paired)
        surviving = lives - dying
        few = data.usable & (dying > 0) & (surviving < HALF_DEATH)
        surviving[few] = HALF_DEATH
        notes += cell_note("fit.survivors_raised", data, few, least=HALF_DEATH)
        # The odds are a rate of deaths to survivors, and have the same holes to fill.
        odds = Experience(data.ages, data.years, dying, surviving.clip(0), weights=data.weights)
        logits, filled = log_rates(odds)
        return logits, notes + filled
