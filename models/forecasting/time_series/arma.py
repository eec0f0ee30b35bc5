"""The arithmetic of an ARMA process with known coefficients, for many paths at once."""

import numpy as np

from ...arrays import Floats

_LEAST_INFORMATION = 4  # caps a coefficient's standard error at 0.5


def innovations(values: Floats, ar: Floats, ma: Floats) -> Floats:
    """The innovations of a zero-mean series, taking all earlier values as 0."""
    errors = np.convolve(values, np.append(1, -ar))[: len(values)]
    for t in range(1, len(errors) if len(ma) else 0):
        past = errors[:t][::-1][: len(ma)]
        errors[t] -= ma[: len(past)] @ past
    return errors


def continued(values: Floats, errors: Floats, ar: Floats, ma: Floats, shocks: Floats) -> Floats:
    """What follows `values` under `shocks`, steps × paths. Coefficients are lags (× paths)."""
    series, past = list(values[len(values) - len(ar) :]), list(errors[len(errors) - len(ma) :])
    ahead = shocks.copy()
    for row, shock in zip(ahead, shocks, strict=True):
        for weights, history in ((ar, series), (ma, past)):
            for lag, weight in enumerate(weights, 1):
                row += weight * history[-lag]
        series.append(row)
        past.append(shock)
    return ahead


def drawn_coefficients(
    ar: Floats, ma: Floats, length: int, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws, lags × count, from the large-sample law of estimates on a series of this length.

    A draw that would explode keeps the estimates.
    """
    p, estimates = len(ar), np.append(ar, ma)[:, None]
    if not len(estimates):
        return ar, ma
    impulse, none = np.eye(1, length)[0], np.empty(0)
    rows = [
        np.append(np.zeros(lag), response)[:length]
        for part in (-ar, ma)
        for response in [innovations(impulse, none, part)]
        for lag in range(len(part))
    ]
    information, axes = np.linalg.eigh(length * np.array(rows) @ np.array(rows).T)
    # Where AR and MA terms cancel, the information vanishes, but the coefficients stay bounded.
    root = axes / np.sqrt(np.maximum(information, _LEAST_INFORMATION))
    draws = estimates + root @ rng.standard_normal((len(estimates), count))
    if p:
        companion = np.tile(np.eye(p, k=-1), (count, 1, 1))
        companion[:, 0] = draws[:p].T
        draws[:, np.abs(np.linalg.eigvals(companion)).max(axis=1) >= 1] = estimates
    return draws[:p], draws[p:]
