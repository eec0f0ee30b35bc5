"""A contest's results, as rows of the warehouse."""

import numpy as np
import polars as pl

from ...models import Forecast
from ...models.arrays import Floats, Ints
from ...models.forecasting.evaluation.backtest import ranks
from ...transforms.cells import cells
from ...warehouse import tables
from .contest import Contest
from .frames import Rows


def contest_rows(contest: Contest, published: str | None) -> Rows:
    yield tables.MODEL_FITS, _fits(contest, published)
    yield from _scores(contest)
    for name, candidate in contest.candidates.items():
        if not (forecast := candidate.forecast):
            continue
        model = pl.lit(name).alias("model")
        rates = _cells(contest, forecast, forecast.years, mx=forecast.mx)
        yield tables.MODEL_FORECASTS, rates.with_columns(model)
        diagnostics = pl.DataFrame(candidate.diagnostics).rename(
            {"index": "parameter"}, strict=False
        )
        if len(diagnostics):
            yield tables.MODEL_DIAGNOSTICS, diagnostics.with_columns(model)
        if members := candidate.members:
            weights = {"member": list(members), "weight": list(members.values())}
            yield tables.ENSEMBLE_WEIGHTS, pl.DataFrame(weights)
        if parameters := candidate.parameters:
            sizes = [len(each.labels) for each in parameters.values()]
            columns = {
                "parameter": np.repeat(list(parameters), sizes).tolist(),
                "indexed_by": np.repeat([each.by for each in parameters.values()], sizes).tolist(),
                "label": np.concatenate([each.labels for each in parameters.values()]),
                "value": _or_null(np.concatenate([each.values for each in parameters.values()])),
            }
            yield tables.MODEL_PARAMETERS, pl.DataFrame(columns).with_columns(model)
        if name == published and candidate.fitted is not None and candidate.residuals is not None:
            fitted = {"mx": candidate.fitted, "residual": candidate.residuals}
            rows = _cells(contest, forecast, contest.data.years, **fitted)
            finite = (_or_null(rows[column].to_numpy()).alias(column) for column in fitted)
            yield tables.RESIDUALS, rows.with_columns(model, *finite)


def _fits(contest: Contest, published: str | None) -> pl.DataFrame:
    rows = [
        {
            "model": name,
            "status": candidate.status,
            "is_published": name == published,
            "reason": candidate.reason,
            **dict(zip(("age_from", "age_to"), contest.ranges.get(name, ()), strict=False)),
            **candidate.statistics,
        }
        for name, candidate in contest.candidates.items()
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def _scores(contest: Contest) -> Rows:
    for ages, scores in contest.scores.items():
        compared = {"age_from": ages[0], "age_to": ages[1]}
        rows = []
        for measure in dict.fromkeys(m for each in scores.values() for m in each):
            values = {name: each[measure] for name, each in scores.items() if measure in each}
            ideal = contest.settings.forecast.level if measure == "coverage" else None
            losses = {n: v if ideal is None else abs(v - ideal) for n, v in values.items()}
            counts = {"measure": measure, "in_rank_sum": measure in contest.measures, **compared}
            rows += [
                {"model": name, "value": values[name], "rank": rank, **counts}
                for name, rank in ranks(losses).items()
            ]
        yield tables.BACKTEST, pl.DataFrame(rows)
        windows = contest.candidates[next(iter(scores))].held_out
        design = {"first_origin": windows[0].origin, "origins": len(windows), **compared}
        yield (
            tables.RANKING,
            pl.DataFrame(
                {"model": name, "place": place, "rank_sum": total, **design}
                for place, (name, total) in enumerate(contest.standings(ages), 1)
            ),
        )


def _cells(contest: Contest, forecast: Forecast, years: Ints, **columns: Floats) -> pl.DataFrame:
    """The last age of a narrower range is not open: it keeps the width that it has in the data."""
    rows = cells(forecast.ages, years, **columns)
    above = contest.data.ages[contest.data.ages > forecast.ages[-1]]
    if len(above):
        return rows.with_columns(pl.col("width").fill_null(int(above[0] - forecast.ages[-1])))
    return rows


def _or_null(values: Floats) -> pl.Series:
    return pl.Series(np.where(np.isfinite(values), values, np.nan)).fill_nan(None)
