"""How curves may differ from their reference and change over the years, before deaths are seen.

Each covariance is a sum of shapes, whose variances are learnt. The sizes here are only where that
learning starts, and what it falls back on where there are few deaths.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import block_diag

from ...arrays import Floats
from .curves import CENTRES, END, SIZE

Sizes = Mapping[str, tuple[float, float]]  # standard deviations: for both sexes, and for each alone


@dataclass(frozen=True)
class Expectations:
    start: Sizes
    walk: Sizes
    passing: Sizes
    slopes: tuple[float, ...]  # the usual yearly change in log rates at _SLOPE_AGES
    year_level: float  # a passing change of level, as by influenza, that is never learnt away


_SLOPE_AGES = (0, 25, 65, 105)

AROUND_THE_STANDARD = Expectations(
    start={
        "level": (0.15, 0.05),
        "broad": (0.6, 0.2),
        "middle": (0.2, 0.12),
        "fine": (0.04, 0.04),
        "infant": (0.3, 0.05),
        "open": (0.3, 0.1),
        "slope": (0.015, 0.005),
    },
    walk={
        "broad": (0.012, 0.006),
        "middle": (0.007, 0.005),
        "fine": (0.004, 0.004),
        "infant": (0.02, 0.01),
        "open": (0.02, 0.01),
        "slope": (0.002, 0.001),
    },
    passing={"broad": (0.012, 0.006), "middle": (0.004, 0.004), "infant": (0.02, 0.01)},
    slopes=(-0.03, -0.015, -0.015, -0.003),
    year_level=0.04,
)
AROUND_THE_NATION = Expectations(
    start={
        "level": (0.05, 0.02),
        "broad": (0.15, 0.06),
        "middle": (0.07, 0.05),
        "fine": (0.02, 0.02),
        "infant": (0.12, 0.03),
        "open": (0.1, 0.05),
        "slope": (0.004, 0.002),
    },
    walk={
        "level": (0.008, 0.004),
        "broad": (0.02, 0.008),
        "middle": (0.007, 0.005),
        "infant": (0.02, 0.01),
        "slope": (0.0005, 0.0003),
    },
    passing={"level": (0.01, 0.005), "broad": (0.012, 0.006), "infant": (0.02, 0.01)},
    slopes=(0, 0, 0, 0),
    year_level=0,
)
# A war strikes young men, a heat wave the old, and an earthquake everyone alike.
_SHOCK: Sizes = {
    "level": (0.2, 0.05),
    "broad": (0.25, 0.2),
    "middle": (0.2, 0.2),
    "fine": (0.05, 0.05),
    "infant": (0.2, 0.05),
}


@cache
def trend(sexes: int) -> Floats:
    """Coefficients × slopes: each slope acts on the ages around its own."""
    near = np.exp(-((np.subtract.outer(CENTRES, _SLOPE_AGES) / 22) ** 2))
    one = np.vstack([near / near.sum(axis=1, keepdims=True), np.zeros(len(_SLOPE_AGES))])
    return np.asarray(np.kron(np.eye(sexes), one), dtype=float)


@cache
def _shapes() -> dict[str, Floats]:
    # Rates change faster with age among the young, and populations differ less among the old.
    place = np.interp(CENTRES, [0, 1, 12, 22, 35, END], [0, 5, 21, 41, 58, 144])
    reach = np.interp(CENTRES, [35, 70, 100], [1, 0.65, 0.25])
    apart, unit = np.abs(np.subtract.outer(place, place)), np.eye(SIZE)

    def bends(length: float) -> Floats:
        near = np.sqrt(5) * apart / length  # Matérn's kernel, twice differentiable
        return np.pad((1 + near + near**2 / 3) * np.exp(-near) * np.outer(reach, reach), (0, 1))

    slopes = np.exp(-np.abs(np.subtract.outer(_SLOPE_AGES, _SLOPE_AGES)) / 80)
    slope_reach = np.array([1, 1, 0.7, 0.4])
    return {
        "level": np.outer(1 - unit[-1], 1 - unit[-1]),
        "broad": bends(70),
        "middle": bends(22),
        "fine": bends(8),
        "infant": np.diag(unit[0]),
        "open": np.diag(unit[-1]),
        "slope": slopes * np.outer(slope_reach, slope_reach),
    }


def components(sizes: Sizes, sexes: int) -> Floats:
    """The covariance of the state from each shape: components × states × states."""
    size, slopes = trend(sexes).shape
    found = []
    for name, (both, alone) in sizes.items():
        between = [both**2 * np.ones((sexes, sexes)), alone**2 * np.eye(sexes)]
        for each in between if sexes > 1 else [between[0] + between[1]]:
            block = np.kron(each, _shapes()[name])
            if name == "slope":
                found.append(block_diag(np.zeros((size, size)), block))
            else:
                found.append(np.pad(block, (0, slopes)))
    return np.array(found)


def of_one_year(sizes: Sizes, sexes: int) -> Floats:
    """The same for a term that has no slopes."""
    return components(sizes, sexes)[:, : sexes * SIZE, : sexes * SIZE]


@cache
def shock(sexes: int) -> Floats:
    return np.asarray(of_one_year(_SHOCK, sexes).sum(axis=0))
