"""The simulated paths that give a forecast its intervals.

The fit simulates each path. The error in its parameters is then added, by moving the path as far
as a refit to resampled deaths moves the central forecast. The refits do not simulate paths
themselves, because their data hold the sampling noise twice.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

from ...domain.errors import ModelError
from ...domain.notes import Message
from ..arrays import Floats

# A refit costs far more than a path, so paths share refits. The numbers are a matter of speed.
PATHS_PER_REFIT, LEAST_REFITS, MOST_REFITS = 20, 10, 50
MOST_RATIO = 100  # a path's rate stays within this factor of the central one, to avoid overflow
_BLOCK = 100  # paths simulated at once, which bounds the memory


class Projection(Protocol):
    """What a fit must offer for its paths to be drawn."""

    def project(self, horizon: int) -> Floats: ...

    def simulate(self, horizon: int, count: int, rng: np.random.Generator) -> Floats: ...

    def from_observed(self, mx: Floats) -> Floats: ...

    def resampled(self, count: int, rng: np.random.Generator) -> Iterator["Projection"]: ...


def draw_paths(
    fit: Projection, central: Floats, replicates: int, seed: int, from_observed: bool
) -> tuple[Floats, list[str]]:
    """Ages × years × replicates around `central`, and a note of each refit or rate set aside."""
    rng, horizon = np.random.default_rng(seed), central.shape[1]
    refits = min(max(replicates // PATHS_PER_REFIT, LEAST_REFITS), MOST_REFITS)
    moves, notes = _moves(fit, horizon, refits, rng.spawn(2)[1], from_observed)
    paths = np.empty((*central.shape, replicates))
    middle = central[..., None]
    low, high, capped, undefined = middle / MOST_RATIO, middle * MOST_RATIO, 0, 0
    for start in range(0, replicates, _BLOCK):
        numbers = np.arange(start, min(start + _BLOCK, replicates))
        drawn = fit.simulate(horizon, len(numbers), rng)
        if from_observed:
            drawn = fit.from_observed(drawn)
        if moves is not None:
            drawn = drawn * moves.take(numbers % moves.shape[-1], axis=-1)
        if not (inside := (drawn >= low) & (drawn <= high)).all():
            lost = np.isnan(drawn)
            undefined += int(lost.sum())
            capped += int((~inside & ~lost).sum())
            drawn = np.where(lost, middle, drawn.clip(low, high))
        paths[..., start : start + _BLOCK] = drawn
    if capped:
        notes.append(Message("forecast.capped", count=capped, total=paths.size, ratio=MOST_RATIO))
    if undefined:
        notes.append(Message("forecast.undefined", count=undefined, total=paths.size))
    return paths, notes


def _moves(
    fit: Projection, horizon: int, count: int, rng: np.random.Generator, from_observed: bool
) -> tuple[Floats | None, list[str]]:
    """The factors by which sampling error moves the forecast, ages × years × moves."""
    found = []
    for refit in fit.resampled(count, rng):
        if refit is fit:  # its own paths carry the error in its parameters
            return None, []
        with suppress(ModelError):
            mx = refit.project(horizon)
            logs = np.log(refit.from_observed(mx) if from_observed else mx)
            if np.isfinite(logs).all():
                found.append(logs)
    failed = count - len(found)
    if len(found) < 2:
        return None, [Message("forecast.no_refits", failed=failed, count=count)]
    # Resampling makes more empty cells, which biases every refit alike. So only their spread is
    # kept, and each departure is used in both directions.
    departures = np.stack(found, axis=-1)
    departures -= np.median(departures, axis=-1, keepdims=True)
    moves = np.exp(np.stack([departures, -departures], axis=-1)).reshape(*found[0].shape, -1)
    note = Message("forecast.failed_refits", failed=failed, count=count)
    return moves, [note] if failed else []
