"""One period's deaths and exposure by age, and how their groups hold the rates to be found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...domain.errors import ModelError
from .. import labels
from ..arrays import Floats, Ints

_REACHED_AFTER = 0.85  # of the life expectancy: about so, under Gompertz's law, from 60 to 100
_LAST_LIVED = 104  # an open group's rate is reached at most halfway to this age


@dataclass(frozen=True)
class Counts:
    """Deaths and exposure in `groups`. The rates are wanted at `ages`, which may be finer."""

    groups: Ints
    deaths: Floats
    exposure: Floats
    ages: Ints
    structure: Floats  # people at each of `ages`, in any unit
    is_open: bool  # whether the last of `ages` stands for all older ages too

    @property
    def averages(self) -> Floats:
        """Groups × ages: the matrix that gives each group's rate from those of its ages."""
        group_of = np.searchsorted(self.groups, self.ages, side="right") - 1
        members = (group_of == np.arange(len(self.groups))[:, None]) * (self.structure + 1e-12)
        return np.asarray(members / members.sum(axis=1, keepdims=True), dtype=float)

    def positions(self, open_rate: float) -> Floats:
        """The single age that has each of the rates: the middle of a group.

        An open group's rate is reached a little before its people's mean age at death.
        """
        positions = self.ages + (np.diff(self.ages, append=self.ages[-1] + 1) - 1) / 2
        if self.is_open:
            left = min(_REACHED_AFTER / max(open_rate, 1e-9), (_LAST_LIVED - self.ages[-1]) / 2)
            positions[-1] += max(left - 0.5, 0)
        return np.asarray(positions, dtype=float)


def read_counts(deaths: Any, exposure: Any, ages: Any, last_width: int | None) -> Counts:
    """Users' arrays or labelled columns, checked, with the rates wanted at single ages."""
    said = labels.read_ages(ages)
    given = {"deaths": deaths, "exposure": exposure}
    given = {name: labels.indexed_by_age(values, ages) for name, values in given.items()}
    indexes = [labels.age_labels(values, name) for name, values in given.items()]
    groups = labels.rising(said.ages, "ages", may_sort=None not in indexes)
    width = labels.closing_width(last_width, [said, *indexes])
    died, lived = (
        _checked(labels.align(values, name, groups), name, groups) for name, values in given.items()
    )
    if len(stray := groups[(died > 0) & (lived == 0)]):
        raise ModelError(
            f"Age {stray[0]} has deaths but no exposure. Supply the exposure, or join that age "
            "to its neighbour."
        )
    is_said_open = any(each and each.is_open for each in (said, *indexes))
    is_grouped = len(groups) > 1 and groups[-1] - groups[-2] > 1
    is_open = width is None and bool(is_said_open or is_grouped)
    single = np.arange(groups[0], groups[-1] + (width or 1))
    return Counts(groups, died, lived, single, np.ones(len(single)), is_open)


def _checked(values: Floats, name: str, ages: Ints) -> Floats:
    if values.shape != ages.shape:
        raise ModelError(
            f"{name} has shape {values.shape}; give one number for each of the {len(ages)} ages."
        )
    if len(wrong := ages[~(np.isfinite(values) & (values >= 0))]):
        raise ModelError(
            f"At age {wrong[0]}, {name} is negative, missing or not a finite number. For an age "
            "with no data, give 0 as both its deaths and its exposure."
        )
    return values
