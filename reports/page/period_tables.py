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
_MARK = "CASE WHEN is_extrapolated THEN 'extrapolated' ELSE '' END"


def life_tables(published: PublishedVersion) -> ReportSection:
    table = published.table("life_table")
    columns = [("Age", _AGE), ("mx", _fixed("mx", 6))]
    for column, digits in (("qx", 6), ("lx", 0), ("dx", 0), ("person_years", 0), ("ex", 2)):
        columns.append((column.replace("person_years", "Lx"), _fixed(column, digits)))
        if f"{column}_lower" in table and table[f"{column}_lower"].is_not_null().any():
            ends = (_fixed(f"{column}_{end}", digits) for end in ("lower", "upper"))
            columns.append((published.interval_name, " || '–' || ".join(ends)))
    cells = ", ".join(f"coalesce({sql}, '{ABSENT}')" for _, sql in columns)
    years = published.query(f"""
        SELECT {POPULATION_SQL}, year, kind,
            string_agg(concat_ws('|', {_MARK}, {cells}), ';' ORDER BY age) AS text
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
                year,
                [row.split("|") for row in latest.split(";")],
                base64.b64encode(zlib.compress(text.encode(), 5)).decode(),
                published.source("life_table"),
            )
        )
    lead = (
        "Period tables with a radix of 100,000: the death rate m, the probability of dying q, "
        "survivors l, deaths d, years lived L and life expectancy e."
    )
    if table["is_split"].any():
        lead += " Ages inside a registered group were split out of it, and are not separate data."
    if table["is_extrapolated"].any():
        lead += " Rows marked † are extrapolated by a fitted law."
    return ReportSection("tables", "Life tables", lead, by_place=blocks)


def _fixed(column: str, digits: int) -> str:
    if digits:
        return f"printf('%.{digits}f', {column})"
    return f"format('{{:,}}', round({column})::BIGINT)"
