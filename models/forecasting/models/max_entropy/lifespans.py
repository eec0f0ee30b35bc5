"""Conversion between death rates on any ages and the distribution of deaths by single age."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, Ints
from ....experience import Experience

_AGEING = 0.1  # the yearly rise of the logit hazard at old ages, as in Kannisto's law
_TOP = 110  # the usual last age of a complete life table
_LEAST_TAIL = 9  # years that the grid runs on beyond the last group
_INFANT_AGE_AT_DEATH = 0.2  # a round value within Coale and Demeny's range
_MOST_ROUNDS, _TOLERANCE = 20, 1e-4  # of the search for the tail
_LEAST_LOG_SHARE = -600  # keeps a share above 0 in floating point


@dataclass(frozen=True)
class Lifespans:
    """Single ages from the first of `ages` to beyond the last, with a hazard constant in each."""

    ages: Ints
    width: int  # of the last group, if it is closed
    is_open: bool

    @classmethod
    def of(cls, data: Experience, mx: Floats) -> "Lifespans":
        """The layout of the data's ages.

        A last age that is not known to be closed may still be, as in arrays cut from a longer
        table. It is read as open or closed, whichever better explains the last two rates.
        """
        if data.last_width is not None:
            return cls(data.ages, data.last_width, is_open=False)
        before, last = np.median(mx[-2:], axis=1)
        width = int(data.widths[-1])
        forms = [cls(data.ages, width, is_open) for is_open in (False, True)]
        hazard = np.array([before * np.exp(_AGEING * (width + 1) / 2)])
        return min(forms, key=lambda f: abs(np.log(f._last_rate(f._tail(hazard))[0] / last)))

    @property
    def grid(self) -> Ints:
        return np.arange(self.ages[0], max(_TOP, self.ages[-1] + self.width + _LEAST_TAIL) + 1)

    @property
    def points(self) -> Floats:
        """The mean age at death within each single age."""
        return np.where(self.grid == 0, _INFANT_AGE_AT_DEATH, self.grid + 0.5)

    def shares(self, mx: Floats) -> Floats:
        """Deaths by single age, closed by a rising tail that reproduces the last group's rate."""
        hazard = mx[-1]
        for _ in range(_MOST_ROUNDS):
            ratio = mx[-1] / self._last_rate(self._tail(hazard))
            hazard = np.maximum(hazard * ratio, 1e-12)
            if np.abs(ratio - 1).max() < _TOLERANCE:
                break
        closed = np.repeat(mx[:-1], np.diff(self.ages), axis=0)
        hazards = np.vstack([closed, self._tail(hazard)])
        return _entering(hazards) * -np.expm1(-hazards)

    def rates(self, log_shares: Floats) -> Floats:
        """Rates of the age groups, ages × distributions."""
        shares = np.exp(np.maximum(log_shares, _LEAST_LOG_SHARE))
        later = np.cumsum(shares[:0:-1], axis=0)[::-1]
        hazards = np.log1p(shares[:-1] / later)
        lived = np.vstack([shares[:-1] / hazards, shares[-1:] / 2])
        starts = self.ages - self.ages[0]
        end = None if self.is_open else starts[-1] + self.width
        deaths, years = (np.add.reduceat(each[:end], starts) for each in (shares, lived))
        return np.asarray(deaths / years)

    def _tail(self, hazard: Floats) -> Floats:
        """A logistic rise towards 1 from the hazard at the last age; level if that is above 1."""
        growth = np.exp(_AGEING * np.arange(self.grid[-1] - self.ages[-1] + 1))[:, None]
        return np.asarray(hazard * growth / (1 + np.minimum(hazard, 1) * (growth - 1)))

    def _last_rate(self, tail: Floats) -> Floats:
        tail = tail if self.is_open else tail[: self.width]
        deaths = _entering(tail) * -np.expm1(-tail)
        return np.asarray(deaths.sum(axis=0) / (deaths / tail).sum(axis=0))


def _entering(hazards: Floats) -> Floats:
    return np.exp(hazards - np.cumsum(hazards, axis=0))
