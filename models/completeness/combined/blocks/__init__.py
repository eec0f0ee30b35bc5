"""Each kind of evidence as a block of observations, with what every cause would do to them."""

from collections.abc import Mapping
from typing import Protocol

from ....arrays import Floats
from ...mixture import Linear
from ..causes import State


class Block(Protocol):
    @property
    def constant(self) -> Mapping[str, Floats]:
        """The effects that no state changes."""

    def at(self, state: State) -> Linear: ...
