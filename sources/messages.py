"""What reading has to tell the user: an error that stops it, or a note kept with the result."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """Something that was assumed, adjusted or left out."""

    severity: Literal["info", "warning"]
    code: str
    message: str


def coded_sexes(file: str) -> Note:
    message = (
        f"{file}: sex 1 is read as male and 2 as female, as in ISO 5218. If they are not, give "
        'a source for each, with where = { sex = 1 } and sex = "female", say.'
    )
    return Note("warning", "coded_sexes", message)
