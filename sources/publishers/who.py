"""The WHO Mortality Database, whose numbered columns hold the ages that `Frmat` says."""

from dataclasses import replace
from itertools import pairwise

import polars as pl

from ...domain.notes import Message
from ...domain.words import quoted
from ..files import Sheet
from ..labels import fold
from ..layout import TextTable
from ..layout.finder import blank_table, filled_rows
from ..layout.table import Default
from ..rows.selection import narrowed
from ..settings import Source

# The lower bound of columns 2 to 25. Column 1 is the total, and 26 the unknown ages.
_BOUNDS = (0, 1, 2, 3, 4, *range(5, 100, 5))
_FORMATS = {
    0: _BOUNDS,
    1: (0, 1, 2, 3, 4, *range(5, 90, 5)),
    2: (0, 1, *range(5, 90, 5)),
    3: (0, 1, 2, 3, 4, *range(5, 80, 5)),
    4: (0, 1, *range(5, 80, 5)),
    5: (0, 1, *range(5, 75, 5)),
    6: (0, 1, *range(5, 70, 5)),
    7: (0, 1, *range(5, 80, 10)),
    8: (0, 1, *range(5, 70, 10)),
    9: (),
}
_SEXES = {"1": "male", "2": "female", "9": "unknown"}
_KEYS = ("country", "admin1", "subdiv", "year", "list", "cause", "sex")
_SUBJECTS = {"pop": "population", "deaths": "deaths"}


def who(sheet: Sheet, file: str, source: Source) -> TextTable | None:
    names = [fold(cell or "") for cell in sheet.cells.row(0)]
    prefix = next((p for p in _SUBJECTS if {f"{p}{i}" for i in range(1, 27)} <= set(names)), None)
    if prefix is None or not {"frmat", "sex"} <= set(names):
        return None
    cells = filled_rows(sheet)
    headers = list(cells.row(0)[:-1])
    sex, form = (str(names.index(name)) for name in ("sex", "frmat"))
    table = narrowed(replace(blank_table(sheet, file), headers=headers, cells=cells[1:]), source)
    if table.cells.is_empty():
        raise table.error(None, "there are no rows of data", "Export the table again")
    keys = [index for index, name in enumerate(names) if name in _KEYS]
    parts = []
    for (code,), rows in table.cells.group_by(form, maintain_order=True):
        bounds = _FORMATS.get(int(code)) if code.isdecimal() and len(code) < 3 else None
        if bounds is None:
            raise table.error(rows["line"][0], f"Frmat {quoted(code)} is unknown", "Write 00 to 09")
        for number, age in _ages(bounds).items():
            value = pl.col(str(names.index(f"{prefix}{number}")))
            if age is None:
                if (stray := rows.filter(~value.is_in(["", "0", "0.0"]))).height:
                    cause = f"column {number} of the ages has a count, but Frmat {code} has none"
                    raise table.error(stray["line"][0], cause, "Download the file again")
                continue
            columns = [*(pl.col(str(key)) for key in keys), pl.lit(age), value]
            own = rows.filter(value != "") if age == "unknown" else rows
            own = own.with_columns(pl.col(sex).replace(_SEXES))
            parts.append(own.select(*(c.alias(str(i)) for i, c in enumerate(columns)), "line"))
    defaults = tuple(
        Default(headers[names.index(name)], ("",), Message("skipped_rows.subnational"))
        for name in ("admin1", "subdiv")
        if name in names
    )
    return replace(
        table,
        headers=[*(headers[key] for key in keys), "age", _SUBJECTS[prefix]],
        cells=pl.concat(parts).sort("line", maintain_order=True),
        defaults=defaults,
    ).published_by("who")


def _ages(bounds: tuple[int, ...]) -> dict[int, str | None]:
    """The label of each numbered column; None for one that must be empty."""
    if not bounds:
        return {1: "total"}
    labels = {a: f"{a}-{b - 1}" for a, b in pairwise(bounds)}
    labels[bounds[-1]] = f"{bounds[-1]}+"
    ages = {number: labels.get(bound) for number, bound in enumerate(_BOUNDS, 2)}
    return {1: "total", **ages, 26: "unknown"}
