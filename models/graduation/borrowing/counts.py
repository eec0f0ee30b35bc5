"""Registered deaths in their own groups, the people behind them, and sums of such counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from .curves import END, SIZE, Curve, curve, spans_of
from .waves import Waves

_SPANS = (END + 1) ** 2
_YEARLY_SCATTER = 0.04  # of a place's level around the others', beyond chance
_OUTLYING = 4  # standard deviations


@dataclass(frozen=True)
class Counts:
    """Deaths by group, and exposure by cell. A group is one or more cells of one year.

    Groups may overlap, as they do in a sum of places that were registered in different ones.
    """

    sex: str
    year: Ints  # of each group, rising
    extent: Ints  # of each group: its first age and its end, as one number
    deaths: Floats  # of each group
    group: Ints  # of each cell, rising
    span: Ints  # of each cell
    exposure: Floats  # of each cell

    @classmethod
    def of(
        cls, sex: str, ages: Ints, years: Ints, deaths: Floats, exposure: Floats, starts: Mask
    ) -> "Counts":
        """From ages × years, in which `starts` marks the first age of each group."""
        first = np.flatnonzero(starts.T)
        group, span = np.cumsum(starts.T) - 1, np.tile(spans_of(ages), len(years))
        ends = span[np.append(first[1:], len(span)) - 1] % (END + 1)
        extent = ages[first % len(ages)] * (END + 1) + ends
        totals = np.add.reduceat(deaths.T.ravel(), first)
        return cls(sex, years[first // len(ages)], extent, totals, group, span, exposure.T.ravel())

    @cached_property
    def years(self) -> Ints:
        return np.unique(self.year)

    @cached_property
    def _layout(self) -> tuple[Curve, Ints, Ints]:
        spans, row = np.unique(self.span, return_inverse=True)
        first = np.flatnonzero(np.diff(self.group, prepend=-1))
        return curve(tuple(spans.tolist()), self.sex), row, first

    def expected(self, years: Ints, coefficients: Floats, waves: Waves) -> tuple[Floats, Floats]:
        """Each group's deaths under years × coefficients, and the gradient of their log."""
        shape, row, first = self._layout
        mx = np.exp(shape.standard + coefficients @ shape.basis.T)
        cells = (self.exposure + 1e-12) * mx[np.searchsorted(years, self.year)[self.group], row]
        cells *= np.exp(waves.at(self.year[self.group], self.span))
        if len(first) == len(row):
            return cells, shape.basis[row]
        from_cells = np.zeros((len(first), len(shape.basis)))
        from_cells[self.group, row] = cells
        deaths = np.add.reduceat(cells, first)
        return deaths, from_cells @ shape.basis / deaths[:, None]

    def by_year(self, years: Ints) -> Floats:
        """The deaths of each of these years, and those that the standard expects: 2 × years."""
        standard, _ = self.expected(years, np.zeros((len(years), SIZE)), Waves())
        column = np.searchsorted(years, self.year)
        return np.array([np.bincount(column, v, len(years)) for v in (self.deaths, standard)])

    def only(self, years: Ints) -> "Counts":
        kept = np.isin(self.year, years)
        cells = kept[self.group]
        groups = self.year[kept], self.extent[kept], self.deaths[kept]
        number = (np.cumsum(kept) - 1)[self.group[cells]]
        return Counts(self.sex, *groups, number, self.span[cells], self.exposure[cells])


def added(parts: Sequence[Counts]) -> Counts:
    """The sum of counts of one sex. A part with coarse groups does not coarsen the others."""
    keys = [part.year * _SPANS + part.extent for part in parts]
    groups, group = np.unique(np.concatenate(keys), return_inverse=True)
    own = np.split(group, np.cumsum([len(each) for each in keys])[:-1])
    codes = [number[p.group] * _SPANS + p.span for number, p in zip(own, parts, strict=True)]
    cells, cell = np.unique(np.concatenate(codes), return_inverse=True)
    deaths = np.bincount(group, np.concatenate([part.deaths for part in parts])).astype(float)
    exposure = np.bincount(cell, np.concatenate([part.exposure for part in parts])).astype(float)
    year, extent = np.divmod(groups, _SPANS)
    return Counts(parts[0].sex, year, extent, deaths, cells // _SPANS, cells % _SPANS, exposure)


def common_course(parts: Sequence[Counts], whole: Counts | None) -> Counts:
    """What places of one sex have in common: their whole where it is given, or else their sum.

    Each is put on one level first, so that the sum does not jump where a place joins or leaves.
    A year in which one place departs from the rest, as in an earthquake, is left to that place.
    """
    every = [*parts, *([whole] if whole else [])]
    years = np.unique(np.concatenate([each.years for each in every]))
    deaths, standard = np.stack([each.by_year(years) for each in every], axis=1)
    course = np.ones(len(years))
    for _ in range(10):
        level = (deaths.sum(axis=1) + 1e-3) / (standard @ course + 1e-3)
        course = (deaths.sum(axis=0) + 1e-3) / (level @ standard + 1e-3)
    level *= standard.sum() / (level @ standard.sum(axis=1))
    counted = standard > 0
    if len(parts) > 2:
        counted[: len(parts)] &= ~_outlying(deaths, standard * level[:, None])[: len(parts)]
    if whole:
        counted[:-1, np.isin(years, whole.years)] = False
    return added(
        [
            replace(each, exposure=each.exposure * own).only(years[kept])
            for each, own, kept in zip(every, level, counted, strict=True)
        ]
    )


def _outlying(deaths: Floats, expected: Floats) -> Mask:
    """Places × years whose level is far from the median of their year, and of their place."""
    ratio = np.ma.masked_array(np.log((deaths + 0.5) / (expected + 0.5)), expected == 0)
    ratio -= np.ma.median(ratio, axis=0)  # type: ignore[no-untyped-call]
    ratio -= np.ma.median(ratio, axis=1)[:, None]  # type: ignore[no-untyped-call]
    scatter = np.sqrt(1 / (expected + 0.5) + _YEARLY_SCATTER**2)
    far = np.abs(ratio.filled(0)) > _OUTLYING * scatter
    return np.asarray(far & (2 * far.sum(axis=0) < (expected > 0).sum(axis=0)))
