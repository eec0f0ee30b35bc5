"""Completeness of registration, and what the corrections did to the rates."""

from collections.abc import Iterator

import polars as pl

from ...domain.population import Population
from .blocks import FigureBlock, ReportSection, TableBlock, by_place
from .charts import COLOURS, GREY, INK, Chart
from .populations import label_of
from .published_version import PublishedVersion
from .words import ABSENT, interval, number

_METHODS = {"ggb": "GGB", "seg": "SEG", "ggb_seg": "GGB-SEG", "national": "National"}
RATE = "Deaths per person-year (log)"


def completeness(published: PublishedVersion) -> ReportSection:
    return ReportSection(
        "completeness",
        "Completeness of registration",
        "The share of adult deaths that were registered, by generalized growth balance (GGB), "
        "synthetic extinct generations (SEG) and the two combined. Where their assumptions hold, "
        "the points lie on the lines. Migration and misstated ages can mislead all three alike.",
        "Completeness was not estimated. That takes a register of deaths and two censuses.",
        by_place=by_place(published, _estimates, _growth_balance, _extinct_generations),
    )


def _estimates(published: PublishedVersion, population: Population) -> Iterator[TableBlock]:
    rows = published.of("completeness", population).to_dicts()
    rows.sort(key=lambda row: row["start_year"] or 0)
    if not rows:
        return
    applied = [i for i, row in enumerate(rows) if row["is_applied"]]
    yield TableBlock(
        "Estimates",
        ["Method", "Censuses", "Ages", "Complete, %", "Interval, %", "Census ratio"],
        "lllrrr",
        [
            [
                _METHODS.get(row["method"], row["method"].capitalize()),
                interval(row["start_year"], row["end_year"], ".0f"),
                interval(row["age_from"], row["age_to"], ".0f"),
                number(100 * row["completeness"], ".1f"),
                interval(row["completeness_lower"], row["completeness_upper"], ".1%").replace(
                    "%", ""
                ),
                number(row["census_ratio"], ".3f") if row["census_ratio"] else ABSENT,
            ]
            for row in rows
        ],
        subject=label_of(population),
        note=("A shaded estimate was applied. " if applied else "None was applied. ")
        + "The ratio is the first census's coverage over the second's. "
        + published.source("completeness"),
        marked=applied,
    )


def _periods(
    published: PublishedVersion, population: Population
) -> Iterator[tuple[str, pl.DataFrame]]:
    if len(points := published.of("completeness_points", population)):
        for rows in points.sort("start_year", "method", "age").partition_by("start_year"):
            yield f"{rows['start_year'][0]}–{rows['end_year'][0]}", rows


def _growth_balance(published: PublishedVersion, population: Population) -> Iterator[FigureBlock]:
    for period, points in _periods(published, population):
        if len(rows := points.filter(method="ggb")):
            chart = Chart("Death rate above each age (per year)", "Entry less growth (per year)")
            chart.line("Fitted line", rows["x"], rows["fitted"], INK)
            for label, used in (("Ages fitted", True), ("Other ages", False)):
                if len(own := rows.filter(is_fitted=used)):
                    ages = [f"{age}+" for age in own["age"]]
                    colour = COLOURS[population.sex]
                    chart.points(label, own["x"], own["y"], colour, hollow=not used, text=ages)
            note = published.source("completeness_points")
            yield chart.figure(f"Growth balance, {period}", label_of(population), note)


def _extinct_generations(
    published: PublishedVersion, population: Population
) -> Iterator[FigureBlock]:
    for period, points in _periods(published, population):
        chart = Chart("Age (years)", "Deaths registered (%)")
        for method, colour in (("seg", GREY), ("ggb_seg", COLOURS[population.sex])):
            if len(rows := points.filter(method=method)):
                chart.line("", rows["x"], rows["fitted"] * 100, colour)
                for label, used in ((_METHODS[method], True), ("", False)):
                    own = rows.filter(is_fitted=used)
                    chart.points(label, own["x"], own["y"] * 100, colour, hollow=not used)
        if chart.data:
            note = "Hollow points were not fitted. " + published.source("completeness_points")
            yield chart.figure(f"Extinct generations, {period}", label_of(population), note)


def rates(published: PublishedVersion) -> ReportSection:
    return ReportSection(
        "rates",
        "Registered and corrected rates",
        "The register beside what is published. Both rates have the same exposure, so the gap "
        "between them is the correction to deaths.",
        "This version has no register of deaths to compare with.",
        by_place=by_place(published, _by_age, _by_year),
    )


def _registered(published: PublishedVersion, population: Population) -> pl.DataFrame:
    return published.of("experience", population).drop_nulls("registered_deaths")


def _by_age(published: PublishedVersion, population: Population) -> Iterator[FigureBlock]:
    rows = _registered(published, population).filter(pl.col("year") == pl.col("year").max())
    if not len(rows):
        return
    year, colour = rows["year"][0], COLOURS[population.sex]
    rows = rows.with_columns(middle=pl.col("age") + pl.col("width").fill_null(1) / 2)
    groups = rows.group_by("registered_age", maintain_order=True).agg(
        # A group's rate belongs where its exposure is, which in the open group is near its start.
        middle=(pl.col("middle") * pl.col("exposure")).sum() / pl.col("exposure").sum(),
        mx=pl.col("registered_deaths").sum() / pl.col("exposure").sum(),
    )
    chart = Chart("Age (years)", RATE, log=True)
    chart.points("Registered, by group", groups["middle"], groups["mx"], INK, hollow=True)
    chart.line("Corrected", rows["middle"], rows["mx"], colour)
    if len(beyond := rows.filter("is_extrapolated")):
        chart.shade("Extrapolated", min(beyond["age"]), max(beyond["age"]) + 1)
    yield chart.figure(
        f"Death rates in {year}", label_of(population), published.source("experience")
    )


def _by_year(published: PublishedVersion, population: Population) -> Iterator[FigureBlock]:
    rows = _registered(published, population)
    if rows["year"].n_unique() < 2:
        return
    rows = rows.group_by("year", maintain_order=True).agg(pl.sum("registered_deaths", "deaths"))
    chart = Chart(f"Year ({published.calendar})", "Deaths a year")
    chart.points("Registered", rows["year"], rows["registered_deaths"], INK, hollow=True)
    chart.line("Corrected", rows["year"], rows["deaths"], COLOURS[population.sex])
    chart.years(rows["year"])
    chart.y |= {"rangemode": "tozero", "tickformat": ",d"}
    yield chart.figure("Deaths at all ages", label_of(population), published.source("experience"))
