"""What every forecasting model provides: a specification, its fit, and the fit's forecast."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...domain.errors import ModelError
from ...domain.notes import Message
from ..arrays import Floats, Ints
from ..experience import Experience
from .forecast import Forecast
from .likelihood import POISSON, DeathDistribution
from .paths import draw_paths
from .time_series.processes import RandomWalk

JumpOff = Literal["fitted", "observed"]
MAX_HORIZON, MAX_REPLICATES = 150, 100_000


class Parameter(NamedTuple):
    by: Literal["age", "year", "cohort", "none"]
    labels: Ints  # the ages, years or years of birth
    values: Floats  # NaN where the fit gives none, as for a clipped cohort


@dataclass(kw_only=True, eq=False, repr=False)
class Fit(ABC):
    """A model fitted to data. A subclass need only say how its rates continue."""

    data: Experience
    mx: Floats  # fitted central death rates, ages × years
    n_parameters: int  # free parameters, after the constraints
    parameters: dict[str, Parameter] = field(default_factory=dict)
    converged: bool = True
    notes: list[str] = field(default_factory=list)  # each adjustment; last, why it failed
    likelihood: DeathDistribution = POISSON
    jump_off: JumpOff = "fitted"  # where forecasts start unless told
    model: "Model | None" = None  # set by Model.fit

    _jump_off_remark: ClassVar[str] = "forecast.fitted_jump_off"

    def __repr__(self) -> str:
        return f"Fit({self.data}, deviance={self.deviance:.1f}, converged={self.converged})"

    @abstractmethod
    def project(self, horizon: int) -> Floats:
        """Central rates that continue the fitted ones after the last year, ages × horizon."""

    def simulate(self, horizon: int, count: int, rng: np.random.Generator) -> Floats:
        """Possible futures, ages × horizon × count, with error in the trend and new shocks.

        By default, the central forecast times a random walk with the yearly changes of the fit.
        """
        walk = RandomWalk.fit(np.log(self.mx), self.data.years)
        departures = walk.simulate(horizon, count, rng) - walk.mean(horizon)[..., None]
        paths: Floats = self.project(horizon)[..., None] * np.exp(departures)
        return paths

    def refit(self, deaths: ArrayLike) -> "Fit":
        """The same model on other deaths."""
        if self.model is None:
            raise ModelError("Only a fit that Model.fit made can be refitted.")
        return self.model.fit(self.data.with_deaths(deaths))

    def refit_batch(self, deaths: Floats) -> Iterable["Fit | None"]:
        """A shortcut for the bootstrap, for a model that can refit many sets of deaths at once.

        Args:
            deaths: Sets × ages × years.

        Returns:
            For each set, its converged refit, or None where `refit` must be called instead.
        """
        return [None] * len(deaths)

    def resampled(self, count: int, rng: np.random.Generator) -> Iterator["Fit"]:
        """Up to `count` refits to deaths drawn as Poisson(observed), for parameter error."""
        if self.model is None:
            return
        for _ in range(count):
            with suppress(ModelError, np.linalg.LinAlgError):
                if (fit := self.model.replicate(self, rng)).converged:
                    yield fit

    def diagnostics(self) -> list[dict[str, Any]]:
        """Box-Jenkins statistics of its indices, as rows of index, process, statistic and value."""
        return []

    def forecast(
        self, horizon: int, *, replicates: int = 0, seed: int = 0, jump_off: JumpOff | None = None
    ) -> Forecast:
        """Central rates and, given `replicates`, that many paths for intervals."""
        if not 1 <= horizon <= MAX_HORIZON:
            raise ModelError(f"The horizon is {horizon}; forecast 1 to {MAX_HORIZON} years.")
        if not 0 <= replicates <= MAX_REPLICATES:
            raise ModelError(f"replicates is {replicates}; give 0 to {MAX_REPLICATES:,}.")
        if (start := jump_off or self.jump_off) not in ("fitted", "observed"):
            raise ModelError(f"jump_off is {start!r}; use 'fitted' or 'observed'.")
        years = self.data.years[-1] + np.arange(1, horizon + 1)
        paths = None
        with np.errstate(all="ignore"):
            mx, notes = self.project(horizon), []
            if start == "observed":
                mx, notes = self.from_observed(mx), self._jump_off_notes()
            if not (np.isfinite(mx).all() and mx.min() > 0):
                raise ModelError("The forecast runs off to rates of zero or infinity.")
            if replicates:
                paths, more = draw_paths(self, mx, replicates, seed, start == "observed")
                notes += more
        return Forecast(self.data.ages, years, mx, self.data.sex, notes, paths, seed)

    @property
    def member_weights(self) -> dict[str, float]:
        """The weight of each member of an ensemble, by name. Other fits have none."""
        return {}

    @property
    def last_fitted(self) -> Floats:
        """The last year's rates, from which `project` continues."""
        return self.mx[:, -1]

    def from_observed(self, mx: Floats) -> Floats:
        """Move projected rates (ages first) by the last year's ratio of observed to fitted."""
        fitted = self.last_fitted
        observed = np.where(self._seen_last, self.data.mx[:, -1], fitted)
        shape = (-1, *[1] * (mx.ndim - 1))
        return self.likelihood.rescale(mx, observed.reshape(shape), fitted.reshape(shape))

    @property
    def weights(self) -> Floats:
        """Each cell's weight in the likelihood. A model that leaves more out overrides this."""
        return np.where(self.data.usable, self.data.weights, 0)

    @property
    def n_cells(self) -> int:
        return int(np.count_nonzero(self.weights))

    @cached_property
    def residuals(self) -> Floats:
        """Deviance residuals, whose squares sum to the deviance; NaN in cells left out."""
        used = self.weights > 0
        deaths, exposure, mx = self.data.deaths[used], self.data.exposure[used], self.mx[used]
        squares = self.weights[used] * self.likelihood.deviance(deaths, exposure, mx)
        residuals = np.full(self.data.shape, np.nan)
        residuals[used] = np.sign(deaths - exposure * mx) * np.sqrt(np.maximum(squares, 0))
        return residuals

    @property
    def deviance(self) -> float:
        return float(np.sum(self.residuals[self.weights > 0] ** 2))

    @cached_property
    def log_likelihood(self) -> float:
        used = self.weights > 0
        cells = (self.data.deaths[used], self.data.exposure[used], self.mx[used])
        return float(self.weights[used] @ self.likelihood.log_density(*cells))

    @property
    def aic(self) -> float:
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(self.n_parameters * np.log(self.n_cells) - 2 * self.log_likelihood)

    @property
    def _seen_last(self) -> np.ndarray:
        seen: np.ndarray = self.data.usable[:, -1] & (self.data.deaths[:, -1] > 0)
        return seen

    def _jump_off_notes(self) -> list[str]:
        unseen = int((~self._seen_last).sum())
        return [Message(self._jump_off_remark, count=unseen)] if unseen else []


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A model's options. It holds no fitted state, so one instance serves any number of fits."""

    ages: tuple[int, int] | None = None  # fit only this inclusive range of lower bounds

    min_years: ClassVar[int] = 3
    min_ages: ClassVar[int] = 1
    needs_group: ClassVar[bool] = False

    def with_group(self, group: Sequence[Experience]) -> "Model":
        """This model, given the other members of its group. Only `needs_group` models use them."""
        return self

    def fit(self, data: Experience) -> Fit:
        """Raises ModelError, with the reason, where the data cannot support the model."""
        if self.ages:
            if not ((data.ages >= self.ages[0]) & (data.ages <= self.ages[-1])).any():
                raise ModelError(f"The data have no ages from {self.ages[0]} to {self.ages[-1]}.")
            data = data.select(ages=self.ages)
        least = (self.min_ages, self.min_years)
        for what, needed, found in zip(("ages", "years"), least, data.shape, strict=True):
            if found < needed:
                raise ModelError(f"It needs at least {needed} {what}, and the data have {found}.")
        if not data.deaths[data.usable].any():
            raise ModelError("The data have no deaths.")
        try:
            fit = self.estimate(data)
        except np.linalg.LinAlgError as error:
            raise ModelError(f"The data do not determine its parameters ({error}).") from error
        fit.model = self
        return fit

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """One refit to resampled deaths. A model may save time by reusing choices of `fit`."""
        return fit.refit(rng.poisson(fit.data.deaths))

    @abstractmethod
    def estimate(self, data: Experience) -> Fit:
        """Fit to data that have passed the checks above."""
