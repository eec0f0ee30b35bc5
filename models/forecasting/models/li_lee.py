"""Li-Lee: log m = a(x) + B(x) K(t) + b(x) k(t), with B K common to a group of populations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ....domain.errors import ModelError
from ....domain.notes import Message
from ...experience import Experience
from ..contract import Fit, Model, Parameter
from ..time_series.autoregression import Autoregression
from ..time_series.processes import RandomWalk
from .factors import FactorFit, factor_rates, first_factor
from .log_rates import log_rates


@dataclass(frozen=True, kw_only=True)
class LiLee(Model):
    """Li and Lee (2005). `group` holds the other members, such as the other sex."""

    group: Sequence[Experience] = ()

    needs_group: ClassVar[bool] = True

    def with_group(self, group: Sequence[Experience]) -> "LiLee":
        return replace(self, group=group)

    def replicate(self, fit: Fit, rng: np.random.Generator) -> FactorFit:
        """The other members' deaths are resampled too, on the years fitted alone."""
        members = [fit.data, *_aligned(fit.data, self.group)]
        data, *group = (each.with_deaths(rng.poisson(each.deaths)) for each in members)
        return replace(self, group=group).estimate(data)

    def estimate(self, data: Experience) -> FactorFit:
        logs, notes = log_rates(data)
        if self.group:
            pooled, pooled_notes = log_rates(_pool(data, self.group))
            notes += [Message("fit.in_group", remark=note) for note in pooled_notes]
        else:
            pooled = logs
            notes.append(Message("fit.no_group"))
        common_bx, common_kt = first_factor(pooled - pooled.mean(axis=1, keepdims=True))
        ax = logs.mean(axis=1)
        bx, kt = first_factor(logs - ax[:, None] - np.outer(common_bx, common_kt))
        own = Autoregression.fit(kt, data.years)
        patterns = np.column_stack([common_bx, bx])
        return FactorFit(
            data=data,
            mx=factor_rates(ax, patterns, np.vstack([common_kt, kt])),
            n_parameters=len(ax) + 2 * (len(ax) + len(kt) - 2),
            parameters={
                "ax": Parameter("age", data.ages, ax),
                "common_bx": Parameter("age", data.ages, common_bx),
                "common_kt": Parameter("year", data.years, common_kt),
                "bx": Parameter("age", data.ages, bx),
                "kt": Parameter("year", data.years, kt),
                "ar1": Parameter("none", np.zeros(1, dtype=np.int64), np.array([own.ar1])),
            },
            notes=notes,
            level=ax,
            patterns=patterns,
            processes=[RandomWalk.fit(common_kt, data.years), own],
        )


def _aligned(data: Experience, others: Sequence[Experience]) -> list[Experience]:
    """The other members on exactly the cells of `data`, so that no later year leaks in."""
    members = []
    for other in others:
        if len(lacking := np.setdiff1d(data.years, other.years)):
            raise ModelError(f"The group's member {other} lacks the year {lacking[0]}.")
        inside = other.ages[(other.ages >= data.ages[0]) & (other.ages <= data.ages[-1])]
        if not np.array_equal(inside, data.ages):
            raise ModelError(f"The group's member {other} lacks the age groups of {data}.")
        unwanted = np.setdiff1d(other.years, data.years).tolist()
        members.append(other.select(ages=(data.ages[0], data.ages[-1]), without=unwanted))
    return members


def _pool(data: Experience, others: Sequence[Experience]) -> Experience:
    members = [data, *_aligned(data, others)]
    return Experience(
        data.ages,
        data.years,
        np.sum([each.deaths * each.usable for each in members], axis=0),
        np.sum([each.exposure for each in members], axis=0),
        # A total short of one member would jump, so a cell that any leaves out is left out.
        weights=np.all([each.weights > 0 for each in members], axis=0),
    )
