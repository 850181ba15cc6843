"""The studio as a Dash app: what each control changes."""

from contextlib import suppress
from typing import Any

import dash
import numpy as np
from dash import Input, Output, State, ctx, no_update

from beatwarp_ref.fields import ABSENT, FS, ONE
from beatwarp_ref.multilead.spans import MarkError

from ..errors import InputError
from ..report import plots, waves
from ..report.page import Figure, asset
from ..wave_marks import SPANS, WaveMarks
from .layout import FIELDS, index_page, layout, values_of
from .workbench import Workbench

_CHOICES = [*FIELDS, "threshold", "clusters", "excluded"]
_PLOTS = ("averages", "loops", "timeline", "poincare")
_MISTAKES = (InputError, MarkError)
_MOST_POINTS = 5000


def make_app(bench: Workbench) -> dash.Dash:
    # No folder is served: the page, Dash's own scripts and the plots are all there is.
    app = dash.Dash(__name__, include_assets_files=False, update_title="", title="beatwarp studio")
    app.index_string = index_page(asset("page.css"))
    app.layout = lambda: layout(bench.leads, bench.saved())
    _connect_trace(app, bench)
    _connect_results(app, bench)
    _connect_files(app, bench)
    return app


def _connect_trace(app: dash.Dash, bench: Workbench) -> None:
    seconds = bench.leads.seconds

    @app.callback(
        Output("position", "value"),
        [Input(name, "n_clicks") for name in ("earlier", "later")],
        [State(name, "value") for name in ("position", "span")],
        prevent_initial_call=True,
    )
    def step(_earlier: int, _later: int, position: float, span: float) -> float:
        moved = position + 0.8 * span * (1 if ctx.triggered_id == "later" else -1)
        return round(max(min(moved, seconds - span), 0), 1)

    @app.callback(_shown("trace"), _values("position", "span", *_CHOICES))
    def draw(position: float, span: float, *choices: Any) -> list[object]:  # noqa: ANN401
        marks, study = WaveMarks(), None
        with suppress(*_MISTAKES):  # which the results explain
            marks = _marks(choices)
            study = bench.study(marks)
        start = max(min(position or 0, seconds - span), 0)
        figure = waves.trace(bench.leads, bench.prepared, marks, study, start, span)
        figure["layout"] |= {"dragmode": "select", "selectdirection": "h", "showlegend": True}
        # Plotly reports a selection only if something in the plot can be selected.
        figure["data"].append(plots.points([start], [0], "white", size=1, hoverinfo="skip"))
        return _show(figure)

    @app.callback(
        [Output(name, "value", allow_duplicate=True) for name in FIELDS],
        Input("trace", "selectedData"),
        State("tool", "value"),
        prevent_initial_call=True,
    )
    def mark(selection: dict[str, Any] | None, tool: str) -> list[object]:
        times = sorted((selection or {}).get("range", {}).get("x", ()))
        dragged = dict(
            zip((f"{tool}-on", f"{tool}-off"), np.round(times, 3).tolist(), strict=False)
        )
        return [dragged.get(name, no_update) for name in FIELDS]


def _connect_results(app: dash.Dash, bench: Workbench) -> None:
    @app.callback([Output("found", "children"), *_shown(*_PLOTS)], _values("wave", *_CHOICES))
    def describe(wave: str, *choices: Any) -> list[object]:  # noqa: ANN401
        try:
            study = bench.study(_marks(choices))
        except _MISTAKES as error:
            return [str(error), *_show(*[None] * len(_PLOTS))]
        said = study.sentences()
        if wave not in study.clusters:
            said.append(f"No {wave.upper()} wave is marked, so the plots show the QRS.")
            wave = "qrs"
        figures = [draw(study, wave) for draw in (waves.averages, waves.loops, waves.timeline)]
        return ["\n".join(said), *_show(*figures, waves.poincare(study))]

    @app.callback(_shown("ratios"), _values("baseline-on", "baseline-off", "lead"))
    def compare(start: float | None, end: float | None, channel: int) -> list[object]:
        if start is None or end is None:
            return _show(None)
        title, traces = "ADSR against the baseline", []
        try:
            beats = bench.against_baseline((start, end), bench.leads.indexes.index(channel))
            own = plots.spread_out(np.flatnonzero(beats["adsr"] != ABSENT), _MOST_POINTS)
            traces = [
                plots.points(beats["sample"][own] / FS, beats["adsr"][own] / ONE, plots.INK, size=3)
            ]
            title = title if len(own) else "The baseline holds no usable beats, or none follows it"
        except _MISTAKES as error:
            title = str(error)
        return _show(plots.panels([(title, traces)], "seconds", "ADSR", 1, 160))


def _connect_files(app: dash.Dash, bench: Workbench) -> None:
    @app.callback(
        Output("message", "children"),
        [Input(name, "n_clicks") for name in ("save", "export")],
        [State(name, "value") for name in ("wave", "lead", *_CHOICES)],
        prevent_initial_call=True,
    )
    def write(_save: int, _export: int, wave: str, channel: int, *choices: Any) -> str:  # noqa: ANN401
        try:
            if ctx.triggered_id == "save":
                return bench.save(_marks(choices))
            return bench.export(_marks(choices), wave, bench.leads.indexes.index(channel))
        except _MISTAKES as error:
            return str(error)

    @app.callback(
        [Output(name, "value", allow_duplicate=True) for name in _CHOICES],
        Output("message", "children", allow_duplicate=True),
        Input("reload", "n_clicks"),
        prevent_initial_call=True,
    )
    def reload(_clicks: int) -> list[object]:
        try:
            return [*values_of(WaveMarks.load(bench.marks_path)), f"Loaded {bench.marks_path}"]
        except InputError as error:
            return [*[no_update] * len(_CHOICES), str(error)]


def _marks(choices: tuple[Any, ...]) -> WaveMarks:
    *times, threshold, clusters, excluded = choices
    pairs = zip(SPANS, times[::2], times[1::2], strict=True)
    spans = {name: (on, off) for name, on, off in pairs if on is not None and off is not None}
    if threshold is None or clusters is None:
        raise InputError("give a threshold from 0.05 to 0.95, and 1 to 16 clusters")
    return WaveMarks(spans, threshold, clusters, tuple(sorted(excluded or ())))


def _values(*names: str) -> list[Input]:
    return [Input(name, "value") for name in names]


def _shown(*names: str) -> list[Output]:
    return [Output(name, part) for name in names for part in ("figure", "style")]


def _show(*figures: Figure | None) -> list[object]:
    """For the outputs of `_shown`. None hides a plot."""
    parts: list[object] = []
    for figure in figures:
        style = {"height": figure["layout"]["height"]} if figure else {"display": "none"}
        parts += [figure or no_update, style]
    return parts
