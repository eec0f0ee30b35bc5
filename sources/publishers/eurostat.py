"""Eurostat's files: the keys joined by commas with the periods across, or SDMX's long form."""

import re
from dataclasses import replace

import polars as pl

from ...domain.notes import Message
from ..files import Sheet
from ..labels import fold
from ..layout import TextTable
from ..layout.finder import blank_table, filled_rows
from ..layout.table import Default
from ..settings import Source

_JOINED = re.compile(r"\w+(,\w+)*\\time(_period)?\b")
_COUNTS = ("NR", "PER")
# Datasets' codes, which the files carry in their names or, as SDMX, in their first column.
_DATASETS = {"deaths": "demo_(r_)?m(agec|wk)|hlth_cd_a", "population": "demo_(r_)?(d2|p)jan|cens_"}


def eurostat(sheet: Sheet, file: str, source: Source) -> TextTable | None:
    first = [cell for cell in sheet.cells.row(0) if cell]
    if _JOINED.match(fold(",".join(first))):
        table = _joined(sheet, file)
    elif {"time_period", "obs_value", "geo", "age"} <= set(map(fold, first)):
        cells = filled_rows(sheet)
        table = replace(blank_table(sheet, file), headers=list(cells.row(0)[:-1]), cells=cells[1:])
    else:
        return None
    keys = {fold(header): str(index) for index, header in enumerate(table.headers)}
    if table.cells.is_empty():
        raise table.error(None, "there are no rows of data", "Export the table again")
    if "unit" in keys:
        units = set(table.cells[keys["unit"]].unique())
        if units == {"YR"}:
            raise table.error(
                None,
                "this Eurostat file holds only life expectancies (unit YR), and no counts",
                "Download deaths (demo_magec) or population (demo_pjan) instead",
            )
        counts = Default("unit", _COUNTS, Message("skipped_rows.not_counts"))
        table = replace(table, defaults=(counts,))
    about = f"{file} {table.cells['0'][0]}".lower()
    subject = next((name for name, code in _DATASETS.items() if re.search(code, about)), None)
    table = replace(table, subject=subject).published_by("eurostat")
    return _ages(table, keys) if "age" in keys else table


def _joined(sheet: Sheet, file: str) -> TextTable:
    rows = filled_rows(sheet)
    # Whichever of the comma and the tab split the lines, the other is split here.
    text = pl.concat_str(pl.exclude("line"), separator="\t")
    header = re.split("[,\t]", rows.select(text).item(0, 0).strip())
    count = next(i for i, name in enumerate(header) if "\\" in name) + 1
    names = [name.split("\\")[0] for name in header[:count]]
    key = rf"^((?:[^,\t]*[,\t]){{{count}}})"
    periods = {index: name.strip() for index, name in enumerate(header[count:])}
    wide = rows[1:].select(
        "line",
        keys=text.str.extract(key).str.replace_all("\t", ",").str.split(","),
        values=text.str.replace(key, "").str.split("\t"),
    )
    is_weekly = any("W" in period for period in periods.values())
    parts = []
    for index, period in periods.items():
        columns = [pl.col("keys").list.get(i, null_on_oob=True) for i in range(count)]
        columns += [pl.lit(period[:4]), pl.lit(period)] if is_weekly else [pl.lit(period)]
        columns.append(pl.col("values").list.get(index, null_on_oob=True))
        named = (c.fill_null("").str.strip_chars().alias(str(i)) for i, c in enumerate(columns))
        parts.append(wide.select(*named, "line"))
    table = blank_table(sheet, file)
    if not parts:
        raise table.error(None, "there are no years", "Export the table again")
    headers = [*names, "year", *["week"] * is_weekly, "obs_value"]
    return replace(table, headers=headers, cells=pl.concat(parts), is_wide=True)


def _ages(table: TextTable, keys: dict[str, str]) -> TextTable:
    """Drop what is not available, and start Y_OPEN where each series' other ages end."""
    age, value = pl.col(keys["age"]), pl.col(keys["obs_value"])
    cells = table.cells.filter(~value.str.starts_with(":") & (table.is_wide | (value != "")))
    if cells.is_empty():
        raise table.error(None, "no value is available", "Export the table again")
    if absent := table.cells.height - cells.height:
        table = table.noting("not_available", count=absent)
    series = [key for name, key in keys.items() if not re.match("age$|obs_|conf_", name)]
    end = age.str.extract(r"^Y(?:\d+-)?(\d+)$").cast(pl.Int32, strict=False).max().over(series) + 1
    has_open = age.str.starts_with("Y_GE").any().over(series)
    label = pl.when(age == "Y_OPEN").then(pl.format("{}+", end)).otherwise(age).fill_null(age)
    is_spare = (age == "Y_OPEN") & (value == "0") & has_open
    cells = cells.filter(~is_spare).with_columns(label.alias(keys["age"]))
    return replace(table, cells=cells)
