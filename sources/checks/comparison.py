"""Compares totals with their parts, and keeps the notes of that."""

from dataclasses import dataclass, field

import polars as pl

from ...domain.notes import Message, Note
from ..labels import TOTAL

# The allowance for rounding is a share of the total, within limits. The upper limit is what
# 120 single ages can lose when each is rounded to two decimals.
_SHARE, _LEAST, _MOST = 1e-4, 0.05, 0.6


def differs(total: pl.Expr, parts: pl.Expr) -> pl.Expr:
    """Whether they differ by more than rounding explains. Whole numbers must be equal."""
    is_whole = (total == total.round()) & (parts == parts.round())
    rounding = pl.when(is_whole).then(0.0).otherwise((total.abs() * _SHARE).clip(_LEAST, _MOST))
    return ((total - parts).abs() > rounding).fill_null(False)


@dataclass
class TotalChecks:
    name: str  # of the source
    count: str
    notes: list[Note] = field(default_factory=list)
    over: dict[str, None] = field(default_factory=dict)
    checked: int = 0

    def note(self, key: str, **parameters: object) -> None:
        self.notes.append(Note(key, file=self.name, **parameters))

    def compare(self, totals: pl.DataFrame, over: list[str], *, uses_total: bool = False) -> None:
        """Warn of totals that differ from their parts. `totals` has the count, parts and place."""
        self.checked += totals.height
        self.over |= dict.fromkeys(over if totals.height else ())
        unequal = totals.filter(differs(pl.col(self.count), pl.col("parts")))
        if unequal.height:
            first = unequal.row(0, named=True)
            sums = {"place": first["place"], "total": first[self.count], "parts": first["parts"]}
            if first.get("year") in (None, TOTAL):
                example = Message("unequal_total", **sums)
            else:
                example = Message("unequal_total.year", year=first["year"], **sums)
            key = "totals_mismatch.total_used" if uses_total else "totals_mismatch"
            self.note(key, columns=over, count=unequal.height, example=example)

    def summary(self) -> list[Note]:
        if not self.checked:
            return self.notes
        checked = Note("totals_set_aside", file=self.name, count=self.checked, columns=self.over)
        return [checked, *self.notes]
