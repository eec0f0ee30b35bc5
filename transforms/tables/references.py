"""Outside rates and life tables, as life tables for the populations and years that we have."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.interpolate import PchipInterpolator

from ...domain.errors import ModelError, SettingsError, SourceError
from ...domain.notes import Note
from ...domain.population import POPULATION, Population
from ...models import LifeTable, life_table
from ...models.arrays import Floats, Ints
from ...models.extension import EARLIEST_END
from ..frames import NamedTable, axis, by_population

_CHILDHOOD = 5  # below it, the life table knows better than a curve when in a group people die
_PASSES = 8  # ax depends on mx, though so little that a few passes settle both


@dataclass(frozen=True)
class Reference:
    """One year or period of a reference, and the population of ours that it is compared with."""

    name: str
    population: Population
    period: range
    groups: Ints  # where its age groups start, and where the last ends
    ages: Ints  # of mx, which may be finer
    mx: Floats
    end: int | None  # the age at which the rates stop, if they have no open group
    is_alike: bool  # it describes this very population, and not the nation that it is part of

    @property
    def is_whole(self) -> bool:
        """Whether its rates reach far enough to give a life expectancy by themselves."""
        return self.end is None or self.end >= EARLIEST_END

    def table(self, our_ages: Ints, our_ex: Floats) -> LifeTable:
        """Its life table. If it is not whole, those who outlive its ages live as long as ours."""
        if self.is_whole:
            return _own_table(self)
        last = np.intersect1d(our_ages, self.groups)[-1]
        kept = self.ages < last
        mx = np.append(self.mx[kept], 1 / our_ex[our_ages == last])
        return life_table(mx, np.append(self.ages[kept], last), sex=self.population.sex)


def _own_table(reference: Reference) -> LifeTable:
    width = reference.end and reference.end - int(reference.ages[-1])
    return life_table(reference.mx, reference.ages, sex=reference.population.sex, last_width=width)


def matched_references(
    given: Sequence[NamedTable], experience: pl.DataFrame
) -> tuple[list[Reference], list[Note]]:
    """Each reference's periods that hold an observed year. Sources of one name are one."""
    ours = by_population(experience.select(*POPULATION, "year", "age")) if given else {}
    references, notes = list[Reference](), list[Note]()
    for name in dict.fromkeys(source.name for source in given):
        cells = pl.concat(
            source.cells.with_columns(file=pl.lit(source.file))
            for source in given
            if source.name == name
        )
        _require_one_table_a_year(name, cells)
        theirs = by_population(cells)
        pairs = _pairs(list(ours), list(theirs))
        notes += _unmatched(name, pairs, list(ours), list(theirs))
        found = []
        for population, other in pairs.items():
            is_alike = population == other or list(pairs.values()).count(other) == 1
            years = axis(ours[population], "year")
            for rows in theirs[other].sort("year", "age").partition_by("year"):
                period = range(rows["year"][0], rows["year"][0] + rows["years"][0])
                if np.isin(period, years).any():
                    found.append(_reference(name, population, period, rows, is_alike))
        if pairs and not found:
            covered, observed = sorted(set(_years(cells)["year"])), axis(experience, "year")
            notes.append(
                Note("reference_unmatched.years", reference=name, theirs=covered, ours=observed)
            )
        for each in found:
            shared = np.intersect1d(each.groups, axis(ours[each.population], "age"))
            if len(shared) < (1 if each.is_whole else 2):
                notes.append(Note("reference_unmatched.ages", reference=name))
            else:
                references.append(each)
                notes += _assumed(each)
    return references, list(dict.fromkeys(notes))


def _years(cells: pl.DataFrame) -> pl.DataFrame:
    """A row for each age and each year of its period."""
    year = pl.int_ranges("year", pl.col("year") + pl.col("years"))
    return cells.with_columns(year=year).explode("year")


def _require_one_table_a_year(name: str, cells: pl.DataFrame) -> None:
    key = [*POPULATION, "year"]
    is_repeated = (pl.col("file").n_unique().over(key) > 1) | (pl.len().over(*key, "age") > 1)
    if len(repeated := _years(cells).filter(is_repeated)):
        row = repeated.row(-1, named=True)
        raise SettingsError(
            f"{row['file']}: two [[reference]] sources are {name!r} for sex {row['sex']} in "
            f"{row['year']}. Give each its own name, sex or region."
        )


