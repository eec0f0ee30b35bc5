"""A pension scheme's member file, checked and fitted, with errors that name its lines."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from ...domain.errors import ModelError, SourceError
from ...domain.notes import Note
from ...models.schemes.residuals import FEWEST_MEMBERS
from ...models.schemes.spells import SpellError
from ...sources.members import Members
from ...transforms.frames import note_rows
from ...transforms.schemes import Results, analyse, scheme_of, scheme_records, withheld
from ...warehouse.frames import schema_of
from ..settings.scheme import SchemeSettings
from .publishing import VIEWS


@contextmanager
def _located(members: Members) -> Iterator[None]:
    """Give the model's errors the file and its lines."""
    try:
        yield
    except SpellError as error:
        raise members.error(error.rows.tolist(), error.cause, error.remedy) from None
    except ModelError as error:
        raise ModelError(f"{members.tables[0][0]}: {error}") from None


def validate_scheme(members: Members, settings: SchemeSettings) -> None:
    """Raise unless the scheme can be fitted and its results published."""
    with _located(members):
        count = scheme_of(members.spells, members.covariates, settings).members
    if count < FEWEST_MEMBERS:
        cause = f"the results of fewer than {FEWEST_MEMBERS} members would tell of each"
        raise SourceError(settings.path, None, cause, "Pool the scheme with another")


def fit_scheme(members: Members, settings: SchemeSettings, seed: int) -> tuple[Results, list[Note]]:
    with _located(members):
        results, notes = analyse(members.spells, members.covariates, settings, seed)
    return results, [*members.notes, *notes]


def scheme_rows(
    members: Members, settings: SchemeSettings, seed: int
) -> list[tuple[str, pl.DataFrame]]:
    results, notes = fit_scheme(members, settings, seed)
    results, more = withheld(results, members.spells)
    named = [note.within("of_scheme", scheme=settings.name) for note in notes + more]
    rows = [(view, _frame(view, records)) for view, records in scheme_records(results).items()]
    return [*rows, ("notes", note_rows("scheme", named))]


def _frame(view: str, records: list[Results]) -> pl.DataFrame:
    table = VIEWS[view]
    values = [[record.get(name) for name in table.names] for record in records]
    return pl.DataFrame(values, schema=schema_of(table), orient="row")
