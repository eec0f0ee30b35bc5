"""Life expectancy under each other reasonable choice, against the published bounds."""

from collections.abc import Iterator

import polars as pl

from ...domain.population import Population
from .blocks import ReportSection, TableBlock, by_place
from .populations import label_of
from .published_version import PublishedVersion, Row
from .words import ABSENT, METHOD_NAMES, at_age, heading, interval, number

_CHOICES = {
    "as_registered": "Deaths as registered",
    **{method: f"By {name}" for method, name in METHOD_NAMES.items()},
    "combined": "By the combined estimate",
    "constant_completeness": "Constant completeness",
    "children_as_adults": "Children as complete as adults",
    "ages_as_reported": "Old ages as reported",
    "old_ages_from_pattern": "Old ages from a pattern",
}
_OUTSIDE = "*"


def sensitivity(published: PublishedVersion) -> ReportSection:
    return ReportSection(
        "sensitivity",
        "Sensitivity to other choices",
        "What life expectancy would be if one choice were made otherwise and the rest stayed. "
        "A figure far outside the published interval shows a choice that the result rests on.",
        by_place=by_place(published, _choices),
    )


def _choices(published: PublishedVersion, population: Population) -> Iterator[TableBlock]:
    rows = published.of("sensitivity", population)
    if not len(rows) or set(rows["choice"]) == {"published"}:
        return
    year, ages = max(rows["year"]), sorted(set(rows["age"]))
    table = published.of("life_table", population).filter(year=year)
    ours = {row["age"]: row for row in table.filter(pl.col("age").is_in(ages)).to_dicts()}
    ages = [age for age in ages if age in ours]
    others = rows.filter(pl.col("choice") != "published", year=year).to_dicts()
    found = {(row["choice"], row["age"]): row for row in others}
    body = [["Published"], [published.interval_name]]
    for age in ages:
        body[0] += [number(ours[age]["ex"]), ""]
        body[1] += [interval(ours[age]["ex_lower"], ours[age]["ex_upper"]), ""]
    for choice in sorted({row["choice"] for row in others}, key=_order):
        cells = (_cells(found.get((choice, age)), ours[age]) for age in ages)
        body.append([_label(choice), *(cell for pair in cells for cell in pair)])
    yield TableBlock(
        f"Life expectancy in {year}, in years",
        ["Choice", *(each for age in ages for each in (heading(at_age(age)), "Change"))],
        "l" + "rr" * len(ages),
        body,
        subject=label_of(population),
        note=f"{_OUTSIDE} Outside the published interval. " + published.source("sensitivity"),
        marked=[0, 1],
    )


def _cells(row: Row | None, ours: Row) -> tuple[str, str]:
    if row is None:
        return ABSENT, ABSENT
    lower, upper = ours["ex_lower"], ours["ex_upper"]
    mark = f"{_OUTSIDE}\u00a0" if lower is not None and not lower <= row["ex"] <= upper else ""
    return mark + number(row["ex"]), number(row["difference"], "+.2f")


def _order(choice: str) -> tuple[int, str]:
    kind = choice.partition(" ")[0]
    return [*_CHOICES, kind].index(kind), choice


def _label(choice: str) -> str:
    kind, _, censuses = choice.partition(" ")
    label = _CHOICES.get(kind, heading(kind))
    return f"{label}, {censuses.replace('-', '–')} alone" if censuses else label
