"""The panels that the charts of fits and bootstraps share."""

from collections.abc import Callable, Mapping

import numpy as np

from ..arrays import Floats, Ints
from ..display import Curve, Panel, evenly_chosen
from ..experience import Experience

_AXES = {"age": "Age", "year": "Year", "cohort": "Year of birth"}
_MOST_PARAMETERS = 5  # with the rates, they fill two rows of panels


def rates_panel(data: Experience, mx: Floats, *bounds: Floats) -> Panel:
    """Observed and fitted rates in the first and last years that have data."""
    observed, in_use = np.where(data.usable, data.mx, np.nan), np.flatnonzero(data.usable.any(0))
    curves = []
    for column in in_use[evenly_chosen(len(in_use), 2)]:
        name = f"Fitted, {data.years[column]}"
        lower, upper = (each[:, column] for each in bounds) if bounds else (None, None)
        points = f"Observed, {data.years[column]}"
        curves.append(Curve(name, data.ages, mx[:, column], lower, upper))
        curves.append(Curve(points, data.ages, observed[:, column], points=True, like=name))
    return Panel(curves, "Age", "Death rate", log=True)


def parameter_panels(
    parameters: Mapping[str, tuple[str, Ints, Floats]],
    interval: Callable[[str], tuple[Floats, Floats]] | None = None,
) -> list[Panel]:
    """A panel for each of the first few parameters that vary by age, year or cohort."""
    panels = []
    for name in [name for name, (by, _, _) in parameters.items() if by in _AXES][:_MOST_PARAMETERS]:
        by, labels, values = parameters[name]
        lower, upper = interval(name) if interval else (None, None)
        panels.append(Panel([Curve("Parameter", labels, values, lower, upper)], _AXES[by], name))
    return panels