def _pairs(ours: list[Population], theirs: list[Population]) -> dict[Population, Population]:
    """The reference's population for each of ours.

    Its national table serves every place of that sex, unless we have a national table too.
    """
    return {
        each: each if each in theirs else each.nation
        for each in ours
        if each in theirs or (each.nation in theirs and each.nation not in ours)
    }


def _unmatched(
    name: str, pairs: dict[Population, Population], ours: list[Population], theirs: list[Population]
) -> Iterator[Note]:
    unused = [each for each in theirs if each not in pairs.values()]
    if not pairs:
        yield Note("reference_unmatched.populations", reference=name, theirs=theirs, ours=ours)
    elif unused:
        # A place that each side has and the other lacks may be one place, spelt in two ways.
        lacking = {each.sex for each in ours if each not in pairs}
        key = "some" if any(each.sex in lacking for each in unused) else "spare"
        yield Note(f"reference_unmatched.{key}", reference=name, theirs=unused)


def _reference(
    name: str, population: Population, period: range, rows: pl.DataFrame, is_alike: bool
) -> Reference:
    try:
        reference = Reference(name, population, period, *_rates(rows, population.sex), is_alike)
        if reference.is_whole:
            _own_table(reference)  # so that a fault is found before the models are fitted
    except ModelError as error:
        place = f"{rows['sex'][0]}, {period[0]}"
        cause, remedy = str(error).rstrip("."), "Or leave that table out with where"
        raise SourceError(rows["file"][0], place, cause, remedy) from error
    return reference


def _rates(rows: pl.DataFrame, sex: str) -> tuple[Ints, Ints, Floats, int | None]:
    """One table's `groups`, `ages`, `mx` and `end`, as in `Reference`."""
    ages, width = axis(rows, "age"), rows["width"][-1]
    end = width and int(ages[-1]) + width
    if not rows["mx"].has_nulls():
        return np.append(ages, end) if end else ages, ages, rows["mx"].to_numpy(), end
    if rows["qx"].has_nulls():
        lx = rows["lx"].to_numpy()
        lx = lx[lx > 0]
        qx = np.append(1 - lx[1:] / lx[:-1], 1)
    else:
        qx = rows["qx"].to_numpy()
        qx = np.append(qx if end else qx[:-1], 1)
    # A q of 1, as in an open group, says nothing of how long its people live.
    count = int(np.argmax(qx == 1))
    if not count:
        raise ModelError("It has no age group that some survive. Give mx, or more ages.")
    groups = np.append(ages, end or 0)[: count + 1]
    bounds, finer = _by_single_age(groups, qx[:count])
    return groups, bounds[:-1], _central_rates(finer, bounds, sex), int(bounds[-1])


def _by_single_age(groups: Ints, qx: Floats) -> tuple[Ints, Floats]:
    """The same survivors, with a smooth curve between them.

    The usual 2.6 years lived by those who die in a group of five is too many at old ages, and
    would add a tenth of a year to life expectancy.
    """
    hazard = PchipInterpolator(groups, np.append(0, -np.cumsum(np.log1p(-qx))))
    first = groups[min(int(np.searchsorted(groups, _CHILDHOOD)), len(qx))]
    bounds = np.union1d(groups, np.arange(first, groups[-1]))
    return bounds, -np.expm1(-np.maximum(np.diff(hazard(bounds)), 0))


def _central_rates(qx: Floats, bounds: Ints, sex: str) -> Floats:
    """The rates whose life table has these probabilities of dying."""
    widths = np.diff(bounds)
    mx: Floats = -np.log1p(-qx) / widths
    for _ in range(_PASSES):
        lived = life_table(np.append(mx, 1), bounds, sex=sex).ax[:-1]
        mx = qx / (widths - (widths - lived) * qx)
    return mx


def _assumed(reference: Reference) -> Iterator[Note]:
    name = reference.name
    if not reference.is_alike:
        yield Note("reference_assumed.national", reference=name)
    if reference.end:
        key = "law" if reference.is_whole else "our_old_ages"
        yield Note(f"reference_assumed.{key}", reference=name, age=reference.end)
    elif _own_table(reference).notes:
        yield Note("reference_assumed.open_age", reference=name, age=reference.ages[-1])
