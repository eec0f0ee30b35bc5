"""Survival and its derivatives for the search, by inverting the Laplace transform.

A bidiagonal generator makes the transform a running product over the states, and its derivatives
in all their rates a running sum. The inverse is the trapezoid rule along a parabola that encloses
every pole, with nodes crowded near the origin, where the oldest ages need them. Its error is
absolute, about 1e-13, so a finished law uses `Chain` instead.
"""

import numpy as np

from ....domain.population import OLDEST_AGE
from ...arrays import Floats

# The 200-fold pole at −rate makes the transform huge within |z + rate| < rate. The parabola
# clears that disc for any rate up to this.
FASTEST_AGEING = 4.0

# The nodes and weights along the parabola. The tests compare the result with that of `Chain`.
_STEP = 0.016
_U = np.arange(0.5, 200) * _STEP
_Y = 1.5 * np.sinh(_U)
_Z = 0.05 + 1j * _Y - _Y**2 / (2 * FASTEST_AGEING)
_DZ = (1j - _Y / FASTEST_AGEING) * 1.5 * np.cosh(_U) * _STEP
_INVERSE = np.exp(np.arange(OLDEST_AGE + 2)[:, None] * _Z) * _DZ / (1j * np.pi)
_INVERSE[0] = 0  # S(0) is 1, whatever the rates


class Inversion:
    """A chain with an `onward` and a `dying` rate for each state. The last `onward` is 0."""

    def __init__(self, onward: Floats, dying: Floats) -> None:
        self._onward = onward
        self._stay = 1 / (_Z[:, None] + (onward + dying))
        self._in_state = np.cumprod(self._stay * np.r_[1, onward[:-1]], axis=1)
        self.survival: Floats = (_INVERSE @ self._in_state.sum(axis=1)).real
        self.survival[0] = 1

    def derivatives(self, onward: Floats, dying: Floats) -> Floats:
        """Of survival (ages × parameters), from those of the rates (states × parameters)."""
        from_here = np.cumsum(self._in_state[:, ::-1], axis=1)[:, ::-1]
        arriving = from_here[:, 1:] @ (onward[:-1] / self._onward[:-1, None])
        leaving = (from_here * self._stay) @ (onward + dying)
        return np.asarray((_INVERSE @ (arriving - leaving)).real)
