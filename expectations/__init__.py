"""Great Expectations suites for each stage. The library is imported when the first one runs."""

from .audit import audit_tables
from .corrected import validate_corrected
from .gate import preload
from .inputs import validate_inputs
from .verdict import Blocked, RuleResult, Verdict

__all__ = [
    "Blocked",
    "RuleResult",
    "Verdict",
    "audit_tables",
    "preload",
    "validate_corrected",
    "validate_inputs",
]
