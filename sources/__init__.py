"""Users' files to typed rows. Ages and dates become numbers here, so nothing later parses text."""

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
