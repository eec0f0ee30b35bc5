"""One DuckDB file of immutable versions. Importing this loads neither Polars nor pandas."""

from ..domain.errors import StorageError, WarehouseError
from .acceptance import NeedsAcceptance
from .comparing import changes
from .documentation import dictionary
from .publishing import Provenance, Publication, label_version, publish, rollback
from .reading import connect, current_version, query, read_table
from .records import Changes
from .schema import VERSIONS

__all__ = [
    "VERSIONS",
    "Changes",
    "NeedsAcceptance",
    "Provenance",
    "Publication",
    "StorageError",
    "WarehouseError",
    "changes",
    "connect",
    "current_version",
    "dictionary",
    "label_version",
    "publish",
    "query",
    "read_table",
    "rollback",
]
