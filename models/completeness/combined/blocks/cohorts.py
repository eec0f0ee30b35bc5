"""Between two censuses, a cohort loses its true deaths and its emigrants."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ...mixture import Linear
from ..balances import Balances
from ..causes import AGE_TILT, COVERAGE, MORTALITY, Causes, State
from ..evidence import Evidence

# What grouped ages cost a balance on exact data: shares of its deaths, of its people, and of those
# of them who are next to an open group.
_OF_DEATHS, _OF_PEOPLE, _OF_GUESSED = 0.005, 3e-4, 0.03
_BY_COHORT = 0.3  # the share of Poisson variance in assigning an age group's deaths to cohorts


@dataclass(frozen=True)
class CohortLosses:
    balances: Balances
    evidence: Evidence
    causes: Causes

    @property
    def constant(self) -> dict[str, Floats]:
        own, causes = self.balances, self.causes
        (before, after), first = own.counted, own.first
        coverage = np.column_stack([before.sum(axis=1), -after.sum(axis=1)])
        return {
            "coverage": coverage @ causes.coverage[first : first + 2],
            "miscount": before @ causes.miscount(first) - after @ causes.miscount(first + 1),
            "jagged": causes.jagged(first, len(own.ages)),
            "migration": own.span * causes.migration(first, own.ages),
        }

    def at(self, state: State) -> Linear:
        own, causes, factor = self.balances, self.causes, np.exp(state.missing)
        dying = factor * own.by_year.sum(axis=1)
        people, deaths = own.overstated_people, -factor * own.overstated_deaths
        both = people + deaths
        shifted = -factor * own.shifted_deaths
        expected = dying + state.overstated * both[:, 0] + self.evidence.age_shift * shifted
        expected += COVERAGE[0] * (own.loss - own.migrants)
        unseen = np.hypot(MORTALITY.slope * own.distance, 2 * MORTALITY.passing * own.unseen)
        effects = {
            "level": np.column_stack([dying, factor * own.by_age @ AGE_TILT]) @ causes.level(state),
            "drift": factor * state.unevenness * own.by_year @ causes.drift,
            "overstatement": np.column_stack([people[:, 0], deaths[:, 0]])
            @ causes.overstatement(state),
            "misstating": state.overstated * both[:, 1:] @ causes.departures,
            "shift": self.evidence.shift_error * shifted[:, None],
            f"unseen {own.first}": unseen * dying[:, None],
        }
        # Which deaths go unregistered is chance too.
        chance = dying / own.people * (max(factor - 1, 0) + _BY_COHORT) + own.people**-2.0
        variances = (_OF_DEATHS * dying) ** 2 + _OF_PEOPLE**2 + chance
        variances += (_OF_GUESSED * own.guessed) ** 2
        return Linear(own.loss - expected, variances, effects)
