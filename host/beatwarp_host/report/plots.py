"""Plotly figures as plain dictionaries, in one style. The reports and the studio share them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .page import Figure, text

Trace = dict[str, Any]

INK, MUTED, GRID = "#1d2733", "#66717e", "#e8ecf0"
# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8a8a00")
AXIS = {"gridcolor": GRID, "zeroline": False, "linecolor": GRID, "automargin": True}
LAYOUT = {
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
    "margin": {"l": 56, "r": 16, "t": 30, "b": 40},
    "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    "plot_bgcolor": "white",
    "paper_bgcolor": "white",
    "hovermode": "closest",
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def axis(title: str = "", **more: object) -> dict[str, Any]:
    return AXIS | {"title": {"text": text(title), "standoff": 6}} | more


def figure(traces: Sequence[Trace], x: str, y: str, height: int = 320, **layout: object) -> Figure:
    return {
        "data": list(traces),
        "layout": LAYOUT | {"height": height, "xaxis": axis(x), "yaxis": axis(y)} | layout,
    }


def line(
    x: ArrayLike, y: ArrayLike, ink: str, name: str = "", width: float = 1.5, **more: object
) -> Trace:
    """It is in the legend if it has a name."""
    style = {"mode": "lines", "line": {"color": ink, "width": width}}
    return _scatter(x, y, name) | style | more


def points(
    x: ArrayLike, y: ArrayLike, ink: str, name: str = "", size: int = 5, **more: object
) -> Trace:
    style = {"mode": "markers", "marker": {"color": ink, "size": size}}
    return _scatter(x, y, name) | style | more


def overlay(x: NDArray[Any], rows: NDArray[Any], ink: str, opacity: float = 0.25) -> Trace:
    """Many faint lines as one trace, which is far quicker to draw."""
    ys = np.pad(rows.astype(np.float64), ((0, 0), (0, 1)), constant_values=np.nan)
    xs = np.tile(np.r_[x, np.nan], len(rows))
    return line(xs, ys.ravel(), ink, width=1, opacity=opacity, hoverinfo="skip")


def panels(
    cells: Sequence[tuple[str, Sequence[Trace]]],
    x: str,
    y: str,
    columns: int = 3,
    row_height: int = 210,
    *,
    same_y: bool = True,
) -> Figure:
    """A grid of small plots, each with its title and traces."""
    columns = max(min(columns, len(cells)), 1)
    rows = max(math.ceil(len(cells) / columns), 1)
    height = rows * row_height + 80
    layout: dict[str, Any] = LAYOUT | {"height": height, "annotations": []}
    layout["margin"] = {"l": 56, "r": 16, "t": 44, "b": 40}
    layout["legend"] = {"orientation": "h", "x": 0, "y": 1 + 18 / height, "yanchor": "bottom"}
    layout["grid"] = {"rows": rows, "columns": columns, "pattern": "independent"}
    layout["grid"] |= {"xgap": 0.14, "ygap": 52 / row_height}
    data = []
    for index, (title, traces) in enumerate(cells):
        n = str(index + 1) if index else ""
        data += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in traces]
        layout[f"xaxis{n}"] = axis(x if index + columns >= len(cells) else "")
        shared = {"matches": "y"} if same_y and index else {}
        layout[f"yaxis{n}"] = axis("" if index % columns else y, **shared)
        place = {"xref": f"x{n} domain", "yref": f"y{n} domain", "x": 0, "y": 1}
        anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append({"text": f"<b>{text(title)}</b>", **place, **anchors})
    return {"data": data, "layout": layout}


def heat(x: ArrayLike, y: ArrayLike, values: NDArray[Any], **more: object) -> Trace:
    """`values` has a row for each y."""
    bar = {"thickness": 12, "outlinewidth": 0}
    return {
        "type": "heatmap",
        "x": np.asarray(x),
        "y": np.asarray(y),
        "z": values,
        "colorbar": bar,
    } | more


def shade(start: float, end: float, ink: str, **more: object) -> dict[str, Any]:
    """A shape over a stretch of the x axis, from top to bottom."""
    place = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return {"type": "rect", **place, "fillcolor": ink, "opacity": 0.2, "line": {"width": 0}} | more


def spread_out(indexes: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """At most so many of them, evenly from first to last."""
    return indexes.take(np.linspace(0, len(indexes) - 1, min(most, len(indexes))).astype(np.intp))


def _scatter(x: ArrayLike, y: ArrayLike, name: str) -> Trace:
    return {
        "type": "scatter",
        "x": np.asarray(x),
        "y": np.asarray(y),
        "name": text(name),
        "showlegend": bool(name),
    }
