"""Grouped counts to single ages, keeping each group's total."""

from ..laws.hazards import OldAgeLaw
from .deaths import split_deaths
from .finer_deaths import is_finer, split_finer
from .groups import TOP_AGE, regroup
from .law_errors import law_errors
from .open_group import split_both
from .population import split_population

__all__ = [
    "TOP_AGE",
    "OldAgeLaw",
    "is_finer",
    "law_errors",
    "regroup",
    "split_both",
    "split_deaths",
    "split_finer",
    "split_population",
]
