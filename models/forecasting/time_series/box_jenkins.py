"""Box-Jenkins diagnostics: tests of whether an index's residuals are white noise."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import chdtrc

from ...arrays import Floats
from .arima_search import kpss
from .processes import IndexSummary, Process

_LAGS_SHOWN = 5
_LAGS_TESTED = 10  # or a fifth of the series: Hyndman's rule for data without seasons
_LEAST_RESIDUALS = 4


def diagnose(names: Sequence[str], processes: Iterable[Process]) -> list[dict[str, Any]]:
    """A row for each statistic that each index is long enough to give."""
    summaries = [summary for process in processes for summary in process.summaries()]
    with np.errstate(all="ignore"):
        return [
            {"index": name, "process": summary.name, "statistic": key, "value": float(value)}
            for name, summary in zip(names, summaries, strict=True)
            for key, value in _statistics(summary).items()
            if np.isfinite(value)
        ]


def _statistics(summary: IndexSummary) -> dict[str, float]:
    found, n = dict(summary.coefficients), len(summary.residuals)
    centred = summary.residuals - summary.residuals.mean()
    if n < _LEAST_RESIDUALS or not centred.any():
        return found
    if spare := max(n - (size := len(found)) - 1, 0):
        found["aicc"] = 2 * size * (1 + (size + 1) / spare) - 2 * summary.log_likelihood
    arma = sum(name[:2] in ("ar", "ma") for name in summary.coefficients)
    acf = np.correlate(centred, centred, "full")[n - 1 :] / (centred @ centred)
    lags = np.arange(1, min(max(min(_LAGS_TESTED, n // 5), arma + 3), n - 1) + 1)
    # statsmodels' Ljung-Box agrees to 8 digits, but takes 3 s to import in every process.
    if len(lags) > arma:
        found["ljung_box"] = statistic = n * (n + 2) * np.sum(acf[lags] ** 2 / (n - lags))
        found |= {"ljung_box_lags": len(lags), "ljung_box_p": chdtrc(len(lags) - arma, statistic)}
    z = centred / centred.std()
    found["jarque_bera_p"] = chdtrc(2, n / 6 * (np.mean(z**3) ** 2 + (np.mean(z**4) - 3) ** 2 / 4))
    found["kpss"] = kpss(summary.stationary)
    for lag in range(1, min(_LAGS_SHOWN, n // 2) + 1):
        found[f"acf{lag}"], found[f"pacf{lag}"] = acf[lag], _partial(acf, lag)
    return found


def _partial(acf: Floats, lag: int) -> float:
    return float(np.linalg.lstsq(toeplitz(acf[:lag]), acf[1 : lag + 1])[0][-1])
