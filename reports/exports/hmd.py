"""Life tables in the text layout of the Human Mortality Database."""

from collections.abc import Iterator

import polars as pl

from ...domain.population import Population
from ...domain.words import spans
from .names import file_stems, one_line, place_name
from .selection import SelectedVersion, by_population

_HEADER = "  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex"
_SEXES = {"female": "Females", "male": "Males", "total": "Total"}
_COLUMNS = ("year", "age", "width", "mx", "qx", "lx", "dx", "person_years", "ex")


def hmd_files(selected: SelectedVersion) -> Iterator[tuple[str, bytes]]:
    stems = file_stems(selected.populations())
    grid = "5x1" if selected.selection.abridged else "1x1"
    for population, rows in by_population(selected.life_tables()):
        lines = [_title(selected, population, rows, grid), "", _HEADER, *_lines(rows), ""]
        yield f"{stems[population]}_{grid}.txt", "\n".join(lines).encode()


def _title(selected: SelectedVersion, population: Population, rows: pl.DataFrame, grid: str) -> str:
    place = one_line(place_name(population))
    if not place[0].isalnum():  # so that the file starts with neither a formula nor markup
        place = f"Region {place}"
    # The layout has no column for it, and an added one would break other programs' readers.
    periods = [
        f"{kind.title()}: {spans(own['year'].unique())}" + (f" ({model})" if model else "")
        for (kind, model), own in rows.group_by("kind", "model", maintain_order=True)
    ]
    facts = [
        f"Last modified: {selected.provenance['published_at']:%d %b %Y}",
        f"Jadval, version {selected.version}",
        f"{selected.calendar} years",
        *periods,
    ]
    sex = _SEXES[population.sex]
    return f"{place}, Life tables (period {grid}), {sex}\t{';  '.join(facts)}"


def _lines(rows: pl.DataFrame) -> Iterator[str]:
    for year, age, width, mx, qx, lx, dx, lived, ex in rows.select(_COLUMNS).iter_rows():
        if width is None:
            ages, ax = f"{age:>12}+", ex
        else:
            ages = f"{age:>12} " if width == 1 else f"{age:>10}-{age + width - 1:<2}"
            ax = (lived - width * (lx - dx)) / dx if dx > 0 else width / 2
        yield (
            f"{year:>6}{ages} {mx:11.5f} {qx:8.5f} {ax:5.2f} {lx:7.0f} {dx:7.0f} {lived:7.0f}"
            f" {lx * ex:8.0f} {ex:6.2f}"
        )
