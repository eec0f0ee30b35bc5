"""The default graduation: who borrows from whom, and how totals agree with their parts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...domain.population import EVERYONE, Population
from ...models.arrays import Floats, Mask
from ...models.graduation.borrowing.counts import Counts, added, common_course
from ...models.graduation.borrowing.curves import curve, rising, spans_of
from ...models.graduation.borrowing.family import fit_family
from ...models.graduation.borrowing.place import Fitted
from ..tables.observed import Observed
from .graduated import Graduated

_SAME_COUNT = 1e-3  # a total whose deaths and people are this near its parts' is their sum
_REAL_ROUGHNESS = 0.03  # cohorts differ by about this much; what is rougher is misreported ages


def graduate(
    observed: Mapping[Population, Observed], shock_years: Sequence[int]
) -> dict[Population, Graduated]:
    """Smooth rates for every population and year. See docs/graduation.md."""
    parts = {key: found for key in sorted(observed) if (found := _parts(key, observed))}
    sums = {key: _summed_years(observed[key], [observed[p] for p in parts[key]]) for key in parts}
    upwards = sorted(observed, key=lambda key: (-len(key.wider), key))
    counts: dict[Population, Counts] = {}
    for key in upwards:
        # A sum of places keeps their own groups, which are finer than those that all of them share.
        is_sum = key in sums and sums[key].all() and all(p.sex == key.sex for p in parts[key])
        own = added([counts[part] for part in parts[key]]) if is_sum else _counts(observed[key])
        counts[key] = own.only(observed[key].years)

    summed = {key for key, years in sums.items() if years.all()}
    graduated = {}
    for family in _families(sorted(observed)):
        for key, fitted in _fit(family, counts, summed, shock_years):
            graduated[key] = _table(observed[key], fitted)
    for key in (key for key in upwards if key in sums and sums[key].any()):
        inside = [(observed[part], graduated[part].mx) for part in parts[key]]
        mx = _added_up(observed[key], graduated[key].mx, inside, sums[key])
        graduated[key] = replace(graduated[key], mx=mx)
    return {key: graduated[key] for key in observed}


def _counts(observed: Observed) -> Counts:
    """Corrected rates with the sampling error of registered deaths, as in `Observed.experience`."""
    ages, shared = observed.ages[:, None], observed["model_age"]
    # A year with deaths enough keeps its oldest groups, though a thinner year had to pool them.
    is_open = observed["is_extrapolated"] > 0
    own = ~np.roll(is_open, 1, axis=0) & (observed["registered_age"] == ages)
    starts = (shared == ages) | (own & (ages > shared.max()))
    exposure = observed["exposure"] * observed["completeness"]
    deaths = observed["mx"] * exposure
    return Counts.of(
        observed.population.sex, observed.ages, observed.years, deaths, exposure, starts
    )


def _families(populations: Sequence[Population]) -> list[list[Population]]:
    """Populations that are divided by the same keys, so that none contains another."""
    families: dict[tuple[bool, ...], list[Population]] = {}
    for key in populations:
        undivided = tuple(own == whole for own, whole in zip(key, EVERYONE, strict=True))
        families.setdefault(undivided, []).append(key)
    return list(families.values())


def _fit(
    family: Sequence[Population],
    counts: Mapping[Population, Counts],
    summed: set[Population],
    shock_years: Sequence[int],
) -> Iterator[tuple[Population, Fitted]]:
    sexes, places = sorted({key.sex for key in family}), sorted({key[:2] for key in family})
    keys = [[Population(*place, sex) for sex in sexes] for place in places]
    nations = [
        None if key in family or key in summed else counts.get(key)
        for key in (each.nation for each in keys[0])
    ]
    reference = None
    if len(places) > 1 or any(nations):
        courses = [
            common_course([counts[key] for key in family if key.sex == sex], nation)
            for sex, nation in zip(sexes, nations, strict=True)
        ]
        reference = list(fit_family([courses], shock_years)[0].values())
    own = [[counts.get(key) for key in place] for place in keys]
    fits = fit_family(own, shock_years, reference, [area for _, area in places])
    for place, fit in zip(keys, fits, strict=True):
        yield from ((place[sex], fitted) for sex, fitted in fit.items())


@dataclass(frozen=True)
class _Roots(Sequence[Floats]):
    """Each year's root of the covariance of log rates, made when asked for, to save memory."""

    basis: Floats
    covariances: Floats
    roughness: float

    def __len__(self) -> int:
        return len(self.covariances)

    def __getitem__(self, column: Any) -> Any:
        values, vectors = np.linalg.eigh(self.covariances[column])
        # The symmetric root, since the signs of eigenvectors follow rounding error.
        smooth = self.basis @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        return np.hstack([smooth, self.roughness * np.eye(len(smooth))])


def _table(observed: Observed, fitted: Fitted) -> Graduated:
    spans = spans_of(observed.ages)
    shape = curve(tuple(spans.tolist()), observed.population.sex)
    waves = fitted.waves.at(observed.years, spans[:, None])
    mx = np.exp(shape.standard[:, None] + shape.basis @ fitted.coefficients.T + waves)
    roots = _Roots(shape.basis, fitted.covariances, min(fitted.roughness, _REAL_ROUGHNESS))
    mx = rising(mx, observed.ages, observed["exposure"])
    return Graduated(mx, fitted.degrees_of_freedom, fitted.borrowed, roots)


def _parts(whole: Population, observed: Mapping[Population, Observed]) -> list[Population]:
    """What it is divided into: places of its own sex if there are any, since they share a curve."""
    if len(whole.wider) == 2 ** len(whole):
        return []
    inside = [key for key in observed if key != whole and whole.contains(key)]
    same_sex = [key for key in inside if key.sex == whole.sex]
    for among in (same_sex, inside):
        for family in sorted(_families(sorted(among)), key=lambda keys: (len(keys), keys)):
            if _summed_years(observed[whole], [observed[key] for key in family]).any():
                return family
    return []


def _summed_years(whole: Observed, parts: Sequence[Observed]) -> Mask:
    """The years in which the whole is these parts added up, and not a count of its own."""
    agrees = np.full(len(whole.years), all(np.array_equal(p.ages, whole.ages) for p in parts))
    for column in ("deaths", "exposure"):
        total = np.zeros(len(whole.years))
        for part in parts:
            agrees &= np.isin(whole.years, part.years)
            total += np.interp(whole.years, part.years, part[column].sum(axis=0))
        agrees &= np.isclose(total, whole[column].sum(axis=0), rtol=_SAME_COUNT)
    return agrees


def _added_up(
    whole: Observed, own: Floats, parts: Sequence[tuple[Observed, Floats]], summed: Mask
) -> Floats:
    deaths, people = np.zeros((2, len(whole.ages), summed.sum()))
    for part, rates in parts:
        columns = np.searchsorted(part.years, whole.years[summed])
        exposure = part["exposure"][:, columns]
        exposure = exposure + 1e-15 * exposure.sum(axis=0)  # for an age that nobody has reached
        deaths, people = deaths + rates[:, columns] * exposure, people + exposure
    mx = own.copy()
    mx[:, summed] = deaths / people
    return rising(mx, whole.ages, whole["exposure"])
