"""The command that prices one life from a table: value."""

from pathlib import Path
from typing import Any

import click

from ...domain.population import SEXES
from .options import PATH, json_option, warehouse_options

_OLDEST_AGE, _LONGEST_TERM = 130, 120  # years; limits that only catch a slip of the keyboard


@click.command()
@click.argument("age", type=click.FloatRange(0, _OLDEST_AGE))
@click.option("--interest", type=float, help="Effective yearly rate, as 0.03.")
@click.option("--force", type=float, help="Force of interest, in place of --interest.")
@click.option(
    "--term", type=click.IntRange(1, _LONGEST_TERM), default=20, show_default=True, help="Years."
)
@click.option("--sex", type=click.Choice(SEXES), help="Sex of the table.")
@click.option("--region", help="Region of the table, if there are several.")
@click.option("--area", help="Area of the table, if there are several.")
@click.option("--year", type=int, help="Year of the published table. Default: the last observed.")
@click.option("--table", type=PATH, help="A life table file, in place of the published one.")
@click.option("--column", help="That file's column, as lx=HEADER or qx=HEADER.")
@click.option("--law", help="Fit this law to the table, and value by it: phase_type, gompertz, …")
@click.option(
    "--loss", type=click.Choice(["relative", "squares"]), default="relative", help="For --law."
)
@json_option
@warehouse_options
def value(
    age: float,
    interest: float | None,
    force: float | None,
    term: int,
    table: Path | None,
    column: str | None,
    law: str | None,
    loss: Any,
    as_json: bool,
    warehouse: Path,
    **population: Any,
) -> None:
    """Value insurance and annuities at AGE.

    The values are on the period basis, from a table or a law fitted to it. Give --interest or
    --force.
    """
    from ...models.actuarial.mortality import Mortality, force_of_interest
    from . import pricing

    if (interest is None) == (force is None):
        raise click.UsageError("Give either --interest, such as 0.03, or --force.")
    delta = force_of_interest(interest, force)
    chosen = {key: value for key, value in population.items() if value is not None}
    found, title = (
        pricing.from_file(table, column, chosen) if table else pricing.published(warehouse, chosen)
    )
    fitted = pricing.fit_law(law, found, loss) if law else None
    mortality: Mortality = fitted or found
    pricing.show(
        title, age, delta, term, pricing.values(mortality, age, delta, term), fitted, as_json
    )
