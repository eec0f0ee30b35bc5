"""Registered deaths over the years move with true mortality and with completeness.

True mortality moves less, and more steadily, than the completeness of a poor register. Children's
completeness, where it is known, moves partly with the adults'.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ...mixture import Linear
from ..balances import USUAL_CHANGE
from ..causes import CHILD_DRIFT, Causes, State
from ..evidence import CHILDHOOD, Evidence

_ADULTS = slice(15, None)
_JUMP = 0.08  # in a year's log death rate. A larger one may be a shock, so it is no sign of drift
_EXACT = 1e-6  # a variance that only keeps the system regular


@dataclass(frozen=True)
class Course:
    """The changes of a logarithm from each year to the next."""

    changes: Floats
    drift: Floats  # the effect of adult completeness on them
    constant: dict[str, Floats]

    def at(self, state: State) -> Linear:
        variances = np.full(len(self.changes), _EXACT)
        return Linear(self.changes, variances, {"drift": state.unevenness * self.drift})


def adults_course(evidence: Evidence, causes: Causes) -> Course:
    deaths = evidence.deaths[_ADULTS].sum(axis=0) + 0.5
    expected = evidence.mx[_ADULTS] @ evidence.exposure[_ADULTS] + 0.5
    logs = np.log(deaths / expected) - USUAL_CHANGE * evidence.years
    steps = _steps(evidence, logs, deaths)
    constant = {
        "mortality": steps @ causes.mortality,
        "coverage": -steps @ evidence.census_shares @ causes.coverage,
        f"chance in adults {causes.sex}": steps / np.sqrt(deaths),
    }
    return Course(steps @ logs, -steps @ causes.drift, constant)


def childrens_course(evidence: Evidence, causes: Causes, completeness: Floats) -> Course:
    deaths, logs = evidence.deaths[:CHILDHOOD].sum(axis=0) + 0.5, np.log(completeness)
    steps = _steps(evidence, logs, deaths)
    own = steps @ CHILD_DRIFT.matrix(evidence.years)
    constant = {
        "child drift": causes.by_sex(own, own / 4),
        f"chance in children {causes.sex}": steps / np.sqrt(deaths),
    }
    return Course(steps @ np.nan_to_num(logs), -steps @ causes.drift, constant)


def _steps(evidence: Evidence, logs: Floats, deaths: Floats) -> Floats:
    """Changes × years: the differences between known, ordinary years, but for the jumps."""
    steps = np.diff(np.eye(len(logs))[np.isfinite(logs) & ~evidence.is_shock], axis=0)
    room = _JUMP * np.sqrt(steps @ evidence.years) + 2 * np.sqrt(np.abs(steps) @ (1 / deaths))
    return np.asarray(steps[np.abs(steps @ np.nan_to_num(logs)) < room], dtype=float)
