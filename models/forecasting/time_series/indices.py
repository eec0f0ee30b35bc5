"""The choice of a time series for a model's indices, from its options."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ....domain.notes import Message
from ...arrays import Floats, Ints
from .arima_search import search_arima
from .processes import Arima, Arimas, Order, Process, RandomWalk

Count = Annotated[int, Field(ge=0)]
ArimaOrder = tuple[Count, Annotated[int, Field(ge=0, le=2)], Count] | Literal["auto"]
Choice = Order | Literal["auto"] | None
LEAST_VALUES = 10  # by judgement, a shorter series cannot support an ARIMA


def index_process(values: Floats, steps: Ints, order: Choice) -> Process:
    """A random walk with drift for None, else an ARIMA for each index, if it is long enough."""
    if order is None or _too_few(order, len(steps)):
        return RandomWalk.fit(values, steps, drifts=_drifts(order))
    # Differenced twice, an index would follow its last few changes for ever.
    parts = [
        search_arima(each, steps, most_d=1) if order == "auto" else Arima.fit(each, steps, order)
        for each in np.atleast_2d(values)
    ]
    return parts[0] if len(parts) == 1 else Arimas(parts)


def order_notes(order: Choice, count: int, index: Literal["period", "cohort"]) -> list[str]:
    """A remark if the series is too short for the ARIMA that was asked for."""
    if order is None or not _too_few(order, count):
        return []
    key = f"fit.{index}_walk_{'with' if _drifts(order) else 'without'}_drift"
    return [Message(key, count=count, arima=f"ARIMA{'' if order == 'auto' else order}")]


def _too_few(order: Order | Literal["auto"], count: int) -> bool:
    return count < max(LEAST_VALUES, 0 if order == "auto" else sum(order) + 3)


def _drifts(order: Choice) -> bool:
    return order is None or order == "auto" or order[1] > 0
