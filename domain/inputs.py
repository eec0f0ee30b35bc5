"""The inputs of a project: each section of the settings, and the kind of rows in its files."""

import math
from dataclasses import dataclass

from .errors import SettingsError
from .population import EVERYONE, POPULATION

# What a row means when its file has no such column and the settings give no constant.
DEFAULTS = EVERYONE._asdict()


@dataclass(frozen=True)
class Measure:
    """A column of numbers, and the values that it can take."""

    name: str
    least: float = 0
    most: float = math.inf


@dataclass(frozen=True)
class Kind:
    """The columns of a kind of file."""

    name: str
    measures: tuple[Measure, ...]
    required: tuple[tuple[str, ...], ...]  # besides age, a file needs one column of each tuple
    keys: tuple[str, ...] = (*POPULATION, "year")
    parts: tuple[str, ...] = ()  # columns whose rows are added up unasked
    is_dated: bool = False  # counted on a day that the settings give, not over each row's year
    is_gated: bool = False  # its faults are left for validation, not raised while loading

    @property
    def values(self) -> tuple[str, ...]:
        return tuple(measure.name for measure in self.measures)

    @property
    def count(self) -> str:
        """The value of a kind that has only one."""
        (name,) = self.values
        return name

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, "age", *self.values)

    @property
    def period(self) -> str:
        return "date" if self.is_dated else "year"

    @property
    def schedule(self) -> list[str]:
        """The columns that name one run of ages."""
        return [self.period if key == "year" else key for key in self.keys]


@dataclass(frozen=True)
class Input:
    """A list of sources in the settings, such as [[deaths]]."""

    section: str
    description: str
    kind: Kind
    is_named: bool = False  # each source is a table with a name, not a part of one table


_MX, _QX = Measure("mx"), Measure("qx", most=1)
_LIFE_TABLE = Kind(
    "life_table",
    measures=(_MX, _QX, Measure("lx")),
    required=(("mx", "qx", "lx"),),
    keys=("family", "level", *POPULATION, "year"),
)

INPUTS = (
    Input(
        "deaths",
        "Registered deaths, by year, sex and age.",
        Kind(
            "deaths",
            measures=(Measure("deaths"),),
            required=(("year",), ("deaths",)),
            parts=("week", "month", "cause", "county"),
            is_gated=True,
        ),
    ),
    Input(
        "census",
        "A census, by sex and age.",
        Kind(
            "census",
            measures=(Measure("population"),),
            required=(("population",),),
            parts=("county",),
            is_dated=True,
            is_gated=True,
        ),
    ),
    Input(
        "exposure",
        "Person-years, by year, sex and age.",
        Kind(
            "exposure",
            measures=(Measure("exposure"),),
            required=(("year",), ("exposure",)),
            parts=("county",),
            is_gated=True,
        ),
    ),
    Input(
        "migration",
        "Net `migrants` by sex and age, by year or as a yearly average.",
        Kind(
            "migration",
            measures=(Measure("migrants", least=-math.inf),),
            required=(("migrants",),),
        ),
    ),
    Input(
        "child_mortality",
        "An outside estimate: `mx` or `qx` by year or period, under age 5.",
        Kind(
            "rates",
            measures=(_MX, _QX),
            required=(("year",), ("mx", "qx")),
            keys=(*POPULATION, "year", "years"),
        ),
    ),
    Input(
        "children_ever_born",
        "Women, children ever born and children dead, by mother's age.",
        Kind(
            "children",
            measures=(
                Measure("women"),
                Measure("children_ever_born"),
                Measure("children_dead"),
                Measure("children_surviving"),
            ),
            required=(("women",), ("children_ever_born",), ("children_dead", "children_surviving")),
            is_dated=True,
        ),
    ),
    Input("model_life_tables", "Model life tables, for a country with no [[deaths]].", _LIFE_TABLE),
    Input(
        "standard_table",
        "A table to compare with: `qx`, `lx` or `mx` by single age, or XTbML.",
        _LIFE_TABLE,
        is_named=True,
    ),
)

KINDS = {each.kind.name: each.kind for each in INPUTS}


def kind_named(name: str) -> Kind:
    """A kind by its own name, or by that of a section of the settings."""
    known = {each.section: each.kind for each in INPUTS} | KINDS
    if name not in known:
        raise SettingsError(f"No kind of input is called {name!r}. Choose from {', '.join(KINDS)}.")
    return known[name]
