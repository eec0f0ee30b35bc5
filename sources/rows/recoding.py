"""Years, sexes and ages that a table gives indirectly, rewritten as plain labels."""

from dataclasses import replace

import polars as pl

from ...domain.notes import Note
from ..labels import sex_codes, skeleton
from ..labels.headers import role
from ..layout import TextTable
from ..settings import Source
from .columns import find_column

_YEAR_OF_PERIOD = r"^(\d{4})\D"


def with_year(table: TextTable, source: Source) -> TextTable:
    """The year of weeks or months written as in 2020-W05, where no column gives it."""
    if "year" in table.roles or "year" in source.columns or source.year is not None:
        return table
    for index, header in enumerate(table.headers):
        if role(header) in ("week", "month"):
            years = table.cells[str(index)].str.extract(_YEAR_OF_PERIOD)
            if not years.has_nulls():
                return table.implying({"year": pl.lit(years)})
    return table


def with_sexes(table: TextTable, source: Source) -> TextTable:
    key = None if source.sex else find_column(table, "sex", source)
    if key is None or not (codes := sex_codes(table.cells[key].unique())):
        return table
    cells = table.cells.with_columns(pl.col(key).replace(codes))
    return replace(table, cells=cells, notes=(*table.notes, Note("coded_sexes", file=table.file)))


def with_age_ends(table: TextTable, source: Source) -> TextTable:
    """Groups whose width or last age has a column of its own, as `jadval read` prints them."""
    names = [skeleton(header) for header in table.headers]
    name = next((name for name in ("width", "agewidth", "ageto", "ageend") if name in names), None)
    if name is None or (key := find_column(table, "age", source)) is None:
        return table
    own = str(names.index(name))
    age, end = (pl.col(k).cast(pl.Int16, strict=False).cast(pl.Int32) for k in (key, own))
    ends_at_next = (end > age).all() & end.drop_nulls().is_in(age.implode()).all()
    last = age + end - 1 if name.endswith("width") else end - ends_at_next.cast(pl.Int32)
    group = (
        pl.when(pl.col(own) == "")
        .then(pl.format("{}+", age))
        .otherwise(pl.format("{}-{}", age, last))
    )
    cells = table.cells.with_columns(pl.coalesce(group, key).alias(key))
    return replace(table, cells=cells).without(table.headers[int(own)])
