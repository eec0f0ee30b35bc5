"""The signs of overstated ages: rates that rise too slowly, and too many of the very old."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ....cohorts import Census
from ....old_ages import GROWTH, pattern, stable_people
from ...mixture import Linear
from ..causes import Causes, State
from ..evidence import SOUND_AGES, Evidence
from . import Block

_YOUNGER, _OLDER = slice(55, 70), slice(75, 85)
# Log rates at the older ages against the pattern from the younger: their mean, and their standard
# deviation in both sexes alike and in each. The measured mean is −0.11, but it takes in countries
# whose own ages are overstated.
_RISE_MEAN, _RISE_SHARED, _RISE_OWN = -0.03, 0.14, 0.06
_RISE_WITH_LEVEL = 0.4  # the pattern converges, so a higher level implies a slower rise
_OLDEST, _NO_YOUNGER = 95, 90  # the first age of "the very old", if the census reaches it
_DRAWN_TO_A_HEAP = 2  # the two ages below it count too, as heaping moves people from them
_YEARS_BELOW = 15  # in a lone census, they are compared with all from this much younger
# Our judgement: a cohort's log survival errs by this share of itself, and a lone census's log
# ratio by this much, since it depends on the size of past generations.
_SURVIVAL_ERROR, _STRUCTURE_ERROR = 0.07, 0.45
_STEEPER = 1.04  # where ages are checked, the very old die this much faster than the pattern says


def signs(evidence: Evidence, causes: Causes, counts: Sequence[Census]) -> Iterator[Block]:
    """`counts` are one or two counts of the people, the later one last."""
    if evidence.open_age >= _OLDER.start and evidence.deaths[_OLDER].any():
        yield _SlowRise(evidence, causes)
    if counts:
        first, second = counts[0], counts[-1]
        span, older = round(second.time - first.time), min(second.open_age, _OLDEST)
        reaches, older = older >= _NO_YOUNGER, older - _DRAWN_TO_A_HEAP
        younger = older - (span or _YEARS_BELOW)
        if reaches and younger <= first.open_age:
            people = first.people[younger:].sum() + 0.5, second.people[older:].sum() + 0.5
            yield _VeryOld(evidence, causes, (younger, older), people, span)


def _tempered(residual: Floats, scale: float) -> Floats:
    """The normal residual that is as likely as this one is under Student's t with four degrees of
    freedom. A population may simply not follow the usual pattern."""
    size = scale * np.sqrt(5 * np.log1p((residual / scale) ** 2 / 4))
    return np.asarray(np.sign(residual) * np.minimum(size, np.abs(residual)), dtype=float)


def _true_rates(evidence: Evidence, state: State) -> Floats:
    people, deaths = (1 + state.overstated * each for each in evidence.inflations)
    return np.asarray(evidence.mx * np.exp(state.missing) * people / deaths, dtype=float)


@dataclass(frozen=True)
class _SlowRise:
    evidence: Evidence
    causes: Causes

    @property
    def constant(self) -> dict[str, Floats]:
        return {"rise": self.causes.by_sex(np.array([[_RISE_SHARED]]), np.array([[_RISE_OWN]]))}

    def at(self, state: State) -> Linear:
        evidence, true = self.evidence, _true_rates(self.evidence, state)
        at_risk = evidence.exposure[_OLDER].sum(axis=1) + 1e-9
        rise = np.log(true[_OLDER] @ at_risk / (pattern(true, _YOUNGER)[_OLDER] @ at_risk))
        people, deaths = (each[_OLDER].mean() for each in evidence.inflations)
        effects = {
            "overstatement": np.array([[-people, deaths]]) @ self.causes.overstatement(state),
            "level": -_RISE_WITH_LEVEL * self.causes.level(state)[:1],
        }
        chance = sum(1 / (evidence.deaths[ages].sum() + 0.5) for ages in (_YOUNGER, _OLDER))
        residual = _tempered(np.array([rise - _RISE_MEAN]), np.hypot(_RISE_SHARED, _RISE_OWN))
        return Linear(residual, np.array([chance]), effects)


@dataclass(frozen=True)
class _VeryOld:
    """The people from an older age over those from a younger, `span` years before."""

    evidence: Evidence
    causes: Causes
    ages: tuple[int, int]
    people: tuple[float, float]
    span: int

    @property
    def constant(self) -> dict[str, Floats]:
        return {}

    def at(self, state: State) -> Linear:
        stable = stable_people(pattern(_true_rates(self.evidence, state), SOUND_AGES))
        true = np.array([stable[age:].sum() for age in self.ages])
        added = np.array([stable[a:] @ self.evidence.inflations[0][a:] for a in self.ages]) / true
        ratio = np.log(true[1] / true[0]) + GROWTH * self.span
        ratio *= _STEEPER if self.span else 1
        expected = ratio + np.diff(np.log1p(state.overstated * added))
        slope = np.diff(added / (1 + state.overstated * added))
        error = np.array([[-_SURVIVAL_ERROR * ratio if self.span else _STRUCTURE_ERROR]])
        effects = {
            "very old": self.causes.by_sex(error, error / 2),
            "overstatement": slope * self.causes.overstatement(state)[:1],
        }
        found = np.log(self.people[1] / self.people[0])
        return Linear(
            _tempered(found - expected, error.item()), np.array([1 / self.people[1]]), effects
        )
