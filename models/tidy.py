"""A tidy frame of deaths and exposure, turned into arrays of ages × years."""

from typing import Any

import numpy as np

from ..domain.errors import ModelError
from ..domain.population import POPULATION
from ..domain.words import listed
from . import labels
from .arrays import Floats, Ints

_REQUIRED = ("year", "age", "deaths", "exposure")
_ARGUMENTS = {"deaths": "deaths", "exposure": "exposure", "weight": "weights"}


def read_tidy(frame: Any, sex: str | None, last_width: int | None) -> dict[str, Any]:
    """The arguments of `Experience`, from a Polars or pandas frame."""
    columns, sex = _one_population(frame, sex)
    spelled = {label: place for place, label in enumerate(dict.fromkeys(columns["age"]))}
    groups = labels.read_ages(list(spelled), "the column age")
    age = groups.ages[[spelled[label] for label in columns["age"]]]
    ages, row = np.unique(age, return_inverse=True)
    year = labels.read_years(columns["year"], "the column year")
    years, column = np.unique(year, return_inverse=True)
    _check_cells(ages, years, row, column)

    def grid(name: str) -> Floats:
        cells = np.empty((len(ages), len(years)))
        cells[row, column] = labels.numbers(columns[name], f"The column {name}")
        return cells

    said = [groups, _by_width(ages, grid("width")) if "width" in columns else None]
    cells = {argument: grid(name) for name, argument in _ARGUMENTS.items() if name in columns}
    last_width = labels.closing_width(last_width, said)
    return {"ages": ages, "years": years, "sex": sex, "last_width": last_width, **cells}


def _one_population(frame: Any, sex: str | None) -> tuple[dict[str, Any], str]:
    """The columns that matter, for the rows of one population, and its sex."""
    if hasattr(frame, "collect_schema") and not hasattr(frame, "height"):
        frame = frame.collect()
    if not hasattr(frame, "columns"):
        raise ModelError(f"frame is a {type(frame).__name__}; give a Polars or pandas frame.")
    if labels.is_pandas(frame):
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
    if absent := [name for name in _REQUIRED if name not in frame.columns]:
        raise ModelError(
            f"The frame lacks {listed(absent)}; its columns are {listed(frame.columns)}. "
            f"Rename or join columns so that it has {listed(_REQUIRED)}."
        )
    if not len(frame):
        raise ModelError("The frame has no rows. Check the filter that made it.")
    wanted = {*_REQUIRED, *POPULATION, "weight", "width"} & set(frame.columns)
    columns = {name: _values(frame[name]) for name in wanted}
    if sex is not None and "sex" in columns:
        if not (chosen := columns["sex"] == sex).any():
            held = listed(dict.fromkeys(columns["sex"]))
            raise ModelError(f"sex is {sex!r}, but the frame's column holds only {held}.")
        columns = {name: values[chosen] for name, values in columns.items()}

    keys = {key: list(dict.fromkeys(columns[key])) for key in POPULATION if key in columns}
    if several := [key for key, values in keys.items() if len(values) > 1]:
        first = {key: keys[key][0] for key in several}
        if labels.is_pandas(frame):
            remedy = "query({!r})".format(" and ".join(f"{k} == {v!r}" for k, v in first.items()))
        else:
            remedy = "filter({})".format(", ".join(f"{k}={v!r}" for k, v in first.items()))
        held = "; ".join(f"{key} is {listed(keys[key], 4)}" for key in several)
        raise ModelError(
            f"The frame holds several populations: {held}. Choose one, as in frame.{remedy}."
        )
    return columns, keys["sex"][0] if "sex" in keys else sex or "total"


def _values(column: Any) -> Any:
    """Python's own values, with None for whatever is missing."""
    if labels.is_pandas(column):
        return column.astype(object).to_numpy(na_value=None)
    return np.fromiter(column.to_list(), dtype=object)


def _check_cells(ages: Ints, years: Ints, row: Ints, column: Ints) -> None:
    counts = np.zeros((len(ages), len(years)), dtype=int)
    np.add.at(counts, (row, column), 1)

    def cells(found: Any) -> str:
        return listed((f"age {ages[i]} in {years[j]}" for i, j in np.argwhere(found)), 3)

    if (counts > 1).any():
        raise ModelError(
            f"The frame has more than one row for {cells(counts > 1)}. Keep the rows of one "
            "population, or add up the rows of each year and age if they are parts of one."
        )
    if (counts == 0).any():
        raise ModelError(
            f"The frame has no row for {cells(counts == 0)}. Keep only the years that have every "
            "age, or add those rows with deaths and exposure of 0, which leaves them out of a fit."
        )


def _by_width(ages: Ints, widths: Floats) -> labels.AgeGroups:
    """What the column `width` says of the last age, once it agrees with the ages below."""
    expected = np.append(np.diff(ages), widths[-1, 0])[:, None]
    agrees = (widths == expected) | (np.isnan(widths) & np.isnan(expected))
    if not agrees.all():
        raise ModelError(
            f"The width of age {ages[np.argwhere(~agrees)[0, 0]]} differs between years, or does "
            "not reach the next age. Give every year the same age groups, with none left out."
        )
    is_open = bool(np.isnan(widths[-1, 0]))
    return labels.AgeGroups(ages, None if is_open else int(widths[-1, 0]), is_open)
