"""The graduated tables, their tests, and the official table."""

from dataclasses import replace

from ..declaration import Column, Table
from .columns import AGE, MX, ORIGIN, POPULATION_COLUMNS, WIDTH, YEAR, optional
from .period_tables import LIFE_TABLE

_BORROWED = Column(
    "borrowed",
    "DOUBLE",
    "Share of the table's level that came from other years and populations; null for TOPALS",
    "proportion",
    nullable=True,
)


def _as_in_life_table(*names: str) -> tuple[Column, ...]:
    return tuple(column for name in names for column in LIFE_TABLE.columns if column.name == name)


OFFICIAL_TABLE = Table(
    "official_table",
    "The table to sign: graduated, with q rounded and the other columns following from it",
    (
        *POPULATION_COLUMNS,
        replace(YEAR, name="first_year", comment="The first year that the table rests on"),
        replace(YEAR, name="last_year", comment="The last year that the table rests on"),
        Column("years", "VARCHAR", "All of its years, as 2017-2019 or 2019, 2022"),
        AGE,
        WIDTH,
        *_as_in_life_table("qx", "qx_lower", "qx_upper"),
        Column("px", "DOUBLE", "Probability of surviving the group", "probability"),
        *_as_in_life_table("lx", "dx"),
        Column("ax", "DOUBLE", "Years lived in the group by those who die in it", "years"),
        *_as_in_life_table("person_years"),
        Column(
            "person_years_left", "DOUBLE", "Years lived from this age on (Tx)", "per 100,000 born"
        ),
        *_as_in_life_table("ex", "ex_lower", "ex_upper"),
        MX,
        *ORIGIN,
        _BORROWED,
    ),
)

GRADUATED_LIFE_TABLE = Table(
    "graduated_life_table",
    "Smooth life tables, for every observed year",
    (*LIFE_TABLE.columns, _BORROWED),
)

GRADUATION_TESTS = Table(
    "graduation_tests",
    "The actuary's tests of each graduated table against the registered deaths",
    (
        *POPULATION_COLUMNS,
        YEAR,
        Column("test", "VARCHAR", "The test's name, such as chi_square or signs"),
        Column("statistic", "DOUBLE", "The test's statistic"),
        *optional(
            Column(
                "p_value", "DOUBLE", "Chance of one so extreme if the rates are true", "probability"
            )
        ),
        Column("groups", "INTEGER", "Age groups tested, after thin ones were pooled"),
        *optional(
            Column("degrees_of_freedom", "DOUBLE", "For chi_square: the groups less those used up")
        ),
    ),
)
