"""Gompertz, Makeham and Kannisto, on the hazards that also close old ages."""

from typing import ClassVar, Self

import numpy as np
from scipy.optimize import least_squares

from ...domain.errors import ModelError
from ..arrays import Floats
from .contract import UNSETTLED, Law, checked
from .hazards import HAZARDS, OldAgeLaw
from .target import Target

_SLOPES = 1e-4, 1.0  # the limits of b in the search; a fit that ends at either is refused
_LEVELS = -50, 10  # and those of the log hazard at the mean age
_LOWEST_START = -40  # of that log hazard, so that the search starts inside its limits
_USUAL_SLOPE = 0.1  # adult mortality doubles about every seven years
_CONSTANT_UNIT = 1e-3  # of Makeham's c in the search, which puts it on the scale of the others


class _OldAge(Law):
    _NAME: ClassVar[OldAgeLaw]
    _FEWEST_AGES = 3

    def __init__(self, a: float, b: float) -> None:
        self._parameters = checked({"a": a, "b": b})

    def _hazard(self, age: Floats) -> Floats:
        a, *others = self._parameters.values()
        with np.errstate(over="ignore", invalid="ignore"):
            hazard, _ = HAZARDS[self._NAME](np.array([np.log(a), *others]), age.ravel())
        return hazard.reshape(age.shape)

    def _integrated(self, age: Floats, t: Floats) -> Floats:
        a, b = self._parameters["a"], self._parameters["b"]
        # In logarithms, so that t = 0 gives 0 even where the hazard overflows.
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray(np.exp(np.log(a / b) + b * age + np.log(np.expm1(b * t))))

    @classmethod
    def _fit(cls, target: Target) -> Self:
        centre, count = target.weights @ target.ages, 3 if cls._NAME == "makeham" else 2

        def arguments(point: Floats) -> list[float]:
            level, slope, *constant = point
            return [np.exp(level - slope * centre), slope, *(c * _CONSTANT_UNIT for c in constant)]

        some = target.qx > 0
        typical = np.average(np.log(target.qx[some]), weights=target.weights[some])
        found = least_squares(
            lambda point: target.residuals(cls(*arguments(point)).qx(target.ages)),
            [max(typical, _LOWEST_START), _USUAL_SLOPE, 0.1][:count],
            bounds=([_LEVELS[0], _SLOPES[0], 0][:count], [_LEVELS[1], _SLOPES[1], np.inf][:count]),
            x_scale=[1, 0.05, 1][:count],
            ftol=1e-12,
            gtol=1e-14,
            max_nfev=1000,
        )
        if not 1.01 * _SLOPES[0] < found.x[1] < 0.99 * _SLOPES[1]:
            raise ModelError(
                f"q does not rise steadily over ages {target.ages[0]}-{target.ages[-1]}, as "
                f"{cls.__name__}'s law does. Fit adult ages, or use Heligman-Pollard."
            )
        fitted = cls(*arguments(found.x))
        fitted.notes = () if found.success else (UNSETTLED,)
        return fitted


class Gompertz(_OldAge):
    """Gompertz's law, μ(x) = a·exp(bx). It is fitted to ages 40-90 by default.

    Args:
        a: The hazard at age 0.
        b: The yearly rise in the logarithm of the hazard.
    """

    _NAME = "gompertz"
    _USUAL_AGES = (40, 90)


class Makeham(_OldAge):
    """Makeham's law, μ(x) = a·exp(bx) + c. It is fitted to ages 30-90 by default.

    Args:
        a: The part of the hazard that grows with age, at age 0.
        b: The yearly rise in the logarithm of that part.
        c: The part that is the same at every age. It may be 0.
    """

    _NAME = "makeham"
    _USUAL_AGES = (30, 90)
    _FEWEST_AGES = 4

    def __init__(self, a: float, b: float, c: float) -> None:
        self._parameters = checked({"a": a, "b": b, "c": c}, may_be_zero=("c",))

    def _integrated(self, age: Floats, t: Floats) -> Floats:
        return super()._integrated(age, t) + self._parameters["c"] * t


class Kannisto(_OldAge):
    """Kannisto's law, μ(x) = a·exp(bx) / (1 + a·exp(bx)). It is fitted to ages 80-110 by default.

    Args:
        a: μ / (1 − μ) at age 0.
        b: The yearly rise in the logit of the hazard.
    """

    _NAME = "kannisto"
    _USUAL_AGES = (80, 110)

    def _integrated(self, age: Floats, t: Floats) -> Floats:
        b = self._parameters["b"]
        logit = np.log(self._parameters["a"]) + b * age
        return np.asarray((np.logaddexp(0, logit + b * t) - np.logaddexp(0, logit)) / b)
