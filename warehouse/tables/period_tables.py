"""The published life tables."""

from dataclasses import replace

from ..declaration import Column, Table
from .columns import (
    AGE,
    MODEL,
    MX,
    ORIGIN,
    POPULATION_COLUMNS,
    WIDTH,
    YEAR,
    with_bounds,
)

LIFE_TABLE = Table(
    "life_table",
    "Period life tables, for observed and forecast years",
    (
        *POPULATION_COLUMNS,
        YEAR,
        AGE,
        WIDTH,
        Column("kind", "VARCHAR", "observed or forecast"),
        replace(MODEL, comment="Model that made the forecast; null if observed", nullable=True),
        *with_bounds(MX),
        *with_bounds(Column("qx", "DOUBLE", "Probability of dying in the group", "probability")),
        Column("lx", "DOUBLE", "Survivors to the start of the group", "per 100,000 born"),
        Column("dx", "DOUBLE", "Deaths in the group", "per 100,000 born"),
        Column("person_years", "DOUBLE", "Years lived in the group (Lx)", "per 100,000 born"),
        *with_bounds(Column("ex", "DOUBLE", "Life expectancy at the group's start", "years")),
        *ORIGIN,
    ),
)

ABRIDGED_LIFE_TABLE = Table(
    "abridged_life_table", "The same tables in the groups 0, 1-4, 5-9, …", LIFE_TABLE.columns
)
