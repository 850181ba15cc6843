"""The report of `waves`. The studio shows the same figures."""

import numpy as np

from beatwarp_ref.multilead.clusters import tilted
from beatwarp_ref.multilead.phase_space import Prepared

from ..recordings.leads import Leads
from ..wave_marks import WaveMarks
from ..wave_study import WaveStudy
from . import plots
from .page import Figure, Page, row, text

MARK_INKS = {"qrs": "#0072b2", "p": "#009e73", "t": "#e69f00", "baseline": "#8a94a0"}

_MOST_TRACES = 12  # leads
_MOST_AVERAGES = 6
_MOST_POINTS = 4000  # of a trace or a series
_MOST_OVERLAID = 15  # waves of a cluster
_SHOWN_S = 10
_LOOP_DELAY = 0.08  # of a wave's width


def waves_report(study: WaveStudy) -> Page:
    leads, found = study.leads, study.found
    page = Page(leads.stem, f"{leads.summary}.")
    tiles = [(f"{len(x.onsets):,}", f"{wave.upper()} waves") for wave, x in found.waves.items()]
    tiles += [
        (f"{1000 * np.nanmedian(values):.0f} ms", f"{name.upper()}, median")
        for name, values in found.intervals.items()
        if np.isfinite(values).any()
    ]
    page.summary(study.sentences(), tiles)
    start = max(min(study.marks.spans["qrs"][0] - _SHOWN_S / 2, leads.seconds - _SHOWN_S), 0)
    page.section(
        "Around the mark",
        "The marks are shaded. Each wave that was found has its cluster's colour.",
        page.figure(trace(leads, study.prepared, study.marks, study, start, _SHOWN_S)),
    )
    for wave in found.waves:
        page.section(
            f"{wave.upper()} clusters",
            "Each cluster's average over some of its waves, tilted to zero at both ends; its loop "
            "in phase space; and when its waves came.",
            page.figure(averages(study, wave)),
            row(page.figure(loops(study, wave)), page.figure(timeline(study, wave))),
        )
    page.section(
        "Intervals",
        "From onset to onset, or to the T wave's end. An RR interval with another kind of beat in "
        "it is left out. A Poincaré plot has each interval against the one before.",
        page.figure(series(study)),
        page.figure(poincare(study)),
    )
    return page


