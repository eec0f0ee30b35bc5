"""One row for each death, to counts. No individual's values leave this package."""

from ...domain.errors import RecordsBlocked
from .counts import aggregate
from .layout import HEAD, is_records

__all__ = ["HEAD", "RecordsBlocked", "aggregate", "is_records"]
