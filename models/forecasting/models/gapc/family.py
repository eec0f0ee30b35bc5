"""The members of the family. Each declares its predictor in u, the age less the mean age."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from ....arrays import Floats
from ....experience import Experience
from ...contract import Fit, Model
from ...time_series.indices import ArimaOrder, Count
from .fit import AgePeriodCohortFit, Specification, estimate
from .grid import midpoints
from .predictor import Form, Link


@dataclass(frozen=True, kw_only=True)
class AgePeriodCohort(Model):
    link: Link = "log"
    clip: Count = 0  # leave out this many of the oldest cohorts, and of the youngest
    period_order: ArimaOrder | None = None  # None is a random walk with drift

    @abstractmethod
    def form(self, u: Floats) -> Form: ...

    def estimate(self, data: Experience) -> AgePeriodCohortFit:
        ages = midpoints(data)
        order = getattr(self, "cohort_order", (0, 0, 0))
        form = self.form(ages - ages.mean())
        return estimate(data, Specification(form, self.link, self.clip, order, self.period_order))

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Fit:
        start = cast(AgePeriodCohortFit, fit)  # a model replicates only its own fits
        refit = start.refit(rng.poisson(fit.data.deaths))
        refit.like = start
        return refit


@dataclass(frozen=True, kw_only=True)
class LeeCarterPoisson(AgePeriodCohort):
    """a(x) + b(x) k(t), by maximum likelihood."""

    def form(self, u: Floats) -> Form:
        return Form()


@dataclass(frozen=True, kw_only=True)
class RenshawHaberman(AgePeriodCohort):
    """a(x) + b(x) k(t) + b0(x) g(c)."""

    free_b0: bool = False  # otherwise b0 is 1
    hunt_villegas: bool = False  # allow g no linear trend, which restricts the model
    cohort_order: ArimaOrder = (1, 1, 0)

    min_ages: ClassVar[int] = 3

    def form(self, u: Floats) -> Form:
        return Form(cohort_degree=int(self.hunt_villegas), free_b0=self.free_b0)


@dataclass(frozen=True, kw_only=True)
class APC(AgePeriodCohort):
    """a(x) + k(t) + g(c)."""

    cohort_order: ArimaOrder = (1, 1, 0)

    min_ages: ClassVar[int] = 2

    def form(self, u: Floats) -> Form:
        return Form(bx=(np.ones_like(u),), cohort_degree=1)


@dataclass(frozen=True, kw_only=True)
class CBD(AgePeriodCohort):
    """k1(t) + u k2(t), for old ages."""

    link: Link = "logit"

    min_ages: ClassVar[int] = 2

    def form(self, u: Floats) -> Form:
        return Form(ax=False, bx=(np.ones_like(u), u))


@dataclass(frozen=True, kw_only=True)
class M7(AgePeriodCohort):
    """k1(t) + u k2(t) + (u² − mean u²) k3(t) + g(c), for old ages."""

    link: Link = "logit"
    cohort_order: ArimaOrder = (2, 0, 0)

    min_ages: ClassVar[int] = 4

    def form(self, u: Floats) -> Form:
        return Form(ax=False, bx=(np.ones_like(u), u, u**2 - np.mean(u**2)), cohort_degree=2)


@dataclass(frozen=True, kw_only=True)
class Plat(AgePeriodCohort):
    """a(x) + k1(t) − u k2(t) + max(−u, 0) k3(t) + g(c)."""

    k3: bool = True  # the index of the younger ages
    cohort_order: ArimaOrder = (2, 0, 0)

    min_ages: ClassVar[int] = 4

    def form(self, u: Floats) -> Form:
        patterns = (np.ones_like(u), -u, np.maximum(-u, 0))
        return Form(bx=patterns if self.k3 else patterns[:2], cohort_degree=2)
