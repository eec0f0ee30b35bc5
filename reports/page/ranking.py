"""Model selection: the ranking, the ensemble's weights and the models left out."""

from collections.abc import Iterator

from ...domain.population import Population
from .blocks import NoticesBlock, ReportSection, TableBlock, by_place
from .notes import grouped, notes
from .populations import label_of
from .published_version import PublishedVersion
from .words import heading, number

_MEASURES = {
    "mae": ("MAE", ".2e"),
    "rmse": ("RMSE", ".2e"),
    "mse": ("MSE", ".2e"),
    "rae": ("RAE", ".3f"),
    "rse": ("RSE", ".2e"),
    "smape": ("SMAPE", ".1f"),
    "mape": ("MAPE", ".1f"),
    "log_rate": ("Log rate", ".3f"),
    "deaths": ("Deaths", ".1%"),
    "life_expectancy": ("e, years", ".2f"),
    "interval_score": ("Interval score", ".2f"),
    "coverage": ("Hit rate", ".0%"),
}
_STATUSES = {"fitted": "Passed over", "not_converged": "Did not converge"}


def ranking(published: PublishedVersion) -> ReportSection:
    rule = {
        "ensemble": "The settings publish the ensemble, whatever its place.",
        "best": "The settings publish the eligible model with the lowest sum of ranks.",
    }.get(publish := published.setting("forecast", "publish"), f"The settings publish {publish}.")
    lead = (
        "Each model forecast years that it was not fitted to. Lower errors are better. The hit "
        "rate is the share of those years' rates inside its "
        f"{published.interval_name.lower()}. {rule}"
    )
    return ReportSection(
        "ranking",
        "Ranking of the models",
        lead if len(published.table("ranking")) else "No model could be ranked.",
        "No model was fitted.",
        by_place=by_place(published, _standings, _weights, _left_out, _remarks),
    )


def _standings(published: PublishedVersion, population: Population) -> Iterator[TableBlock]:
    if not len(places := published.of("ranking", population)):
        return
    chosen = set(published.of("model_fits", population).filter("is_published")["model"])
    ordered = places.sort("age_from", "age_to", "place", descending=[False, True, False])
    for rows in ordered.partition_by("age_from", "age_to"):
        first = rows.row(0, named=True)
        ages = {key: first[key] for key in ("age_from", "age_to")}
        scores = published.of("backtest", population).filter(**ages)
        values = {(m, k): v for m, k, v in scores.select("model", "measure", "value").rows()}
        counts = dict(scores.select("measure", "in_rank_sum").rows())
        shown = {key: style for key, style in _MEASURES.items() if key in counts}
        windows = f", and {first['origins'] - 1} later" if first["origins"] > 1 else ""
        yield TableBlock(
            f"Errors in the age groups from {first['age_from']} to {first['age_to']}, "
            f"forecast from {first['first_origin']}{windows}",
            ["Place", "Model", "Rank sum", *(shown[k][0] + "*" * counts[k] for k in shown)],
            "rlr" + "r" * len(shown),
            [
                [place, model, total, *(number(values.get((model, k)), shown[k][1]) for k in shown)]
                for place, model, total in rows.select("place", "model", "rank_sum").rows()
            ],
            subject=label_of(population),
            note="* Counts in the rank sum. The published model is shaded. MAE, RMSE and RSE are "
            "in deaths per person-year, and SMAPE and MAPE in percent; e is life expectancy. "
            + published.source("ranking", "backtest"),
            marked=[i for i, model in enumerate(rows["model"]) if model in chosen],
            wide=True,
        )


def _weights(published: PublishedVersion, population: Population) -> Iterator[TableBlock]:
    if rows := published.of("ensemble_weights", population).to_dicts():
        yield TableBlock(
            "The ensemble's members",
            ["Member", "Weight in the mean of log rates"],
            "lr",
            [[row["member"], number(row["weight"], ".1%")] for row in rows],
            subject=label_of(population),
            note=published.source("ensemble_weights"),
        )


def _left_out(published: PublishedVersion, population: Population) -> Iterator[TableBlock]:
    fits = published.of("model_fits", population).to_dicts()
    if rows := [row for row in fits if row["reason"] or row["status"] != "fitted"]:
        yield TableBlock(
            "Models left out of the ranking or the choice",
            ["Model", "Outcome", "Reason"],
            "lll",
            [
                [row["model"], _outcome(row["status"], row["is_published"]), row["reason"] or ""]
                for row in rows
            ],
            subject=label_of(population),
            note=published.source("model_fits"),
            wide=True,
        )


def _outcome(status: str, is_published: bool) -> str:
    return "Published" if is_published else _STATUSES.get(status, heading(status))


def _remarks(published: PublishedVersion, population: Population) -> Iterator[TableBlock]:
    told = published.of("notes", population).to_dicts()
    if rows := [[row["message"]] for row in told if is_of_a_model(row)]:
        title = "Notes on the fits"
        yield TableBlock(title, ["Note"], "l", rows, label_of(population), wide=True, folded=True)


def is_of_a_model(note: dict[str, str]) -> bool:
    return note["code"] == "model" and note["severity"] == "info"


def assumptions(published: PublishedVersion) -> list[NoticesBlock]:
    told = [
        n for n in notes(published, "info") if n["stage"] == "forecast" and not is_of_a_model(n)
    ]
    return [NoticesBlock("What was assumed", grouped(published, told))] if told else []
