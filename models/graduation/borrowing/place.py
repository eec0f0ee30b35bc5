"""One place's curves, for one sex or two, fitted by steps of Fisher scoring."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Mask
from . import priors
from .counts import Counts
from .curves import SIZE
from .kalman import Dynamics, Smoothed, smooth, solve
from .waves import Waves

_LONGEST_STEP = 2.0  # in log rates
_USUAL_ROUGHNESS = 0.015
_SHOCK_SIZES = (0.1, 1.0, 10.0)  # multiples of a usual shock's variance
_SHOCK_ODDS = 6.0  # the log of the odds against a shock in any one year


@dataclass(frozen=True)
class Fitted:
    """One sex of a place."""

    years: Ints
    coefficients: Floats  # years × SIZE
    covariances: Floats
    degrees_of_freedom: Floats
    borrowed: Floats
    roughness: float  # the standard deviation of log rates around the curve, beyond chance
    waves: Waves


class Place:
    def __init__(
        self,
        counts: Sequence[Counts | None],
        reference: Sequence[Fitted] | None,
        shock_years: Collection[int],
    ) -> None:
        self.counts = {sex: own for sex, own in enumerate(counts) if own}
        self.years = np.unique(np.concatenate([own.years for own in self.counts.values()]))
        self.sexes, self.reference = len(counts), reference
        self.offset = np.zeros((len(self.years), self.sexes * SIZE))
        for sex in self.counts if reference else ():
            self.offset[:, _block(sex)] = self._of_reference(sex)[0]
        self.departure = np.zeros_like(self.offset)
        self.roughness = np.full(self.sexes, _USUAL_ROUGHNESS)
        self.waves = reference[0].waves if reference else Waves()
        self.declared = np.isin(self.years, list(shock_years))
        self.is_shock = self.declared.copy()

    def step(self, dynamics: Dynamics, *, is_rough: bool, seeks_shocks: bool) -> Smoothed:
        """Move to the best curves under these dynamics. A rough step may start far from them."""
        smoothed, _ = self._step(dynamics, is_rough, seeks_shocks)
        if not (is_rough or self.reference):
            self._fit_waves()
        return smoothed

    def finish(self, dynamics: Dynamics) -> dict[int, Fitted]:
        smoothed, information = self._step(dynamics, is_rough=False, seeks_shocks=False)
        fitted = {}
        for sex, counts in self.counts.items():
            block, rows = _block(sex), np.isin(self.years, counts.years)
            spread, own = smoothed.covariances[:, block, block], information[:, block, block]
            if self.reference:
                # The reference's error stays, as far as the place's own deaths do not undo it.
                stays = np.eye(SIZE) - spread @ own
                spread = spread + stays @ self._of_reference(sex)[1] @ stays.mT
            level = own[:, :, :-1].sum(axis=2)
            kept = np.einsum("ti,tij,tj->t", level, spread, level)
            kept /= level[:, :-1].sum(axis=1) + 1e-12
            freedom = (spread * own).sum(axis=(1, 2))
            if not self.reference:
                freedom += self.waves.degrees_of_freedom / len(self.years) / self.sexes
            fitted[sex] = Fitted(
                counts.years,
                (self.offset + self.departure)[rows, block],
                spread[rows],
                freedom[rows],
                np.clip(1 - kept, 0, 1)[rows],
                float(self.roughness[sex]),
                self.waves,
            )
        return fitted

    def _of_reference(self, sex: int) -> tuple[Floats, Floats]:
        assert self.reference
        own = self.reference[sex]
        rows = np.minimum(np.searchsorted(own.years, self.years), len(own.years) - 1)
        return own.coefficients[rows], own.covariances[rows]

    def _step(
        self, dynamics: Dynamics, is_rough: bool, seeks_shocks: bool
    ) -> tuple[Smoothed, Floats]:
        size = self.offset.shape[1]
        scores, information = np.zeros_like(self.offset), np.zeros((len(self.years), size, size))
        working = {sex: self._working(sex, is_rough) for sex in self.counts}
        for sex, (gradient, weight, target) in working.items():
            weighted = (gradient * weight[..., None]).mT
            information[:, _block(sex), _block(sex)] = weighted @ gradient
            scores[:, _block(sex)] = (weighted @ target[..., None])[..., 0]

        smoothed = smooth(dynamics, self.years, scores, information, ~self.is_shock)
        means, covariances = smoothed.means, smoothed.covariances
        # What a year's deaths say against all that the other years say of it.
        pulls = scores - (information @ means[..., None])[..., 0]
        odds = np.zeros(len(self.years))
        for year in np.flatnonzero(self.is_shock):
            own, shock = information[year], priors.shock(self.sexes)
            firm = solve(own @ covariances[year], np.column_stack([pulls[year], own]))
            each = _shock_odds(firm[:, 0], firm[:, 1:], shock)
            multiple = _SHOCK_SIZES[each.argmax()]
            if self.declared[year] and not self.reference:
                # Few deaths cannot show that a shock was slight, and no reference carries it.
                multiple = max(multiple, 1.0)
            odds[year], prior = each.max(), covariances[year] + multiple * shock
            covariances[year] = solve(prior @ own, prior)
            means[year] += covariances[year] @ pulls[year]
        if seeks_shocks:
            self._seek_shocks(odds, pulls, information, covariances)

        change = means - self.departure
        longest = np.abs(change).max(axis=1, keepdims=True)
        self.departure += change * _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
        for sex in () if is_rough else self.counts:
            block = _block(sex)
            self._learn_roughness(sex, *working[sex], means[:, block], covariances[:, block, block])
        return smoothed, information

    def _expected(self, sex: int) -> tuple[Floats, Floats]:
        coefficients = (self.offset + self.departure)[:, _block(sex)]
        return self.counts[sex].expected(self.years, coefficients, self.waves)

    def _fit_waves(self) -> None:
        groups = []
        for sex, own in self.counts.items():
            expected, _ = self._expected(sex)
            weights = expected / (1 + expected * self.roughness[sex] ** 2)
            weights[np.isin(own.year, self.years[self.is_shock])] = 0
            groups.append((own.year, own.extent, weights, own.deaths / expected - 1))
        self.waves = self.waves.refitted(*map(np.concatenate, zip(*groups, strict=True)))

    def _working(self, sex: int, is_rough: bool) -> tuple[Floats, Floats, Floats]:
        """The likelihood as a regression, by year and group: gradients, weights and targets."""
        counts, block = self.counts[sex], _block(sex)
        expected, gradient = self._expected(sex)
        near = (expected + counts.deaths) / 2 if is_rough else expected
        column = np.searchsorted(self.years, counts.year)
        target = np.log(near / expected) + counts.deaths / near - 1
        target += (gradient * self.departure[column, block]).sum(axis=1)
        weight = near / (1 + near * self.roughness[sex] ** 2)
        row = np.arange(len(column)) - np.searchsorted(column, column)
        padded = np.zeros((len(self.years), row.max() + 1, SIZE + 2))
        padded[column, row] = np.column_stack([gradient, weight, target])
        return padded[..., :SIZE], padded[..., SIZE], padded[..., SIZE + 1]

    def _learn_roughness(
        self, sex: int, gradient: Floats, weight: Floats, target: Floats, mean: Floats, cov: Floats
    ) -> None:
        """Heaped ages and odd cohorts count as noise, so the curve need not bend to them."""
        pulls = weight * (target - (gradient @ mean[..., None])[..., 0])
        firmness = weight - weight**2 * ((gradient @ cov) * gradient).sum(axis=2)
        variance = self.roughness[sex] ** 2
        seen, room = variance * (pulls**2).sum(), variance * firmness.sum()
        self.roughness[sex] = np.sqrt(
            (0.1 * _USUAL_ROUGHNESS**2 + variance * seen) / (0.1 + max(room, 0))
        )

    def _seek_shocks(
        self, odds: Floats, pulls: Floats, information: Floats, covariances: Floats
    ) -> None:
        shock = priors.shock(self.sexes)
        firm = information - information @ covariances @ information
        # Only a year that pulls harder than chance would is worth the full test.
        seen = ((pulls @ shock) * pulls).sum(axis=1)
        suspect = ~self.is_shock & (seen > 2 * (firm * shock).sum(axis=(1, 2)))
        for year in np.flatnonzero(suspect):
            odds[year] = _shock_odds(pulls[year], firm[year], shock).max()
        # A shock makes its neighbours look odd too, until it has been set aside.
        new = np.pad(np.where(self.is_shock, 0, odds), 1)
        stands_out: Mask = (new[1:-1] >= new[:-2]) & (new[1:-1] >= new[2:])
        odds = np.where(~self.declared & (self.is_shock | stands_out), odds, 0)
        most = np.argsort(-odds, kind="stable")[: (~self.declared).sum() // 3]
        self.is_shock = self.declared.copy()
        self.is_shock[most] |= odds[most] > _SHOCK_ODDS


def _block(sex: int) -> slice:
    return slice(sex * SIZE, (sex + 1) * SIZE)


def _shock_odds(pull: Floats, firmness: Floats, shock: Floats) -> Floats:
    """The log likelihood that a year gains from a shock of each size."""
    product, gains = firmness @ shock, []
    for size in _SHOCK_SIZES:
        fit = size * pull @ shock @ solve(size * product, pull)
        gains.append(fit - np.linalg.slogdet(np.eye(len(pull)) + size * product)[1])
    return np.asarray(np.array(gains) / 2, dtype=float)
