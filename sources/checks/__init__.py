"""Checks typed rows, so that each person is counted once.

Within a source, totals are compared with their parts and set aside, and parts are added up.
Across the sources of a kind, repeated cells are found and the oldest ages are pooled.
"""

from .sexes import set_aside_totals
from .sums import reconcile

__all__ = ["reconcile", "set_aside_totals"]
