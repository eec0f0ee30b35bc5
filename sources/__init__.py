"""Users' files to typed rows. Ages and dates become numbers here, so nothing later parses text.

A file passes through these stages:

    files/       open it, and give its sheets as text
    layout/      find the table in each sheet; publishers/ adds what is special to a few formats
    labels/      say what headers, ages, sexes and numbers mean, in each language
    rows/        choose the columns and rows that are wanted, and type their values
    checks/      count each cell once, and refuse what cannot be used

`extracts` runs the first two and `reader` the rest, for one source. `staging` combines the
sources of a kind for a run, and `preview` shows one by itself. Files of individuals go through
records/ (deaths) or members/ (a pension scheme). simulation/ makes registries with a known truth.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..domain.errors import SourceError
from ..domain.notes import Note
from .calendars import Calendar, decimal_year
from .settings import CensusSource, Source

if TYPE_CHECKING:
    from .files import Fingerprint
    from .reader import Reading, read
    from .simulation.registry import SimulatedRegistry, simulate_registry, write_demo, write_samples
    from .staging import Staged, load

__all__ = [
    "Calendar",
    "CensusSource",
    "Fingerprint",
    "Note",
    "Reading",
    "SimulatedRegistry",
    "Source",
    "SourceError",
    "Staged",
    "decimal_year",
    "load",
    "read",
    "simulate_registry",
    "write_demo",
    "write_samples",
]

# Imported on first use, so that reading the settings loads neither Polars nor DuckDB.
_MODULES = {
    "Fingerprint": "files",
    "Reading": "reader",
    "read": "reader",
    "SimulatedRegistry": "simulation.registry",
    "simulate_registry": "simulation.registry",
    "write_demo": "simulation.registry",
    "write_samples": "simulation.registry",
    "Staged": "staging",
    "load": "staging",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_MODULES[name]}", __name__), name)
