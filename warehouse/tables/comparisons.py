"""What the published life expectancy rests on, and how it differs from outside figures."""

from dataclasses import replace

from ..declaration import Column, Table
from .columns import AGE, MX, POPULATION_COLUMNS, WIDTH, YEAR

_EX = Column("ex", "DOUBLE", "Life expectancy at this age", "years")

SENSITIVITY = Table(
    "sensitivity",
    "Life expectancy at 0 and 65 in each observed year, under each other reasonable choice",
    (
        *POPULATION_COLUMNS,
        Column("choice", "VARCHAR", "published, or the one thing that was done otherwise"),
        YEAR,
        replace(AGE, comment="Exact age"),
        _EX,
        Column("difference", "DOUBLE", "ex less the published life expectancy", "years"),
    ),
)

REFERENCE_COMPARISON = Table(
    "reference_comparison",
    "Each observed life table against each outside reference, in the age groups that both have",
    (
        *POPULATION_COLUMNS,
        Column("reference", "VARCHAR", "Name of the reference"),
        YEAR,
        AGE,
        WIDTH,
        MX,
        replace(MX, name="reference_mx", comment="The reference's central death rate"),
        _EX,
        replace(_EX, name="reference_ex", comment="The reference's life expectancy at this age"),
        Column(
            "contribution",
            "DOUBLE",
            "This group's part of ex less reference_ex at the first age, by Arriaga's method",
            "years",
        ),
        Column("first_year", "INTEGER", "First year of the reference's period", "year"),
        Column("last_year", "INTEGER", "Last year of the reference's period", "year"),
    ),
)
