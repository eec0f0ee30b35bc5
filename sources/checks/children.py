"""Children ever born and dead, in the groups of mothers that Brass's method needs."""

import polars as pl

from ...domain.inputs import Kind
from ...domain.notes import Note
from ...domain.population import POPULATION
from .faults import AGE, WIDTH, check_ages, check_copies, check_values, refuse

_MOST_CHILDREN = 15  # per woman; no population's mean comes near
# Brass's method takes mothers in five-year groups from 15-19 to 45-49, and needs them to 30-34.
_YOUNGEST, _LAST_NEEDED, _TOO_OLD = 15, 30, 50


def finish_children(cells: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[Note]]:
    is_outside = (AGE.is_null() | (AGE >= _TOO_OLD) | (AGE + WIDTH <= _YOUNGEST)).fill_null(False)
    remedy = "Give five-year groups of mothers from 15-19 on, at least to 30-34"
    refuse(cells, is_outside.all().over(kind.schedule), "no mothers are aged 15-49", remedy)
    notes = []
    if (outside := cells.filter(is_outside)).height:
        notes.append(Note("mothers_set_aside", count=outside.height, places=outside["place"]))
    cells = cells.filter(~is_outside)
    check_copies(cells)
    check_values(cells, kind)
    cause = "the group that starts at age {age} is not one of 15-19, 20-24, …, 45-49"
    refuse(cells, WIDTH.ne_missing(5) | (AGE % 5 != 0), cause, remedy)
    check_ages(cells, kind)
    youngest, oldest = AGE.min().over(kind.schedule), AGE.max().over(kind.schedule)
    refuse(cells, youngest > _YOUNGEST, "the first group starts at age {age}", remedy)
    refuse(
        cells,
        (oldest < _LAST_NEEDED) & AGE.eq(oldest),
        "the last group starts at age {age}",
        remedy,
    )

    women, born = pl.col("women"), pl.col("children_ever_born")
    dead, surviving = pl.col("children_dead"), pl.col("children_surviving")
    remedy = "Check the columns: each is a count of the whole group"
    refuse(cells, women == 0, "there are no women", remedy)
    cause = f"there are over {_MOST_CHILDREN} children for each woman"
    refuse(cells, born > _MOST_CHILDREN * women, cause, remedy)
    refuse(cells, dead > born, "more children are dead than were born", remedy)
    refuse(cells, surviving > born, "more children survive than were born", remedy)
    # Weighted counts are rounded one by one.
    cause = "the dead and the surviving do not add up to the children ever born"
    refuse(cells, (dead + surviving - born).abs() > 1, cause, remedy)
    dead = dead.fill_null(born - surviving)
    return cells.select(*POPULATION, "date", "time", "age", women, born, dead), notes
