"""What `jadval value` finds, computes and shows."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import polars as pl

from ...domain.population import POPULATION, Population
from ...models import ModelError, MortalityTable, life_table
from ...models.actuarial.mortality import Mortality
from ...models.laws.catalogue import LAWS, Law
from ...sources import Source, load
from ...transforms.frames import axis
from ...transforms.tables.standards import open_end, tables_by_sex
from ...warehouse import read_table, tables
from .terminal import FormattedNumber, say, show_json, show_table


def published(warehouse: Path, chosen: dict[str, Any]) -> tuple[MortalityTable, str]:
    rows = read_table(warehouse, tables.LIFE_TABLE)
    last = rows.filter(kind="observed")["year"].max()
    rows = _pick(rows, {"year": last} | chosen, [*POPULATION, "year"]).sort("age")
    population = Population(*rows.select(POPULATION).row(0))
    table = life_table(rows["mx"], axis(rows, "age"), sex=population.sex)
    version, year, kind = rows.select("version", "year", "kind").row(0)
    return MortalityTable.from_life_table(
        table
    ), f"{population}, {year} ({kind}), version {version}"


def from_file(path: Path, column: str | None, chosen: dict[str, Any]) -> tuple[MortalityTable, str]:
    ours, _, theirs = (column or "").partition("=")
    if column and not theirs:
        raise click.UsageError("Write --column as lx=HEADER or qx=HEADER.")
    source = Source(path=str(path), columns={ours: theirs} if column else {})
    staged = load("life_table", [source], base=Path(), calendar="gregorian")
    for note in staged.notes:
        say(note.message, err=True)
    [table] = tables_by_sex(_pick(staged.cells, chosen, [*POPULATION, "year"]), str(path)).values()
    for note in open_end(table, str(path)):
        say(note.message, err=True)
    return table, str(path)


def _pick(rows: pl.DataFrame, chosen: dict[str, Any], keys: list[str]) -> pl.DataFrame:
    for key in keys:
        present = rows[key].unique().sort().to_list()
        listed = f"{present[0]} to {present[-1]}" if key == "year" else ", ".join(present)
        if key in chosen and chosen[key] not in present:
            raise click.UsageError(
                f"There is no table for {key} {chosen[key]}. There are: {listed}."
            )
        if key not in chosen and len(present) > 1:
            raise click.UsageError(f"Choose a table with --{key}: {listed}.")
        rows = rows.filter(pl.col(key) == chosen[key]) if key in chosen else rows
    return rows


def fit_law(name: str, table: MortalityTable, loss: Any) -> Law:
    if name not in LAWS:
        raise ModelError(f"There is no law {name!r}. Choose from {', '.join(LAWS)}.")
    return LAWS[name].fit(table.qx(table.ages[:-1]), first_age=int(table.ages[0]), loss=loss)


def values(
    mortality: Mortality, age: float, force: float, term: int
) -> dict[str, tuple[str, float]]:
    """Each value with its description, named as in the actuarial_values view."""
    annuity, insurance, premium = mortality.annuity, mortality.insurance, mortality.premium
    yearly: dict[str, Any] = {"force": force, "paid": "year_end"}
    found = {
        "ex": mortality.life_expectancy(age),
        "annuity_due": annuity(age, force=force),
        "annuity_monthly": annuity(age, force=force, payments="monthly"),
        "annuity_continuous": annuity(age, force=force, payments="continuous"),
        "temporary_annuity": annuity(age, force=force, term=term),
        "deferred_annuity": annuity(age, force=force, deferred=term),
        "insurance": insurance(age, **yearly),
        "insurance_at_death": insurance(age, force=force),
        "term_insurance": insurance(age, term=term, **yearly),
        "endowment_insurance": insurance(age, term=term, endowment=True, **yearly),
        "net_premium": premium(age, **yearly),
        "term_premium": premium(age, term=term, **yearly),
        "endowment_premium": premium(age, term=term, endowment=True, **yearly),
    }
    comments = {column.name: column.comment for column in tables.ACTUARIAL_VALUES.columns}
    return {name: (comments[name], figure) for name, figure in found.items()}


def show(
    title: str,
    age: float,
    force: float,
    term: int,
    found: dict[str, tuple[str, float]],
    law: Law | None,
    as_json: bool,
) -> None:
    interest = float(np.expm1(force))
    if as_json:
        basis = {"table": title, "age": age, "interest": interest, "force": force, "term": term}
        fit = law and {
            "parameters": law.parameters,
            "r_squared": law.r_squared,
            "ages": law.ages,
            "notes": law.notes,
        }
        show_json({**basis, "law": fit, **{name: figure for name, (_, figure) in found.items()}})
        return
    say(f"{title}: age {age:g}, {interest:.3%} effective, term {term} years", bold=True)
    if law:
        fitted = "-".join(map(str, law.ages or ()))
        say(f"{type(law).__name__} fitted to ages {fitted}, R² {law.r_squared:.4f}")
        show_table(["parameter", "estimate"], list(law.parameters.items()), indent="  ")
        for note in law.notes:
            say(f"  {note}")
    say("Insurance is paid at the end of the year of death, unless stated.\n")
    rows = [
        (name, FormattedNumber(f"{figure:.6f}"), what) for name, (what, figure) in found.items()
    ]
    show_table(["value", "per 1", ""], rows)
