"""Load the sources, and fingerprint everything that decides the result."""

import hashlib
from dataclasses import asdict, dataclass
from functools import cache, partial
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

import polars as pl

from ... import expectations, models, sources, transforms, warehouse
from ...domain.errors import SettingsError
from ...sources.members import Members, read_members
from ...transforms.cells import Note
from ...transforms.correct import Cells
from ..runner import log
from ..settings import Settings
from .field import own_code
from .standards import Standards, open_end, tables_by_sex

# The kind of source that each list in the settings holds.
_KINDS = {
    "deaths": "deaths",
    "census": "census",
    "exposure": "exposure",
    "migration": "migration",
    "child_mortality": "rates",
    "children_ever_born": "children",
    "model_life_tables": "life_table",
}
_OLD_ENOUGH = 85  # a last q that holds for life from any younger overstates annuities
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "statsmodels")


@dataclass(frozen=True)
class Inputs:
    cells: Cells
    standards: Standards
    members: list[Members]  # of each scheme
    files: pl.DataFrame
    notes: list[Note]


def load_inputs(settings: Settings) -> Inputs:
    _require_census_order(settings)
    load = partial(
        sources.load,
        base=settings.base,
        calendar=settings.project.calendar,
        years=settings.data.years,
        pool_from=settings.data.pool_from,
    )
    staged = {name: load(kind, getattr(settings, name)) for name, kind in _KINDS.items()}
    loaded, standards, notes = list(staged.items()), {}, []
    for source in settings.standard_table:
        name, table = source.name or Path(source.path).stem, load("life_table", [source])
        loaded.append(("standard_table", table))
        for sex, own in tables_by_sex(table.cells, source.path).items():
            if (name, sex) in standards:
                raise SettingsError(
                    f"{settings.path}: two [[standard_table]] sources are {name!r} for sex {sex}. "
                    "Give each its own name or sex."
                )
            standards[name, sex] = own
            notes += [
                Note("warning" if own.ages[-1] < _OLD_ENOUGH else "info", "open_end", text)
                for text in open_end(own, source.path)
            ]
    notes += [Note(n.severity, n.code, n.message) for _, each in loaded for n in each.notes]
    notes = list(dict.fromkeys(notes))
    for note in notes:
        if note.severity == "info":
            log.info("  %s", note.message)
    files = [{"kind": kind, **asdict(file)} for kind, each in loaded for file in each.files]
    members = [read_members(scheme, settings.base) for scheme in settings.scheme]
    files += [{"kind": "scheme", **asdict(file)} for each in members for file in each.files]
    return Inputs(
        cells=Cells(**{name: each.cells for name, each in staged.items()}),
        standards=standards,
        members=members,
        files=pl.DataFrame(files).unique(maintain_order=True),
        notes=notes,
    )


def _require_census_order(settings: Settings) -> None:
    """Dates out of order are more often swapped than merely listed so."""
    dates = {
        sources.decimal_year(c.date, settings.project.calendar): c.date for c in settings.census
    }
    for first, second in pairwise(dates):
        if second < first:
            raise SettingsError(
                f"{settings.path}: the censuses are in the wrong order, with {dates[first]} before "
                f"{dates[second]}. Check each one's date, and list the earliest first."
            )


def provenance(settings: Settings, inputs: Inputs) -> warehouse.Provenance:
    parts = [program_hash(settings), settings.recipe(), *inputs.files["sha256"]]
    return warehouse.Provenance(
        fingerprint=hashlib.sha256("\n".join(parts).encode()).hexdigest(),
        program_version=version("jadval"),
        settings=settings.recipe(),
        seed=settings.project.seed,
        calendar=settings.project.calendar,
        program_hash=hashlib.sha256(program_hash(settings).encode()).hexdigest(),
    )


def program_hash(settings: Settings) -> str:
    return installed_code() + own_code(settings)


@cache
def installed_code() -> str:
    """A hash of the code itself, since a mended method must republish under any version number."""
    digest = hashlib.sha256(" ".join(map(version, _NUMERICAL_LIBRARIES)).encode())
    packages = (expectations, models, sources, transforms, warehouse)
    for folder in [Path(__file__).parents[1], *(Path(p.__path__[0]) for p in packages)]:
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
