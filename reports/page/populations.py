"""Populations and their places, as the report names them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...domain.population import EVERYONE, POPULATION, Population
from .words import SEX_NAMES, name


class Place(NamedTuple):
    """A region and an area. The report shows the sexes of a place together."""

    region: str
    area: str

    @classmethod
    def of(cls, population: Population) -> "Place":
        return cls(population.region, population.area)

    @property
    def label(self) -> str:
        area = self.area.title() if self.area in ("urban", "rural") else self.area
        parts = zip((self.region, area), EVERYWHERE, strict=True)
        return ", ".join(name(own) for own, whole in parts if own != whole) or "Whole population"


EVERYWHERE = Place.of(EVERYONE)


def population_of(row: Mapping[str, Any]) -> Population:
    """The population of a row. In a note, a null key means "all", even for the sex."""
    return Population(*(row[key] or "all" for key in POPULATION))


def label_of(population: Population) -> str:
    place = Place.of(population)
    if population.sex not in SEX_NAMES:
        return place.label
    sex = SEX_NAMES[population.sex]
    return sex if place == EVERYWHERE else f"{place.label} · {sex}"
