"""The graduated tables, their tests, and the official table."""

from ..declaration import Column, Table
from .period_tables import LIFE_TABLE

BORROWED = Column(
    "borrowed",
    "DOUBLE",
    "Share of the table's information that came from other years and populations",
    "0 to 1",
)

GRADUATED_LIFE_TABLE = Table(
    "graduated_life_table",
    "Smooth life tables, for every observed year",
    (*LIFE_TABLE.columns, BORROWED),
)
