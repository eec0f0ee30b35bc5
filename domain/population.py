"""A population, and the columns that name it."""

from collections.abc import Iterable
from itertools import product
from typing import Literal, NamedTuple, get_args

Sex = Literal["female", "male", "total"]
SEXES: tuple[Sex, ...] = get_args(Sex)
Key = Literal["region", "area", "sex"]


class Population(NamedTuple):
    region: str
    area: str
    sex: str

    def __str__(self) -> str:
        return " ".join(part for part in self if part != "all")

    def contains(self, other: "Population") -> bool:
        keys = zip(self, other, EVERYONE, strict=True)
        return all(own in (theirs, whole) for own, theirs, whole in keys)

    def parts(self, among: Iterable["Population"]) -> list["Population"]:
        """The largest of these that it contains, so that nobody is counted twice."""
        inside = {key for key in among if self.contains(key)}
        return sorted(key for key in inside if inside.isdisjoint(key.wider[1:]))

    @property
    def wider(self) -> list["Population"]:
        """Itself, and then each population that contains it, up to everyone."""
        keys = product(*zip(self, EVERYONE, strict=True))
        return list(dict.fromkeys(map(Population._make, keys)))

    @property
    def nation(self) -> "Population":
        """The same sex in every region and area."""
        return EVERYONE._replace(sex=self.sex)

    @property
    def other_sex(self) -> "Population | None":
        opposite = {"female": "male", "male": "female"}.get(self.sex)
        return self._replace(sex=opposite) if opposite else None


# What each key holds where the rows are not divided by it.
EVERYONE = Population("all", "all", "total")
POPULATION: tuple[str, ...] = Population._fields
PLACE = POPULATION[:2]

OLDEST_AGE = 130  # beyond any verified life, so a larger number is a code, such as 999 for unknown
