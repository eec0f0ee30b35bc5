"""Totals compared with their parts, and what came of it."""

from dataclasses import dataclass, field

import polars as pl

from ...domain.words import counted, listed
from ..messages import Note

TOTAL = -1  # as an age or a year


def differs(total: pl.Expr, parts: pl.Expr) -> pl.Expr:
    """Beyond what rounding each part to two decimals explains."""
    is_whole = (total == total.round()) & (parts == parts.round())
    rounding = pl.when(is_whole).then(0.0).otherwise((total.abs() * 1e-4).clip(0.05, 0.6))
    return ((total - parts).abs() > rounding).fill_null(False)


@dataclass
class Checks:
    name: str  # of the source
    count: str
    notes: list[Note] = field(default_factory=list)
    over: dict[str, None] = field(default_factory=dict)
    checked: int = 0

    def note(self, code: str, text: str, *, warn: bool = False) -> None:
        self.notes.append(Note("warning" if warn else "info", code, f"{self.name}: {text}."))

    def compare(self, totals: pl.DataFrame, over: list[str], used: str = "parts are") -> None:
        """`totals` has the count, `parts` and `place`."""
        self.checked += totals.height
        self.over |= dict.fromkeys(over if totals.height else ())
        unequal = totals.filter(differs(pl.col(self.count), pl.col("parts")))
        if unequal.height:
            first = unequal.row(0, named=True)
            year = f" for {first['year']}" if (first.get("year") or TOTAL) != TOTAL else ""
            text = (
                f"the total over {' and '.join(over)} differs from its parts in "
                f"{counted(unequal.height, 'cell')}; the {used} used. {first['place']} has "
                f"{first[self.count]:,.10g}{year} where the parts sum to {first['parts']:,.10g}"
            )
            self.note("totals_mismatch", text, warn=True)

    def summary(self) -> list[Note]:
        if not self.checked:
            return self.notes
        text = f"{counted(self.checked, 'total')} over {listed(self.over)} checked and counted once"
        return [Note("info", "totals_set_aside", f"{self.name}: {text}."), *self.notes]
