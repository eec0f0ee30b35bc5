"""A published version as files for other programs."""

from ...domain.errors import ExportError
from .exporting import Export, export
from .selection import Selection

__all__ = ["Export", "ExportError", "Selection", "export"]
