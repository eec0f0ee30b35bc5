"""Records that cannot be true, counted by cause and shown by line alone."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from ...domain.errors import RecordsBlocked
from ...domain.words import counted
from ..messages import Note

OLDEST = 125
_SHOWN = 10

# A record is counted under the first that applies.
CAUSES = {
    "long": "more fields than the header",
    "death": "no such date of death",
    "year": "no usable year or date of death",
    "future": "death in the future",
    "birth": "no such date of birth",
    "order": "death before birth",
    "age": "an age that cannot be read",
    "old": f"age over {OLDEST}",
    "sex": "a sex that is not recognised",
}


@dataclass
class Impossible:
    numbers: Counter[int] = field(default_factory=Counter)  # by position in CAUSES
    places: dict[int, list[str]] = field(default_factory=dict)

    def add(self, records: pl.DataFrame, unit: str) -> None:
        for cause, lines in records.group_by("cause").agg("line").iter_rows():
            self.numbers[cause] += len(lines)
            places = self.places.setdefault(cause, [])
            places += [f"{unit} {line}" for line in lines[: _SHOWN - len(places)]]

    def verdict(self, file: str, total: int, max_share: float) -> list[Note]:
        if not (bad := self.numbers.total()):
            return []
        causes = "; ".join(
            f"{text}: {self.numbers[i]:,} ({', '.join(self.places[i])}"
            f"{', …' if self.numbers[i] > _SHOWN else ''})"
            for i, text in enumerate(CAUSES.values())
            if self.numbers[i]
        )
        share = f"{bad:,} of {counted(total, 'record')} ({100 * bad / total:.3g}%)"
        if bad / total > max_share or bad == total:
            raise RecordsBlocked(
                file,
                None,
                f"{share} cannot be true, and max_bad_share is {max_share:g}: {causes}",
                "Correct them, or raise this source's max_bad_share to leave them out",
            )
        message = f"{file}: {share} left out as impossible: {causes}."
        return [Note("warning", "impossible_records", message)]
