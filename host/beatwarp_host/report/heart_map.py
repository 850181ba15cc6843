"""The report of `map`."""

import numpy as np

from beatwarp_ref.multilead.inverse import WEIGHTS, Solution
from beatwarp_ref.multilead.spheres import Mesh

from ..mapping.body import Body
from ..recordings.contents import Floats
from . import plots
from .page import Figure, Page, row, text

_MOST_FRAMES = 150
_MOST_ELECTROGRAMS = 40
_MOST_ROWS = 1000
_ISOCHRONES = (
    "#b2182b",
    "#e66101",
    "#fdb863",
    "#f5f09a",
    "#a6d96a",
    "#35b779",
    "#31688e",
    "#440154",
)


def map_report(
    body: Body,
    solution: Solution,
    activation: Floats,
    mesh: Mesh | None,
    described: str,
    verdict: str,
) -> Page:
    page = Page(body.stem, f"{described}.")
    ms, heart = 1000 * body.times, solution.potentials
    known = 1000 * activation[np.isfinite(activation)]
    tiles = [(f"{len(body.rows):,}", "electrodes"), (f"{len(heart):,}", "heart nodes")]
    lead = "No node's potential falls, so none has an activation time."
    if len(known):
        lead = f"The heart's surface activates from {known.min():.0f} to {known.max():.0f} ms."
    page.summary([lead, verdict], [*tiles, (f"{solution.weight:.3g}", "weight")])
    frames = plots.spread_out(np.arange(len(ms)), _MOST_FRAMES)
    limit = float(np.percentile(np.abs(heart), 99.5)) or 1.0
    colours = {
        "colorscale": "RdBu",
        "colorbar": {"thickness": 12, "title": {"text": text(body.unit)}},
    }
    if mesh:
        now = int(np.ptp(heart[:, frames], axis=0).argmax())
        potentials = _solid(mesh, heart[:, frames[now]], cmin=-limit, cmax=limit, **colours)
        page.section(
            "Potentials and isochrones",
            "On the left, the potential at the slider's time. On the right, when each node's "
            "potential falls fastest, in ms. Drag to turn the heart.",
            '<div class="controls"><input id="time" type="range" min="0" aria-label="Time">'
            '<output id="now"></output></div>',
            row(page.figure(potentials), page.figure(_isochrones(mesh, activation))),
        )
        page.script("heart_map.js", {"ms": ms[frames], "potentials": heart.T[frames], "now": now})
    else:
        order = plots.spread_out(np.argsort(activation), _MOST_ROWS)
        ranks, values = np.arange(len(order)), heart[order][:, frames]
        traces = [
            plots.heat(ms[frames], ranks, values, zmin=-limit, zmax=limit, **colours),
            plots.line(1000 * activation[order], ranks, plots.INK),
        ]
        page.section(
            "Potentials and activation",
            "The nodes in their order of activation. Give --mesh to see them on the heart.",
            page.figure(plots.figure(traces, "ms", "nodes", 420)),
        )
    cells = [
        (
            title,
            [
                plots.overlay(
                    ms, rows[plots.spread_out(np.arange(len(rows)), _MOST_ELECTROGRAMS)], ink, 0.5
                )
            ],
        )
        for title, rows, ink in (
            ("Body", body.potentials, plots.colour(0)),
            ("Heart", heart, plots.colour(1)),
        )
    ]
    page.section(
        "Signals and weight",
        "Some electrodes and nodes; and the cross-validation score, whose least gives the weight.",
        page.figure(plots.panels(cells, "ms", body.unit, row_height=240, same_y=False)),
        page.figure(_scores(solution)),
    )
    return page


def _solid(mesh: Mesh, values: Floats, **style: object) -> Figure:
    places = dict(zip("xyzijk", (*mesh.vertices.T, *mesh.triangles.T), strict=True))
    light = {"ambient": 0.85, "diffuse": 0.3, "specular": 0}
    trace = {"type": "mesh3d", **places, "intensity": values, "lighting": light, **style}
    scene = {f"{side}axis": {"visible": False} for side in "xyz"} | {"aspectmode": "data"}
    margin = dict.fromkeys("lrtb", 8)
    return {
        "data": [trace],
        "layout": plots.LAYOUT | {"height": 400, "scene": scene, "margin": margin},
    }


def _isochrones(mesh: Mesh, activation: Floats) -> Figure:
    count = len(_ISOCHRONES)
    scale = [[(n + side) / count, ink] for n, ink in enumerate(_ISOCHRONES) for side in (0, 1)]
    ms = 1000 * np.nan_to_num(activation, nan=np.fmax.reduce(activation, initial=0))
    return _solid(mesh, ms, colorscale=scale, colorbar={"thickness": 12, "title": {"text": "ms"}})


def _scores(solution: Solution) -> Figure:
    score = np.interp(solution.weight, WEIGHTS, solution.scores)
    traces = [
        plots.line(WEIGHTS, solution.scores, plots.colour(0)),
        plots.points([solution.weight], [score], plots.colour(1), size=9),
    ]
    log = {"type": "log", "exponentformat": "power"}
    return plots.figure(
        traces, "", "", 240, xaxis=plots.axis("weight", **log), yaxis=plots.axis("score", **log)
    )
