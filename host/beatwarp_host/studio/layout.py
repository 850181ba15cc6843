"""The studio's controls. Dash shows every string as text."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ..recordings.leads import Leads
from ..wave_marks import MOST_CLUSTERS, SPANS, WaveMarks

FIELDS = [f"{name}-{side}" for name in SPANS for side in ("on", "off")]

_TITLES = {"qrs": "QRS", "p": "P", "t": "T", "baseline": "Baseline"}
_STYLE = """
.side { display: flex; flex-wrap: wrap; gap: 10px 28px; align-items: end; margin: 6px 0; }
.field > span { display: block; color: var(--muted); font-size: 13px; }
.pair { display: flex; gap: 4px; align-items: center; }
.pair > * { flex: none; width: 9em !important; }
#message, #found { white-space: pre-line; min-height: 1.5em; margin: 4px 0; }
#found { font-weight: 600; }
:root { --Dash-Fill-Interactive-Strong: #0072b2; }
"""


def index_page(css: str) -> str:
    return (
        '<!doctype html><html lang="en"><head>{%metas%}<title>beatwarp studio</title>'
        f'<link rel="icon" href="data:,">{{%css%}}<style>{css}{_STYLE}</style></head>'
        "<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body></html>"
    )


def values_of(marks: WaveMarks) -> list[object]:
    """For FIELDS, then the threshold, the clusters and the excluded channels."""
    times = [time for name in SPANS for time in marks.spans.get(name, (None, None))]
    return [*times, marks.threshold, marks.clusters, list(marks.excluded)]


def layout(leads: Leads, marks: WaveMarks) -> Component:
    times = dict(zip(FIELDS, values_of(marks), strict=False))
    waves = [{"label": title, "value": name} for name, title in _TITLES.items()]
    channels = [{"label": x, "value": n} for x, n in zip(leads.names, leads.indexes, strict=True)]
    calipers = [
        _field(f"{title}, s", _pair(*(_time(f"{name}-{side}", times) for side in ("on", "off"))))
        for name, title in _TITLES.items()
    ]
    marking = html.Section(
        [
            _side(
                _field("Dragging marks", dcc.RadioItems(waves, "qrs", id="tool", inline=True)),
                _field("Seconds shown", dcc.RadioItems([2, 5, 10, 30], 5, id="span", inline=True)),
                html.Button("◀", id="earlier", title="Earlier"),
                html.Button("▶", id="later", title="Later"),
            ),
            _graph("trace"),
            dcc.Slider(0, round(leads.seconds, 1), 0.1, value=0, marks=None, id="position"),
            _side(*calipers),
        ]
    )
    grouping = html.Section(
        [
            _side(
                _field("Threshold", _number("threshold", marks.threshold, 0.05, 0.95, 0.01)),
                _field("Clusters", _number("clusters", marks.clusters, 1, MOST_CLUSTERS, 1)),
                _field("Of the wave", dcc.RadioItems(waves[:3], "qrs", id="wave", inline=True)),
                _field("Excluded channels", _choice("excluded", channels, list(marks.excluded))),
            ),
            html.P(id="found"),
            _graph("averages"),
            html.Div([_graph("loops"), _graph("timeline")], className="row"),
            _graph("poincare"),
        ]
    )
    keeping = html.Section(
        [
            _side(
                _field(
                    "Lead for the model", _choice("lead", channels, leads.indexes[leads.likeliest])
                ),
                html.Button("Save marks", id="save"),
                html.Button("Reload marks", id="reload"),
                html.Button("Export model", id="export"),
            ),
            html.P(id="message"),
            _graph("ratios"),
        ]
    )
    header = html.Header([html.H1(leads.stem), html.P(leads.summary)])
    return html.Main([header, marking, grouping, keeping])


def _side(*parts: Component) -> Component:
    return html.Div(list(parts), className="side")


def _pair(*parts: Component) -> Component:
    return html.Div(list(parts), className="pair")


def _field(title: str, control: Component) -> Component:
    return html.Div([html.Span(title), control], className="field")


def _time(name: str, times: dict[str, Any]) -> Component:
    return dcc.Input(times[name], "number", id=name, step="any", debounce=True)


def _number(name: str, value: float, least: float, most: float, step: float) -> Component:
    return dcc.Input(value, "number", id=name, min=least, max=most, step=step, debounce=0.3)


def _choice(name: str, options: list[dict[str, object]], value: int | list[int]) -> Component:
    many = isinstance(value, list)
    return dcc.Dropdown(
        options, value, id=name, multi=many, clearable=many, style={"minWidth": 180}
    )


def _graph(name: str) -> Component:
    return dcc.Graph(id=name, config={"displayModeBar": False}, style={"display": "none"})
