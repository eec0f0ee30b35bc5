"""Simulated paths of a fit: its own futures, each moved as a refit moves the central forecast.

The futures come from the fit and not from its refits, whose data hold the sampling noise twice.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

from ...domain.errors import ModelError
from ..arrays import Floats

PATHS_PER_REFIT, LEAST_REFITS, MOST_REFITS = 20, 10, 50
MOST_RATIO = 100  # of a path's rate to the central one, either way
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
    for count, text in (
        (capped, f"were capped at a factor of {MOST_RATIO} from the central forecast"),
        (undefined, "were not numbers, and took the central forecast's value"),
    ):
        if count:
            notes.append(f"{count:,} of the {paths.size:,} simulated rates {text}.")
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
    failed = f"{count - len(found)} of {count} refits to resampled deaths failed"
    if len(found) < 2:
        return None, [f"{failed}, so the intervals lack the error in the parameters."]
    # Resampling makes more empty cells, which biases every refit alike. So only their spread is
    # kept, and each departure is used in both directions.
    departures = np.stack(found, axis=-1)
    departures -= np.median(departures, axis=-1, keepdims=True)
    moves = np.exp(np.stack([departures, -departures], axis=-1)).reshape(*found[0].shape, -1)
    note = f"{failed}, so the intervals may understate the error in the parameters."
    return moves, [note] if len(found) < count else []
