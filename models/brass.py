"""Brass's child mortality from children ever born and dead, and a model table at its level."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..domain.errors import ModelError
from .arrays import Floats, Ints

Family = Literal["north", "south", "east", "west"]

MOTHER_AGES = np.arange(15, 50, 5)
CHILD_AGES = np.array([1, 2, 3, 5, 10, 15, 20])
SEX_RATIO_AT_BIRTH = 1.05

# Trussell's a, b and c (rows) of a + b P1/P2 + c P2/P3, for mothers 15-19 to 45-49 (columns).
# United Nations (1983), Manual X: Indirect Techniques for Demographic Estimation, tables 47-48.
_MULTIPLIER: dict[Family, tuple[tuple[float, ...], ...]] = {
    "north": (
        (1.1119, 1.2390, 1.1884, 1.2046, 1.2586, 1.2240, 1.1772),
        (-2.9287, -0.6865, 0.0421, 0.3037, 0.4236, 0.4222, 0.3486),
        (0.8507, -0.2745, -0.5156, -0.5656, -0.5898, -0.5456, -0.4624),
    ),
    "south": (
        (1.0819, 1.2846, 1.2223, 1.1905, 1.1911, 1.1564, 1.1307),
        (-3.0005, -0.6181, 0.0851, 0.2631, 0.3152, 0.3017, 0.2596),
        (0.8689, -0.3024, -0.4704, -0.4487, -0.4291, -0.3958, -0.3538),
    ),
    "east": (
        (1.1461, 1.2231, 1.1593, 1.1404, 1.1540, 1.1336, 1.1201),
        (-2.2536, -0.4301, 0.0581, 0.1991, 0.2511, 0.2556, 0.2362),
        (0.6259, -0.2245, -0.3479, -0.3487, -0.3506, -0.3428, -0.3268),
    ),
    "west": (
        (1.1415, 1.2563, 1.1851, 1.1720, 1.1865, 1.1746, 1.1639),
        (-2.7070, -0.5381, 0.0633, 0.2341, 0.3080, 0.3314, 0.3190),
        (0.7663, -0.2637, -0.4177, -0.4272, -0.4452, -0.4537, -0.4435),
    ),
}
_YEARS_BEFORE: dict[Family, tuple[tuple[float, ...], ...]] = {
    "north": (
        (1.0921, 1.3207, 1.5996, 2.0779, 2.7705, 4.1520, 6.9650),
        (5.4732, 5.3751, 2.6268, -1.7908, -7.3403, -12.2448, -13.9160),
        (-1.9672, 0.2133, 4.3701, 9.4126, 14.9352, 19.2349, 19.9542),
    ),
    "south": (
        (1.0900, 1.3079, 1.5173, 1.9399, 2.6157, 4.0794, 7.1796),
        (5.4443, 5.5568, 2.6755, -2.2739, -8.4819, -13.8308, -15.3880),
        (-1.9721, 0.2021, 4.7471, 10.3876, 16.5153, 21.1866, 21.7892),
    ),
    "east": (
        (1.0959, 1.2921, 1.5021, 1.9347, 2.6197, 4.1317, 7.3657),
        (5.5864, 5.5897, 2.4692, -2.6419, -8.9693, -14.3550, -15.8083),
        (-1.9949, 0.3631, 5.0927, 10.8533, 17.0981, 21.8247, 22.3005),
    ),
    "west": (
        (1.0970, 1.3062, 1.5305, 1.9991, 2.7632, 4.3468, 7.5242),
        (5.5628, 5.5677, 2.5528, -2.4261, -8.4065, -13.2436, -14.2013),
        (-1.9956, 0.2962, 4.8962, 10.4282, 16.1787, 20.1990, 20.0162),
    ),
}


@dataclass(frozen=True)
class Parities:
    """Women, their children ever born and those dead, for mothers 15-19, 20-24, …"""

    women: Floats
    born: Floats
    dead: Floats

    def __post_init__(self) -> None:
        shapes = {np.shape(each) for each in (self.women, self.born, self.dead)}
        if shapes != {(len(self.women),)} or not 4 <= len(self.women) <= 7:
            raise ModelError(
                "Brass's method needs women, children born and children dead in each five-year "
                "group of mothers from 15-19 to at least 30-34 and at most 45-49."
            )
        for age, women, born, dead in zip(
            MOTHER_AGES, self.women, self.born, self.dead, strict=False
        ):
            if not (0 < women < np.inf and 0 < born < np.inf):
                raise ModelError(f"There are no women or no children born at ages {age}-{age + 4}.")
            if not 0 <= dead <= born:
                raise ModelError(
                    f"Mothers aged {age}-{age + 4} have {dead:,.0f} children dead of {born:,.0f} "
                    "born; the dead must be from none to all of those born."
                )


@dataclass(frozen=True)
class Brass:
    mother_ages: Ints
    child_ages: Ints
    k: Floats
    qx: Floats  # the probability of dying between birth and the child's age
    years_before: Floats  # how long before the census each estimate applies


def brass(parities: Parities, family: Family, *, one_sex: bool = False) -> Brass:
    """Trussell's variant. It uses only ratios of parities, so sons or daughters alone are treated
    like all children; `one_sex` halves the mean parity that is taken as possible."""
    if family not in _MULTIPLIER:
        raise ModelError(f"The family is {family!r}; use one of {', '.join(_MULTIPLIER)}.")
    parity = np.divide(parities.born, parities.women)
    if parity.max() > (7.5 if one_sex else 15):
        raise ModelError(
            f"A group of women has {parity.max():.1f} children each; check the columns and units."
        )
    if not parity[0] < parity[1] < parity[2]:
        raise ModelError(
            "Children per woman must rise from ages 15-19 to 25-29. Count all women, with or "
            "without children, and all children ever born."
        )
    count = len(parity)
    terms = np.array([1, parity[0] / parity[1], parity[1] / parity[2]])
    k, years = ((terms @ np.array(each[family]))[:count] for each in (_MULTIPLIER, _YEARS_BEFORE))
    qx = k * parities.dead / parities.born
    if (k <= 0).any() or (qx >= 1).any():
        raise ModelError("The parities or the shares dead lie outside the range of Brass's method.")
    return Brass(MOTHER_AGES[:count], CHILD_AGES[:count], k, qx, years)


def hypothetical_cohort(first: Parities, second: Parities, span: float) -> Parities:
    """Women who gain children, born and dead, as each real cohort did between two censuses.

    Its estimates apply to the period between them, so their `years_before` has no meaning.
    """
    if not span >= 0:
        raise ModelError("The censuses are in the wrong order; give the earlier one first.")
    step = 1 if span < 7.5 else 2
    if abs(span - 5 * step) > 1.1:
        raise ModelError(
            f"The censuses are {span:.1f} years apart; a hypothetical cohort needs 5 or 10, "
            "within about a year. Use each census by itself."
        )
    count = min(len(second.women), len(first.women) + step)
    women = np.asarray(second.women[:count], dtype=float)

    def chained(earlier: Floats, later: Floats) -> Floats:
        mean = later[:count] / women
        for i in range(step, count):
            mean[i] += mean[i - step] - earlier[i - step] / first.women[i - step]
        return np.asarray(mean * women)

    try:
        return Parities(women, chained(first.born, second.born), chained(first.dead, second.dead))
    except ModelError as error:
        raise ModelError(
            f"The censuses disagree too much for a hypothetical cohort. {error}"
        ) from error


@dataclass(frozen=True)
class ModelTables:
    """One family and sex. `mx` and `lx` are levels × ages, and mortality falls with the level."""

    levels: Floats | Ints
    ages: Ints
    mx: Floats
    lx: Floats

    def __post_init__(self) -> None:
        shape = (len(self.levels), len(self.ages))
        if np.shape(self.mx) != shape or np.shape(self.lx) != shape:
            raise ModelError("Model life tables need a rate and survivors at every level and age.")
        if shape[0] < 2 or not (np.diff(self.levels) > 0).all():
            raise ModelError("Model life tables need two levels or more, in rising order.")
        if list(self.ages[:2]) != [0, 1] or 5 not in self.ages or (np.diff(self.ages) <= 0).any():
            raise ModelError("The ages of model life tables must run 0, 1, 5, 10 and so on.")
        if not (np.isfinite([self.mx, self.lx]).all() and (self.mx > 0).all()):
            raise ModelError("Model life tables have a missing value, or a rate of zero or less.")
        if (self.lx < 0).any() or (np.diff(self.lx) > 0).any() or not self.lx[:, 0].all():
            raise ModelError("Survivors in model life tables must fall with age, and not below 0.")

    def child_qx(self, age: int) -> Floats:
        """Each level's probability of dying between birth and `age`."""
        lx, ages = self.lx / self.lx[:, :1], list(self.ages)
        if age in ages:
            return np.asarray(1 - lx[:, ages.index(age)])
        if age not in (2, 3, 4) or ages[2] != 5:
            raise ModelError(f"The model life tables have no survivors at age {age}.")
        # Survivors fall linearly in a power of age. The power is the one that gives the table's
        # own years lived at 1-4, which is what tells one family's pattern from another's.
        dying = lx[:, 1] - lx[:, 2]
        if not dying.all():
            raise ModelError("A model life table has no deaths at ages 1-4.")
        lived_by_dying = 1 / self.mx[:, 1] - 4 * lx[:, 2] / dying
        powers = np.linspace(-1.505, 1.005, 252)[:, None]  # steps over 0
        to_die = (5**powers - np.arange(2, 5) ** powers) / (5**powers - 1)
        share = np.interp(lived_by_dying, 0.5 + to_die.sum(axis=1), to_die[:, age - 2])
        return np.asarray(1 - lx[:, 2] - share * dying)

    def level_of(self, qx: float, child_age: int) -> float:
        """Linear between levels, and geometric for up to one level beyond either end."""
        table = self.child_qx(child_age)
        if (np.diff(table) >= 0).any() or table[-1] <= 0:
            raise ModelError(f"q({child_age}) must fall as the model life tables' level rises.")
        if table[-1] <= qx <= table[0]:
            return float(np.interp(-qx, -table, self.levels))
        if 0 < qx < 1:
            end, inner = (0, 1) if qx > table[0] else (-1, -2)
            beyond = np.log(qx / table[end]) / np.log(table[end] / table[inner])
            beyond *= self.levels[end] - self.levels[inner]
            if abs(beyond) <= 1:
                return float(self.levels[end] + beyond)
        raise ModelError(
            f"q({child_age}) is {qx:.4f}, well outside the model life tables, which run from "
            f"{table[-1]:.4f} to {table[0]:.4f}. Check the children dead, or supply more levels."
        )

    def rates_at(self, level: float) -> Floats:
        """Death rates at a fractional level, interpolated as in `level_of`."""
        low, high = self.levels[0], self.levels[-1]
        if not low - 1 <= level <= high + 1:
            raise ModelError(f"Level {level:g} is outside the model life tables, {low} to {high}.")
        i = int(np.clip(np.searchsorted(self.levels, level) - 1, 0, len(self.levels) - 2))
        share = (level - self.levels[i]) / (self.levels[i + 1] - self.levels[i])
        if low <= level <= high:
            return np.asarray((1 - share) * self.mx[i] + share * self.mx[i + 1])
        return np.asarray(self.mx[i] ** (1 - share) * self.mx[i + 1] ** share)


def both_sexes(female: ModelTables, male: ModelTables) -> ModelTables:
    """The tables of girls and boys born together, each at the same level."""
    if not (np.array_equal(female.levels, male.levels) and np.array_equal(female.ages, male.ages)):
        raise ModelError("The model life tables of both sexes need the same levels and ages.")
    boys = SEX_RATIO_AT_BIRTH / (1 + SEX_RATIO_AT_BIRTH)
    lx = np.array([(1 - boys) * female.lx / female.lx[:, :1], boys * male.lx / male.lx[:, :1]])
    mx = np.array([female.mx, male.mx])
    dying = -np.diff(lx, append=0)
    dying = np.where(dying.any(axis=0), dying, 1)  # where no one is left, weigh the sexes alike
    rates = dying.sum(axis=0) / (dying / mx).sum(axis=0)
    return ModelTables(female.levels, female.ages, rates, lx.sum(axis=0))
