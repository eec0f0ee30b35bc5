"""Whittaker-Henderson and TOPALS for a population, each year alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...domain.errors import ModelError, SettingsError
from ...domain.population import Population
from ...domain.words import listed
from ...models import life_table
from ...models.arrays import Floats, Ints
from ...models.forecasting.single_ages import Grouping
from ...models.graduation.counts import Counts
from ...models.graduation.penalised import PenalisedFit
from ...models.graduation.topals import fit_topals
from ...models.graduation.whittaker_henderson import fit_whittaker_henderson
from ..tables.observed import Observed
from ..tables.standards import Standards, applying_to
from .graduated import Graduated


@dataclass(frozen=True)
class _FittedToGroups(Graduated):
    """Rates whose groups are known far better than their single ages."""

    grouping: Grouping
    exposure: Floats

    def sampled(self, column: int, count: int, rng: np.random.Generator) -> Floats:
        """Errors that cancel in logs would raise a group's mean rate, so that is scaled back."""
        drawn, mx = super().sampled(column, count, rng), self.mx[:, column, None]
        deaths, total = mx * (self.exposure[:, column, None] + 1e-12), self.grouping.total
        meant = np.exp(total(deaths * np.log(drawn / mx)) / total(deaths))
        found = total(deaths * drawn / mx) / total(deaths)
        return np.asarray(drawn * (meant / found)[self.grouping.group_of], dtype=float)


def by_whittaker_henderson(observed: Observed) -> Graduated:
    # Left to itself, the curve could take any course through a wide open group.
    shape = observed.pattern(observed.years)
    return _each_year(
        observed, lambda counts, _: fit_whittaker_henderson(counts, shape=shape)[0], borrowed=0
    )


def by_topals(observed: Observed, standard: Floats) -> Graduated:
    """`standard` is ages × years. It counts as exact, so what it lends has no measure."""
    return _each_year(
        observed, lambda counts, column: fit_topals(counts, standard[:, column]), borrowed=np.nan
    )


def _each_year(
    observed: Observed, fit: Callable[[Counts, int], PenalisedFit], borrowed: float
) -> Graduated:
    # Unregistered deaths add no information, so the exposure is lowered instead.
    grouping, seen = observed.grouping, observed["exposure"] * observed["completeness"]
    deaths, exposure, fits = grouping.total(observed["mx"] * seen), grouping.total(seen), []
    for column, year in enumerate(observed.years):
        counts = Counts(
            grouping.groups,
            deaths[:, column],
            exposure[:, column],
            observed.ages,
            seen[:, column],
            is_open=True,
        )
        try:
            fits.append(fit(counts, column))
        except ModelError as error:
            cause = str(error).removesuffix(" Pool more years.")
            raise ModelError(
                f"{observed.population}, {year}: {cause} Leave out method under [graduation]: "
                "the default borrows from other years and regions."
            ) from None
    return _FittedToGroups(
        np.exp(np.column_stack([each.log_mx for each in fits])),
        np.array([each.degrees_of_freedom for each in fits]),
        np.full(len(fits), float(borrowed)),
        [each.root for each in fits],
        grouping,
        seen,
    )


def nations_of(observed: Mapping[Population, Observed]) -> dict[Population, Observed]:
    """The national populations that the others take their standard from."""
    if lacking := [key for key in observed if key.nation not in observed]:
        raise SettingsError(
            f"TOPALS takes its standard from the nation's table, and {lacking[0]} has none. "
            'Publish it with totals = ["region"] or ["region", "area"] under [data], or name a '
            "[[standard_table]] as standard under [graduation]."
        )
    return {key: each for key, each in observed.items() if key == key.nation}


def national_standard(observed: Observed, nation: Observed, graduated: Graduated) -> Floats:
    """The nation's rates at this population's ages, in the nearest of the nation's years."""
    nearest = np.abs(observed.years[:, None] - nation.years).argmin(axis=1)
    ours, theirs = _middles(observed.ages), _middles(nation.ages)
    logs = [np.interp(ours, theirs, np.log(graduated.mx[:, column])) for column in nearest]
    return np.exp(np.column_stack(logs))


def named_standard(observed: Observed, standards: Standards, name: str) -> Floats:
    """A standard table's rates at this population's single ages, the same in every year."""
    sex, ages = observed.population.sex, observed.ages
    own = applying_to(standards, sex)
    if name not in own:
        raise SettingsError(
            f"standard under [graduation] is {name!r}, but no [[standard_table]] of that name has "
            f"a table for sex {sex}. "
            + (f"Choose from {listed(map(repr, own))}." if own else "Add one.")
        )
    table = own[name]
    known = table.ages[table.ages >= ages[0]]
    qx = table.qx(known)
    closed = qx[: len(ages) - 1]
    if not np.isin(ages, known).all() or not ((closed > 0) & (closed < 1)).all() or not qx[-1]:
        raise SettingsError(
            f"The [[standard_table]] {name!r} cannot be the standard of TOPALS: it needs a q "
            f"between 0 and 1 at each age from {ages[0]} to {ages[-1]}. Give a longer table, or "
            "lower open_age under [ages]."
        )
    mx = qx / (1 - qx / 2)
    beyond = slice(len(ages) - 1, None)
    open_rate = 1 / life_table(mx[beyond], known[beyond]).ex[0]
    rates = np.append(mx[: len(ages) - 1], open_rate)
    return np.repeat(rates[:, None], len(observed.years), axis=1)


def _middles(ages: Ints) -> Floats:
    return np.asarray(ages + np.diff(ages, append=ages[-1] + 1) / 2, dtype=float)
