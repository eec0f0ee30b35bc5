"""The values of the state-space model's scales, today's and those of release 0.1.0."""

from dataclasses import replace
from typing import Literal

from .dynamics import Scales

Calibration = Literal["current", "0.1.0"]

# From benchmarks/ensemble_scales.py.
SCALES = Scales(
    common_step=0.006,
    smooth_step=0.011,
    step_reach=4.2,
    own_step=0.0032,
    common_pace=0.0024,
    smooth_pace=0.0015,
    pace_walk=0.076,
    fading_pace=0.0066,
    pace_reach=23,
    pace_memory=3.9,
    shock=0.011,
    shock_reach=24,
    noise=0.0054,
    smooth_cohort=0.084,
    own_cohort=0.013,
    cohort_reach=11,
    cohort_memory=69,
)
_FIRST = Scales(
    common_step=0.007,
    smooth_step=0.012,
    step_reach=6.0,
    own_step=0.003,
    common_pace=0.008,
    smooth_pace=0.003,
    pace_walk=0.07,
    fading_pace=0.0085,
    pace_reach=18.0,
    pace_memory=10.0,
    shock=0.009,
    shock_reach=40.0,
    noise=0.009,
    smooth_cohort=0.06,
    own_cohort=0.014,
    cohort_reach=9.0,
    cohort_memory=40.0,
)
# The scales come from countries that fell at about the usual pace. So one member has a loose prior
# for the lasting pace, and can follow a population that is unlike them.
_OPEN_PACE = 0.01


def memories(s: Scales) -> dict[str, Scales]:
    """Each member's scales. The members differ by design, in how far back they take the pace."""
    return {
        "short_memory": replace(
            s,
            fading_pace=1.5 * s.fading_pace,
            pace_memory=1.5 * s.pace_memory,
            smooth_step=0.75 * s.smooth_step,
            common_step=0.75 * s.common_step,
        ),
        "medium_memory": s,
        "long_memory": replace(
            s,
            common_pace=_OPEN_PACE,
            smooth_pace=_OPEN_PACE,
            fading_pace=s.fading_pace / 2,
            pace_walk=s.pace_walk / 2,
        ),
    }


MEMBERS: dict[Calibration, dict[str, Scales]] = {
    "current": memories(SCALES),
    "0.1.0": {
        "short_memory": replace(
            _FIRST, fading_pace=0.013, pace_memory=15, smooth_step=0.009, common_step=0.005
        ),
        "medium_memory": _FIRST,
        "long_memory": replace(_FIRST, smooth_pace=0.009, fading_pace=0.004, pace_walk=0.04),
    },
}
# Set by judgement.
PRIOR_WEIGHTS = {
    "short_memory": 0.45,
    "medium_memory": 0.3,
    "long_memory": 0.15,
    "hyndman_ullah": 0.1,
}