def trace(
    leads: Leads,
    prepared: Prepared,
    marks: WaveMarks,
    study: WaveStudy | None,
    start: float,
    seconds: float,
) -> Figure:
    """Some leads one above the other, each scaled to its own height."""
    fs = leads.fs
    included = [lead for lead, index in enumerate(leads.indexes) if index not in marks.excluded]
    shown = plots.spread_out(np.array(included, np.intp), _MOST_TRACES)
    first, end = round(start * fs), min(round((start + seconds) * fs), leads.timeline.span)
    at = np.arange(first, end, (end - first) // _MOST_POINTS + 1)
    values = prepared.clean[shown[:, None], at]
    values = values - np.median(values, axis=1, keepdims=True)
    heights = np.ptp(values, axis=1, keepdims=True)
    values = 0.9 * values / np.where(heights > 0, heights, 1) - np.arange(len(shown))[:, None]
    values[np.isnan(prepared.raw[shown[:, None], at])] = np.nan
    traces = [plots.overlay(at / fs, values, plots.INK, 0.75)]

    members = np.full(len(at), -1)
    for wave, found in study.found.waves.items() if study else ():
        if study and len(found.onsets):
            last = (np.searchsorted(found.onsets, at, "right") - 1).clip(0)
            is_inside = (found.onsets[last] <= at) & (at <= found.ends[last])
            members[is_inside] = study.clusters[wave].members[last[is_inside]]
    for number in np.unique(members[members >= 0]):
        own = plots.overlay(at / fs, np.where(members == number, values, np.nan), "", 1)
        style = {"line": {"color": plots.colour(number), "width": 2.5}, "showlegend": True}
        traces.append(own | style | {"name": f"cluster {number + 1}"})
    names = [text(leads.names[lead]) for lead in shown]
    return plots.figure(
        traces,
        "",
        "",
        min(200 + 70 * len(shown), 640),
        xaxis=plots.axis("seconds", range=[start, start + seconds]),
        yaxis=plots.axis(
            tickvals=(-np.arange(len(shown))).tolist(), ticktext=names, fixedrange=True
        ),
        shapes=[
            plots.shade(*span, MARK_INKS[name], label={"text": name.upper(), "textposition": place})
            for name, span in marks.spans.items()
            for place in ["top center" if name == "qrs" else "bottom center"]
        ],
    )


def averages(study: WaveStudy, wave: str) -> Figure:
    found, clusters, leads = study.found.waves[wave], study.clusters[wave], study.leads
    steps = np.arange(found.width + 1)
    ms = 1000 * steps / leads.fs
    cells: list[tuple[str, list[plots.Trace]]] = []
    for place in np.sort(_largest(study, wave)[:_MOST_AVERAGES]):
        lead, faint, bold = study.used[place], [], []
        for number, average in enumerate(clusters.averages):
            some = plots.spread_out(np.flatnonzero(clusters.members == number), _MOST_OVERLAID)
            waves = tilted(study.prepared.clean[lead : lead + 1], found.onsets[some], steps)[:, 0]
            name = "" if cells else f"cluster {number + 1}: {clusters.sizes[number]:,}"
            faint.append(plots.overlay(ms, waves, plots.colour(number), 0.2))
            bold.append(plots.line(ms, average[place], plots.colour(number), name, 2.5))
        cells.append((leads.names[lead], faint + bold))
    return plots.panels(cells, "ms", leads.unit, same_y=False)


def loops(study: WaveStudy, wave: str) -> Figure:
    delay = max(round(_LOOP_DELAY * study.found.waves[wave].width), 1)
    place = _largest(study, wave)[0]
    traces = [
        plots.line(average[place, :-delay], average[place, delay:], plots.colour(number), width=2)
        for number, average in enumerate(study.clusters[wave].averages)
    ]
    name, ms = study.leads.names[study.used[place]], 1000 * delay / study.leads.fs
    return plots.figure(traces, name, f"{name}, {ms:.0f} ms later", 280)


def timeline(study: WaveStudy, wave: str) -> Figure:
    found, members = study.found.waves[wave], study.clusters[wave].members
    shown = plots.spread_out(np.arange(len(members)), _MOST_POINTS)
    traces = [
        plots.points(
            found.onsets[own] / study.leads.fs, found.distances[own], plots.colour(n), size=4
        )
        for n in np.unique(members)
        for own in [shown[members[shown] == n]]
    ]
    return plots.figure(traces, "seconds", "distance in phase space", 280)


def series(study: WaveStudy) -> Figure:
    times = study.found.waves["qrs"].onsets / study.leads.fs
    shown = plots.spread_out(np.arange(len(times)), _MOST_POINTS)
    cells = [
        (name.upper(), [plots.points(times[shown], 1000 * values[shown], plots.colour(0), size=3)])
        for name, values in study.found.intervals.items()
        if np.isfinite(values).any()
    ]
    return plots.panels(cells, "seconds", "ms", 1, 150, same_y=False)


def poincare(study: WaveStudy) -> Figure:
    cells = []
    for name, values in study.found.intervals.items():
        pairs = np.flatnonzero(np.isfinite(values[:-1] + values[1:]))
        if len(pairs):
            before, after = 1000 * values[pairs], 1000 * values[pairs + 1]
            across, along = (np.std(after + sign * before) / np.sqrt(2) for sign in (-1, 1))
            ends, shown = (
                [before.min(), before.max()],
                slice(None, None, len(pairs) // _MOST_POINTS + 1),
            )
            traces = [
                plots.line(ends, ends, plots.MUTED, width=1),
                plots.points(before[shown], after[shown], plots.colour(0), size=4, opacity=0.5),
            ]
            cells.append((f"{name.upper()}: SD1 {across:.0f}, SD2 {along:.0f} ms", traces))
    return plots.panels(cells, "ms, the one before", "ms", 3, 270, same_y=False)


def _largest(study: WaveStudy, wave: str) -> np.typing.NDArray[np.intp]:
    """The places among the used leads, by the size of the wave in them."""
    return np.argsort(-np.ptp(study.clusters[wave].averages, axis=2).sum(axis=0), kind="stable")
