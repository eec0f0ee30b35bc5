"""A source's counts, each once: totals checked and set aside, and parts added up."""

from .sexes import set_aside_totals
from .sums import reconcile

__all__ = ["reconcile", "set_aside_totals"]
