"""The predictor a(x) + Σ b(x) k(t) + b0(x) g(c): its form, its values and its link to rates."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit

from ....arrays import Floats, Ints
from ...likelihood import central_rate

Link = Literal["log", "logit"]


@dataclass(frozen=True, kw_only=True)
class Form:
    """Which terms a predictor has, and which of their age patterns are estimated."""

    ax: bool = True
    bx: tuple[Floats, ...] | None = None  # one pattern for each index; None estimates a single one
    cohort_degree: int | None = None  # g holds no polynomial up to this degree; None has no g
    free_b0: bool = False

    @property
    def free_bx(self) -> bool:
        return self.bx is None

    @property
    def has_cohort(self) -> bool:
        return self.cohort_degree is not None

    @property
    def n_indices(self) -> int:
        return 1 if self.bx is None else len(self.bx)

    @property
    def n_by_age(self) -> int:
        return self.ax + self.free_bx + self.free_b0


class Terms(NamedTuple):
    ax: Floats
    bx: Floats  # ages × indices
    kt: Floats  # indices × years, and perhaps × paths
    b0x: Floats
    gc: Floats  # cohorts, and perhaps × paths; empty without a cohort term

    def predictor(self, cohort: Ints) -> Floats:
        """Ages × years (× paths). `cohort` is each cell's position in `gc`."""
        flat = self.bx @ self.kt.reshape(len(self.kt), -1) + self.ax[:, None]
        eta = flat.reshape(-1, *self.kt.shape[1:])
        if len(self.gc):
            eta += self.b0x.reshape(-1, *[1] * self.gc.ndim) * self.gc[cohort]
        return eta


def rates(eta: Floats, link: Link) -> Floats:
    """Central death rates, whichever the link."""
    return np.exp(eta) if link == "log" else central_rate(expit(eta))
