"""Old ages that are overstated: the rates without that, and the doubt of them."""

import numpy as np
from scipy.special import ndtr

from ...models import life_table
from ...models.arrays import Floats
from ...models.completeness.combined.evidence import CHILDHOOD
from ...models.old_ages import MIDDLES, pattern
from ..doubts import Doubt, normal_draws
from .combined import Weighed

PATTERN_FROM = 75
_JOINED_TO = slice(65, 80)
_FROM_PATTERN = np.interp(MIDDLES, [PATTERN_FROM - 3, PATTERN_FROM + 7], [0, 1])[:, None]
_OLD = 65
# Our judgement. Rates converge with age, so a region that is high at 65-79 is less so from 85. To
# lose this much of its ratio to the nation is more than that.
_OLDEST, _FAR_BEHIND, _BEYOND_CHANCE = slice(85, None), 0.6, 2
_USUAL_SHARE = 0.2  # who overstate, where any do; the effect on the rates is linearised there
# On the league of registers, this share of incomplete ones have overstated ages beyond what their
# draws allow. That also makes them seem this much more complete, in logs.
_MISSED, _FEIGNED_COMPLETENESS = 0.06, 0.05
_LARGEST_EFFECT = 90  # the age beyond which the rates are a law's in most registers
# Measured: the standard deviation of real log rates around the pattern, by age.
_PATTERN_ERROR = np.interp(MIDDLES, [PATTERN_FROM - 3, 80, 90, 100], [0, 0.05, 0.1, 0.15])[:, None]


def is_overstated(weighed: Weighed) -> bool:
    """By the combined estimate or, in a region, by old-age rates that fall far behind the nation's.

    The estimate holds a region near the nation, so it can miss one that stands alone.
    """
    if weighed.estimate.is_overstated or weighed.nation is None:
        return weighed.estimate.is_overstated
    own, national = weighed.evidence, weighed.nation.evidence.mx
    (below, due_below), (oldest, due) = (
        (own.deaths[ages].sum(), (national[ages] @ own.exposure[ages]).sum())
        for ages in (_JOINED_TO, _OLDEST)
    )
    limit = _FAR_BEHIND * due * below / max(due_below, 1e-9)
    return bool(oldest < limit - _BEYOND_CHANCE * np.sqrt(limit))


def restated(mx: Floats, exposure: Floats, weighed: Weighed) -> Floats:
    """Rates freed of the overstatement at younger ages, and the usual pattern joined to those.

    Each year keeps the level of its deaths from 65, so that trends and shocks reach the old ages.
    """
    shares = np.median(weighed.estimate.overstated, axis=1)
    people, deaths = _inflations(weighed)
    sound = mx * ((1 + shares[0] * people) / (1 + shares[1] * deaths))[:, None]
    at_risk = exposure + 1e-9
    pooled = np.average(sound, axis=1, weights=at_risk)
    level = (sound * at_risk)[_OLD:].sum(axis=0) / (pooled @ (at_risk * (MIDDLES > _OLD)[:, None]))
    # A mean of logits needs deaths at every age, so the joining ages are pooled first.
    shape = pattern(np.full_like(pooled, np.median(pooled[_JOINED_TO])), _JOINED_TO)
    ratio = (pooled * at_risk.sum(axis=1))[_JOINED_TO].sum() / (shape * at_risk.sum(axis=1))[
        _JOINED_TO
    ].sum()
    usual = np.outer(pattern(shape * ratio, _JOINED_TO), level)
    return np.asarray((1 - _FROM_PATTERN) * sound + _FROM_PATTERN * usual, dtype=float)


def overstatement_doubts(weighed: Weighed, is_restated: bool, sex: str) -> list[Doubt]:
    shares, doubts = weighed.estimate.overstated, []
    people, deaths = ((each / (1 + _USUAL_SHARE * each))[:, None] for each in _inflations(weighed))
    reaches = [people, -deaths]
    is_missed = ndtr(normal_draws("missed overstatement")) < _MISSED * _doubtfulness(weighed)
    missed = (
        _USUAL_SHARE * (people - deaths) + _FEIGNED_COMPLETENESS * (MIDDLES >= CHILDHOOD)[:, None]
    )
    doubts.append(Doubt("overstated ages", missed, 1.0 * is_missed))
    if is_restated:
        shares = shares - np.median(shares, axis=1, keepdims=True)
        reaches = [(1 - _FROM_PATTERN) * r + _FROM_PATTERN * r[_JOINED_TO].mean() for r in reaches]
        normal = 0.8 * normal_draws("old-age pattern") + 0.6 * normal_draws("old-age pattern", sex)
        doubts.append(Doubt("overstated ages", _PATTERN_ERROR, normal))
    return doubts + [
        Doubt("overstated ages", r, own[None]) for r, own in zip(reaches, shares, strict=True)
    ]


def moved(as_reported: Floats, from_pattern: Floats, sex: str) -> dict[str, float]:
    """What the pattern does to life expectancy at birth and at 65, over all the years."""
    before, after = (
        life_table(np.maximum(mx.mean(axis=1), 1e-9), np.arange(len(mx)), sex=sex).ex
        for mx in (as_reported, from_pattern)
    )
    return {"e0": (after - before)[0], "e65": (after - before)[_OLD]}


def _inflations(weighed: Weighed) -> list[Floats]:
    capped = np.minimum(np.arange(len(MIDDLES)), _LARGEST_EFFECT)
    return [each[capped] for each in weighed.evidence.inflations]


def _doubtfulness(weighed: Weighed) -> float:
    """The chance of an incomplete register and untidy censuses. Tidy ones hide nothing."""
    return (1 - weighed.estimate.chance_complete) * weighed.estimate.chance_miscounted
