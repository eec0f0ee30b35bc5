"""Migration, rates, children and life tables: checked as they load, and ready to use."""

import polars as pl

from ...domain.inputs import Kind
from ...domain.notes import Note
from ...domain.population import POPULATION
from . import set_aside_totals
from .children import finish_children
from .faults import AGE, WIDTH, check_ages, check_copies, check_values, refuse

_OPEN_FROM = 65  # a schedule that stops younger covers only part of life
_MX_BELOW_ONE_UNTIL = 80


def finish(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    cells = cells.sort(*kind.schedule, "age", "width", nulls_last=True)
    refuse(cells, pl.col("sex") == "unknown", "the sex is unknown", "Leave it out with where")
    return _FINISHERS[kind.name](cells, kind)


def _migration(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    _check(cells, kind, may_skip=True)
    year = pl.col("year")
    refuse(
        cells,
        year.is_null() & year.is_not_null().any().over(POPULATION),
        "this yearly average stands beside migrants of given years",
        "Give one or the other for each population",
    )
    cells, totals = set_aside_totals(cells, kind)
    cells, notes = _open_last_age(cells, kind, pl.lit(True))
    return cells, totals + notes


def _rates(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    _check(cells, kind)
    year = pl.col("year")
    refuse(
        cells,
        year < (year + pl.col("years")).shift().over(*POPULATION, "age"),
        "the period that starts in {year} overlaps another",
        "Choose one series with where",
    )
    return _mortality(cells, kind)


def _life_table(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    _check(cells, kind)
    for name in kind.values:
        is_empty = pl.col(name).is_null()
        is_hole = is_empty & ~is_empty.all().over(kind.schedule)
        refuse(cells, is_hole, f"{name} is empty", "Fill it in, or remove the column")
    lx = pl.col("lx")
    remedy = "Give the survivors to each exact age"
    refuse(cells, lx.diff().over(kind.schedule) > 0, "lx rises at age {age}", remedy)
    refuse(cells, lx.first().over(kind.schedule) == 0, "lx starts at 0", remedy)
    return _mortality(cells, kind)


def _check(cells: pl.DataFrame, kind: Kind, *, may_skip: bool = False) -> None:
    check_copies(cells)
    check_values(cells, kind)
    # Too few bare ages to show the pattern of lower bounds, yet no sign that they are single.
    could_be_bound = pl.col("is_bare") & (WIDTH == 1) & ((AGE % 5 == 0) | (AGE == 1))
    refuse(
        cells,
        (could_be_bound | WIDTH.is_null()).all().over(kind.schedule) & could_be_bound & (AGE > 0),
        "the age {age} could be one year or the start of a group",
        "Write groups in full, as in 1-4, or a single age as 1-1",
    )
    check_ages(cells, kind, may_skip=may_skip)


def _mortality(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    refuse(
        cells,
        (pl.col("mx") > 1) & (AGE < _MX_BELOW_ONE_UNTIL),
        "mx {mx:.10g} is impossible at age {age}",
        "Give it per person, not per 100 or 1,000",
    )
    return _open_last_age(cells, kind, pl.col("qx").fill_null(1) == 1)


def _open_last_age(
    cells: pl.DataFrame, kind: Kind, may_open: pl.Expr
) -> tuple[pl.DataFrame, list[Note]]:
    """The finished cells, where a bare number that ends a schedule in old age is an open group."""
    is_last = AGE.eq(AGE.max().over(kind.schedule))
    is_open = is_last & pl.col("is_bare") & (AGE >= _OPEN_FROM) & may_open
    notes = []
    if ages := cells.filter(is_open)["age"].unique().sort().to_list():
        notes.append(Note("last_age_open", kind=kind.name.replace("_", " "), ages=ages))
    width = pl.when(~is_open).then(WIDTH).alias("width")
    return cells.select(*kind.keys, "age", width, *kind.values), notes


_FINISHERS = {
    "migration": _migration,
    "rates": _rates,
    "children": finish_children,
    "life_table": _life_table,
}
