"""The life tables. Every year is formatted and compressed here, and the page expands it."""

import base64
import zlib

import polars as pl

from ...domain.population import POPULATION
from ...warehouse.tables.columns import POPULATION_SQL
from .blocks import Block, LifeTableBlock, ReportSection
from .populations import Place, label_of
from .published_version import PublishedVersion
from .words import ABSENT

_AGE = """CASE WHEN width IS NULL THEN age || '+' WHEN width = 1 THEN age::VARCHAR
    ELSE age || '–' || (age + width - 1) END"""
_TITLES = {"person_years": "Lx", "person_years_left": "Tx"}
_MARK = "CASE WHEN is_extrapolated THEN 'extrapolated' ELSE '' END"


def life_tables(published: PublishedVersion) -> ReportSection:
    table = published.table("life_table")
    digits = {"qx": 6, "lx": 0, "dx": 0, "person_years": 0, "ex": 2}
    columns = printed_columns(published, table, digits)
    columns.insert(1, ("mx", _fixed("mx", 6)))
    years = published.query(f"""
        SELECT {POPULATION_SQL}, year, kind, {printed_rows(columns)} AS text
        FROM history.life_table WHERE version = {published.version} GROUP BY ALL ORDER BY ALL
    """).partition_by(POPULATION, as_dict=True)

    blocks: dict[Place, list[Block]] = {}
    for population in published.populations:
        own = years[population]
        text = "\n".join(own.select(pl.concat_str("year", "kind", "text", separator=";"))["year"])
        year, latest = own.filter(kind="observed").select("year", "text").row(-1)
        blocks.setdefault(Place.of(population), []).append(
            LifeTableBlock(
                label_of(population),
                [title for title, _ in columns],
                str(year),
                [row.split("|") for row in latest.split(";")],
                packed(text),
                published.source("life_table"),
            )
        )
    lead = (
        "Ungraduated period tables with a radix of 100,000: the death rate m, the probability "
        "of dying q, survivors l, deaths d, years lived L and life expectancy e."
    )
    return ReportSection("tables", "Life tables", lead + marks_explained(table), by_place=blocks)


def printed_columns(
    published: PublishedVersion, table: pl.DataFrame, digits: dict[str, int]
) -> list[tuple[str, str]]:
    """The title and SQL of the age, and of each column with any bounds."""
    columns = [("Age", _AGE)]
    for column, count in digits.items():
        columns.append((_TITLES.get(column, column), _fixed(column, count)))
        if f"{column}_lower" in table and table[f"{column}_lower"].is_not_null().any():
            ends = (_fixed(f"{column}_{end}", count) for end in ("lower", "upper"))
            columns.append((published.interval_name, " || '–' || ".join(ends)))
    return columns


def printed_rows(columns: list[tuple[str, str]]) -> str:
    """SQL for one table's rows as text, each led by its mark."""
    cells = ", ".join(f"coalesce({sql}, '{ABSENT}')" for _, sql in columns)
    return f"string_agg(concat_ws('|', {_MARK}, {cells}), ';' ORDER BY age)"


def packed(text: str) -> str:
    return base64.b64encode(zlib.compress(text.encode(), 5)).decode()


def marks_explained(table: pl.DataFrame) -> str:
    said = ""
    if table["is_split"].any():
        said += " Ages inside a registered group were split out of it, and are not separate data."
    if table["is_extrapolated"].any():
        said += " Rows marked † are extrapolated by a fitted law."
    return said


def _fixed(column: str, digits: int) -> str:
    if digits:
        return f"printf('%.{digits}f', {column})"
    return f"format('{{:,}}', round({column})::BIGINT)"
