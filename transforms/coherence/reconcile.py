"""A family's coherent forecasts.

The model forecasts the whole of each sex. A part's rates are the whole's times its own ratio to
them, and a total's are the mean of its parts' on the last year's exposure.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...domain.notes import Note
from ...domain.population import Population
from ...models import Model
from ...models.arrays import Floats, Ints, Mask
from ...models.forecasting.coherence.ratios import Comparison, Ratio, fit_ratios
from ...models.forecasting.coherence.sexes import settled, truly_crossed, uncrossed
from ...models.forecasting.single_ages import Grouping
from ..seeds import seed_for
from ..settings.forecasting import TableSettings
from ..tables.observed import Observed
from .coherent import Coherent, Whole
from .families import Family, added, deaths, on_ages_of

_BANDS = np.array([0, 1, *range(5, 100, 5)])  # deaths are compared in these, or in wider groups
_RATIO_YEARS = 30  # older years no longer move the estimate
_CROSSING_YEARS = 10


def reconcile(family: Family, model: Model, settings: TableSettings) -> dict[Population, Coherent]:
    return dict(_Reconciliation(family, model, settings).forecasts())


class _Reconciliation:
    def __init__(self, family: Family, model: Model, settings: TableSettings) -> None:
        self.family, self.settings, self.options = family, settings, settings.forecast
        finest = family.finest
        self.ages = finest.ages
        self.data = {key: on_ages_of(finest, each) for key, each in family.members.items()}
        self.people = {key: each["exposure"][:, -1] + 1e-12 for key, each in self.data.items()}
        every = np.concatenate([each.years for each in family.parts.values()])
        self.years = np.setdiff1d(every, self.options.shock_years)[-_RATIO_YEARS:]
        lag = int(finest.years[-1] - self.years[-1])
        self.horizon = settings.longest_horizon(lag, len(self.ages))
        self.wholes: dict[str, Whole] = {}
        self.summed: dict[str, list[Population]] = {}  # the parts that make up each whole
        for sex in sorted({key.sex for key in self.data}):
            observed, self.summed[sex] = self._whole(sex)
            seed = seed_for(settings.seed, *observed.population, self.options.publish)
            self.wholes[sex] = Whole(observed, model, self.options.shock_years, seed)
            _ = self.wholes[sex].fit  # here, once, and not in the job of each member

    def forecasts(self) -> Iterator[tuple[Population, Coherent]]:
        ratios = self._ratios(list(self.family.parts)) | self._ratios(list(self.family.totals))
        mx = self._parts(ratios)
        for key in self.family.totals:
            mx[key] = self._mean(mx, self.family.inside(key))
        for key, own in self.family.members.items():
            whole = self.wholes[key.sex]
            share = deaths(own)[:, -1].sum() / max(deaths(whole.observed)[:, -1].sum(), 1e-12)
            yield (
                key,
                Coherent(
                    whole,
                    mx[key],
                    published=Grouping(self.ages, own.ages, self.people[key]),
                    ratio=ratios.get(key),
                    outside=max(1 - float(share), 0),
                    seed=seed_for(self.settings.seed, *key, "ratio"),
                    notes=self._notes(key),
                ),
            )

    def _whole(self, sex: str) -> tuple[Observed, list[Population]]:
        """The sum of the parts, unless a total has data of its own that go as far back."""
        key = self.family.whole(sex)
        inside = self.family.inside(key)
        total, summed = added(key, [self.data[part] for part in inside])
        if (own := self.data.get(key)) and len(own.years) >= len(total.years):
            is_sum = np.array_equal(own.years, total.years) and np.allclose(own["mx"], total["mx"])
            if len(inside) == 1 or not is_sum:
                return own, inside
        return total, summed

    def _is_whole(self, key: Population) -> bool:
        return self.family.inside(key) == self.family.inside(self.family.whole(key.sex))

    def _ratios(self, keys: Sequence[Population]) -> dict[Population, Ratio]:
        places: dict[object, list[Population]] = {}
        for key in keys:
            if not self._is_whole(key):
                places.setdefault(frozenset([key, key.other_sex]), []).append(key)
        if not places:
            return {}
        compared = [[self._comparison(key) for key in sexes] for sexes in places.values()]
        fitted = fit_ratios(self.ages, self.years, compared)
        return {
            key: ratio
            for sexes, ratios in zip(places.values(), fitted, strict=True)
            for key, ratio in zip(sexes, ratios, strict=True)
        }

    def _comparison(self, key: Population) -> Comparison:
        own, whole = self.data[key], self.wholes[key.sex].observed
        # Unregistered deaths add no information, nor does a year that either lacks.
        seen = _in_years(own, "exposure", self.years) * _in_years(own, "completeness", self.years)
        seen *= np.isin(self.years, whole.years)
        mx, usual = (_in_years(each, "mx", self.years) for each in (own, whole))
        return Comparison(seen * mx, seen * usual, self._bands(own))

    def _bands(self, *populations: Observed) -> Ints:
        """The first row of each band. No band divides a registered group."""
        bounds = self.ages
        for each in populations:
            bounds = np.intersect1d(bounds, each.grouping.groups)
        _, first = np.unique(np.searchsorted(_BANDS, bounds, side="right"), return_index=True)
        return np.searchsorted(self.ages, bounds[first])

    def _parts(self, ratios: Mapping[Population, Ratio]) -> dict[Population, Floats]:
        mx = {}
        for sex, whole in self._whole_rates().items():
            keys = [key for key in self.family.parts if key.sex == sex]
            for key in keys:
                mx[key] = whole * (self._projected(key, ratios[key]) if key in ratios else 1)
            scale = whole / self._mean(mx, self.summed[sex])
            mx |= {key: mx[key] * scale for key in keys}
        for women in self.family.parts:
            if women.sex == "female" and (men := women._replace(sex="male")) in mx:
                pair = np.array([mx[women], mx[men]])
                mx[women], mx[men] = self._uncrossed(pair, self.data[women], self.data[men])
        return mx

    def _whole_rates(self) -> dict[str, Floats]:
        wholes = {key.sex: self.wholes[key.sex] for key in self.family.parts}
        mx = {
            sex: each.spread(each.fit.forecast(self.horizon, jump_off=self.options.jump_off).mx)
            for sex, each in wholes.items()
        }
        if len(mx) == 2:
            pair = settled(np.array([mx["female"], mx["male"]]))
            observed = wholes["female"].observed, wholes["male"].observed
            mx["female"], mx["male"] = self._uncrossed(pair, *observed)
        return mx

    def _projected(self, key: Population, ratio: Ratio) -> Floats:
        logs = ratio.project(self.horizon)
        if self.options.jump_off == "observed":
            compared, grouping = self._comparison(key), self.data[key].grouping
            actual = grouping.total(compared.deaths[:, -1])
            fitted = grouping.total(compared.expected[:, -1] * np.exp(logs[:, 0]))
            is_seen = (actual > 0) & (fitted > 0)
            off = np.divide(actual, fitted, out=np.ones_like(actual), where=is_seen)
            logs += np.log(off)[grouping.group_of, None]
        return np.exp(logs[:, 1:])

    def _uncrossed(self, mx: Floats, *sexes: Observed) -> Floats:
        # A place too small to show a crossing may still share the whole's.
        is_true = self._truly_crossed(*sexes) | self._crossed_in_whole
        return uncrossed(mx, np.array([each["exposure"][:, -1] for each in sexes]), is_true)

    @cached_property
    def _crossed_in_whole(self) -> Mask:
        return self._truly_crossed(self.wholes["female"].observed, self.wholes["male"].observed)

    def _truly_crossed(self, *sexes: Observed) -> Mask:
        years = np.intersect1d(self.years, np.intersect1d(sexes[0].years, sexes[1].years))
        mx, exposure, completeness = (
            np.array([_in_years(each, name, years[-_CROSSING_YEARS:]) for each in sexes])
            for name in ("mx", "exposure", "completeness")
        )
        return truly_crossed(mx, exposure * completeness, self._bands(*sexes))

    def _mean(self, mx: Mapping[Population, Floats], keys: Sequence[Population]) -> Floats:
        people = np.array([self.people[key] for key in keys])
        rates = np.einsum("pa,pay->ay", people / people.sum(axis=0), [mx[key] for key in keys])
        return np.asarray(rates, dtype=float)

    def _notes(self, key: Population) -> list[Note]:
        name = self.options.publish
        if key in self.family.totals:
            year = int(self.data[key].years[-1])
            return [Note("coherent.total", parts=len(self.family.inside(key)), year=year)]
        if self._is_whole(key):
            return [Note("coherent.sexes", model=name)] if key.other_sex in self.data else []
        return [Note("coherent.part", model=name, parts=len(self.summed[key.sex]))]


def _in_years(data: Observed, column: str, years: Ints) -> Floats:
    """0 in a year that the population lacks."""
    found = np.searchsorted(data.years, years).clip(max=len(data.years) - 1)
    return np.asarray(data[column][:, found] * np.isin(years, data.years), dtype=float)
