"""Fisher scoring for many small Poisson fits at once, each independent of the others."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints

_ITERATIONS = 100  # a limit that only a fit with no maximum should reach
_HALVINGS = 20  # a step is then a millionth of its length
_GAIN = 1e-7  # in log-likelihood; a smaller gain ends the search


def descend(
    start: Floats,
    loss: Callable[[Floats, Ints], Floats],
    step: Callable[[Floats, Ints], Floats],
) -> Floats:
    """Minimise each row's loss, halving any step that raises it.

    Both functions take some rows of parameters and those rows' numbers. A row that has
    converged is left alone, so its result is the same in any batch.
    """
    point, rows = start.copy(), np.arange(len(start))
    value = loss(point, rows)
    for _ in range(_ITERATIONS):
        if not len(rows):
            break
        before, trying, move = value[rows], rows, step(point[rows], rows)
        for _ in range(_HALVINGS):
            trial = point[trying] + move
            reached = loss(trial, trying)
            better = reached <= value[trying] + _GAIN
            point[trying[better]], value[trying[better]] = trial[better], reached[better]
            trying, move = trying[~better], move[~better] / 2
            if not len(trying):
                break
        rows = rows[before - value[rows] > _GAIN]
    return point


def half_deviance(counts: Floats, expected: Floats) -> Floats:
    """Each cell's Poisson log-likelihood, short of a perfect fit's."""
    ratio = np.maximum(counts, 1e-100) / np.maximum(expected, 1e-100)
    return counts * np.log(ratio) - (counts - expected)
