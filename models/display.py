"""Results as Polars frames and Plotly figures. Each library is imported when first needed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import plotly.graph_objects as go
    import polars as pl

Frame: TypeAlias = "pl.DataFrame"
Figure: TypeAlias = "go.Figure"

# The palette of the report, so that a notebook's charts look like the published ones.
_COLOURS = ("#22668d", "#b4532a", "#4d7358", "#7a5c99", "#a88418", "#5b6670")
_INK = "#22303c"
_BAND_OPACITY = 0.18
_PANELS_ACROSS = 3
_PANEL_HEIGHT, _MARGINS = 320, 130  # pixels


def frame(columns: Mapping[str, Any]) -> Frame:
    """A frame of these columns. A single value fills its column, and NaN becomes null."""
    import polars as pl

    return pl.DataFrame(dict(columns)).fill_nan(None)


def grid_frame(axes: Mapping[str, ArrayLike], columns: Mapping[str, Any]) -> Frame:
    """A row for each cell of arrays that share `axes`, such as {"age": ages, "year": years}.

    Each column broadcasts to the grid. The first axis varies fastest, so each year's ages are
    together, and the axes lead the frame from last to first: year, then age.
    """
    grids = np.meshgrid(*map(np.asarray, axes.values()), indexing="ij")
    keys = dict(reversed(list(zip(axes, grids, strict=True))))
    return frame(
        {
            name: np.broadcast_to(values, grids[0].shape).ravel(order="F")
            for name, values in (keys | dict(columns)).items()
        }
    )


def age_frame(
    ages: ArrayLike,
    last_width: int | None,
    axes: Mapping[str, ArrayLike],
    columns: Mapping[str, Any],
) -> Frame:
    """A `grid_frame` of ages and further `axes`, with each age's `width`: null if it is open."""
    widths = np.append(np.diff(ages), last_width or np.nan).reshape(-1, *[1] * len(axes))
    rows = grid_frame({"age": ages, **axes}, {"width": widths, **columns})
    return rows.with_columns(rows["width"].cast(int))


@dataclass(frozen=True)
class Curve:
    """A line or a set of points, with a band if it has `lower` and `upper`.

    Curves of one `name` share a colour and an entry in the legend. `like` borrows the colour of
    another name, as a forecast does from its observed years.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    points: bool = False
    dashed: bool = False
    like: str | None = None


@dataclass(frozen=True)
class Panel:
    """One pair of axes, with their titles. `log` puts y on a logarithmic scale."""

    curves: Sequence[Curve]
    x: str
    y: str
    log: bool = False
    title: str = ""


def chart(title: str, *panels: Panel) -> Figure:
    """A figure of panels side by side, in rows of at most three."""
    from plotly.subplots import make_subplots

    rows = -(-len(panels) // _PANELS_ACROSS)
    across = -(-len(panels) // rows)
    figure = make_subplots(
        rows,
        across,
        subplot_titles=[_text(panel.title) for panel in panels],
        horizontal_spacing=0.1,
        vertical_spacing=0.35 / rows,
    )
    colours: dict[str, str] = {}
    named: set[str] = set()
    for number, panel in enumerate(panels):
        place = {"row": number // across + 1, "col": number % across + 1}
        for curve in panel.curves:
            unused = _COLOURS[len(colours) % len(_COLOURS)]
            colour = colours.setdefault(curve.like or curve.name, unused)
            for trace in _traces(curve, colour, panel.log, is_new=curve.name not in named):
                figure.add_trace(trace, **place)
            named.add(curve.name)
        figure.update_xaxes(title_text=_text(panel.x), **place)
        figure.update_yaxes(title_text=_text(panel.y), **place)
        if panel.log:
            figure.update_yaxes(type="log", dtick=_log_ticks(panel), tickformat="~g", **place)
    figure.update_annotations(font_size=13)
    figure.update_layout(
        title_text=_text(title),
        template="plotly_white",
        font_color=_INK,
        height=_PANEL_HEIGHT * rows + _MARGINS,
        margin={"t": 80, "r": 30},
        showlegend=len(named) > 1,
    )
    return figure


def evenly_chosen(count: int, most: int = len(_COLOURS)) -> list[int]:
    """The positions of a few curves to draw out of many, with the first and the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, most)})


def _traces(curve: Curve, colour: str, log: bool, *, is_new: bool) -> Iterable[dict[str, Any]]:
    def shown(values: ArrayLike) -> Any:
        y = np.asarray(values, dtype=float)
        return np.where(y > 0, y, np.nan) if log else y

    name = _text(curve.name)
    shared = {"type": "scatter", "x": np.asarray(curve.x), "legendgroup": name, "name": name}
    if curve.lower is not None and curve.upper is not None:
        red, green, blue = bytes.fromhex(colour[1:])
        edge = shared | {"mode": "lines", "line": {"width": 0}, "showlegend": False}
        fill = {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},{_BAND_OPACITY})"}
        yield edge | {"y": shown(curve.lower)}
        yield edge | {"y": shown(curve.upper)} | fill
    yield shared | {
        "y": shown(curve.y),
        "mode": "markers" if curve.points or np.size(curve.y) == 1 else "lines",
        "line": {"color": colour, "width": 2, "dash": "dash" if curve.dashed else "solid"},
        "marker": {"color": colour, "size": 5},
        "showlegend": is_new,
        "legendrank": 1 + bool(curve.like),
    }


def _log_ticks(panel: Panel) -> int | str:
    """Powers of ten where the values span several; otherwise 1, 2 and 5 times each."""
    y = np.concatenate([np.ravel(curve.y) for curve in panel.curves])
    y = y[y > 0]
    return 1 if len(y) and y.max() > 300 * y.min() else "D2"


def _text(text: str) -> str:
    """Plotly reads tags in any text, and names may be the user's own."""
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
