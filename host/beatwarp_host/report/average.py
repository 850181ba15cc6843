"""The report of `average`."""

import numpy as np

from beatwarp_ref.multilead.ensemble import probability
from beatwarp_ref.multilead.quality import GOOD, REASONS

from ..averaged import Averaged
from ..tables import number_cells
from . import plots
from .page import Figure, Page, row, table

_MOST_PANELS = 6
_SHOWN_S = 10
_MOST_POINTS = 5000
_MOST_WINDOWS = 2000
_REASON_INKS = (
    "#eef2f5",
    "#8a94a0",
    "#1d2733",
    "#cc79a7",
    "#d55e00",
    "#0072b2",
    "#e69f00",
    "#cfd6dd",
)


def average_report(averaged: Averaged) -> Page:
    leads, result = averaged.leads, averaged.result
    page = Page(leads.stem, f"{leads.summary}.")
    tiles = [
        (f"{len(result.starts):,}", "segments"),
        (f"{len(averaged.used):,} of {len(leads.names):,}", "channels"),
        ("{:g}-{:g} s".format(*averaged.recipe.template), "template"),
    ]
    page.summary(averaged.sentences(), tiles)
    ms = 1000 * np.arange(result.signals.shape[1]) / leads.fs
    everything = plots.overlay(ms, result.signals[averaged.used], plots.colour(0), 0.5)
    page.section(
        "The average",
        "Every good channel; and the largest ones, each over the one wave that was marked.",
        page.figure(plots.figure([everything], "ms", leads.unit, 280)),
        page.figure(_largest(averaged)),
    )
    page.section(
        "Finding the wave",
        "The virtual lead around the template, with the averaged segments in green and the peaks "
        "that the gate rejected in orange. Below, the peaks' errors and the Gaussians fitted to "
        "them; and what more segments would give.",
        page.figure(_virtual_lead(averaged)),
        row(page.figure(_gate(averaged)), page.figure(_outlook(averaged))),
    )
    cells = zip(
        leads.indexes,
        leads.names,
        averaged.reasons,
        result.counts,
        *(number_cells(x, ".3g") for x in (result.sigmas, result.noise, averaged.probabilities)),
        strict=True,
    )
    rows = sorted(cells, key=lambda cells: not cells[2])
    unit = f", {leads.unit}" * bool(leads.unit)
    headings = (
        "Index",
        "Name",
        "Left out as",
        "Segments",
        f"Sigma{unit}",
        f"Noise{unit}",
        "Probability",
    )
    page.section(
        "Channels",
        "Each channel's windows of 2 s. A segment in a bad one is left out of that channel alone, "
        "and a channel that is three quarters bad is left out altogether.",
        page.figure(_regions(averaged)),
        table(headings, rows, range(len(rows) - len(averaged.used))),
    )
    return page


def _largest(averaged: Averaged) -> Figure:
    leads, result = averaged.leads, averaged.result
    ms = 1000 * np.arange(result.signals.shape[1]) / leads.fs
    largest = sorted(averaged.used, key=lambda lead: -np.ptp(result.signals[lead]))[:_MOST_PANELS]
    cells = [
        (
            f"{leads.names[lead]}: {result.counts[lead]:,} segments",
            [
                plots.line(ms, result.marked[lead], "#aab3bd", width=1),
                plots.line(ms, result.signals[lead], plots.colour(0), width=2),
            ],
        )
        for lead in sorted(largest)
    ]
    return plots.panels(cells, "ms", leads.unit, row_height=170)


def _virtual_lead(averaged: Averaged) -> Figure:
    result, fs = averaged.result, averaged.leads.fs
    search, length = result.search, result.signals.shape[1]
    first = max(round((averaged.recipe.template[0] - _SHOWN_S / 2) * fs), 0)
    end = min(first + round(_SHOWN_S * fs), len(search.lead))
    at = np.arange(first, end, (end - first) // _MOST_POINTS + 1)
    rejected = np.delete(search.peaks, search.passed)
    shapes = [
        plots.shade(peak / fs, (peak + length) / fs, plots.colour(ink))
        for peaks, ink in ((result.starts, 2), (rejected, 1))
        for peak in peaks[(first <= peaks) & (peaks + length < end)]
    ]
    lead = plots.line(at / fs, search.lead[at], plots.INK, width=1)
    return plots.figure([lead], "seconds", "virtual lead", 240, shapes=shapes)


def _gate(averaged: Averaged) -> Figure:
    search = averaged.result.search
    top = max(2 * search.gate.limit, 1.05 * np.percentile(search.errors, 95))
    counts, edges = np.histogram(search.errors, 80, (0, top))
    middles, x = edges[:-1] + edges[1] / 2, np.linspace(0, top, 600)
    inks = [plots.colour(2 if middle <= search.gate.limit else 1) for middle in middles]
    traces = [
        {"type": "bar", "x": middles, "y": counts, "marker": {"color": inks}, "showlegend": False}
    ]
    for gaussian in search.gate.gaussians:
        heights = edges[1] * np.exp(gaussian.log_density(x))
        traces.append(plots.line(x, heights.clip(max=1.2 * counts.max()), plots.INK, width=1))
    passing = plots.shade(0, search.gate.limit, plots.colour(2), opacity=0.08)
    return plots.figure(traces, "error, as a share of the template", "peaks", 260, shapes=[passing])


def _outlook(averaged: Averaged) -> Figure:
    sigmas, reached = averaged.result.sigmas, len(averaged.result.starts)
    sigma = np.median(sigmas[np.isfinite(sigmas)]) if np.isfinite(sigmas).any() else np.nan
    counts = np.append(np.geomspace(1, max(1000, 2 * reached), 60), reached)
    values, title = sigma / np.sqrt(counts), "noise left"
    if averaged.leads.unit == "mV":
        values = probability(averaged.size_uv / 1000, np.array(sigma), counts)
        title = f"probability of seeing {averaged.size_uv:g} µV"
    traces = [
        plots.line(counts[:-1], values[:-1], plots.colour(0)),
        plots.points(counts[-1:], values[-1:], plots.colour(1), size=9),
    ]
    return plots.figure(traces, "", title, 260, xaxis=plots.axis("segments", type="log"))


def _regions(averaged: Averaged) -> Figure:
    quality, leads = averaged.result.quality, averaged.leads
    whole = quality.channels[:, None]
    firsts = np.arange(0, quality.regions.shape[1], quality.regions.shape[1] // _MOST_WINDOWS + 1)
    codes = np.maximum.reduceat(np.where(whole == GOOD, quality.regions, whole), firsts, axis=1)
    count = len(REASONS)
    scale = [[(n + side) / count, ink] for n, ink in enumerate(_REASON_INKS) for side in (0, 1)]
    bar = {"tickvals": list(range(count)), "ticktext": ["good", *REASONS[1:]], "thickness": 12}
    edges = np.r_[quality.edges[firsts], quality.edges[-1]] / leads.fs
    style = {"colorscale": scale, "zmin": -0.5, "zmax": count - 0.5, "colorbar": bar}
    heat = plots.heat(edges, leads.indexes, codes.astype(np.uint8), **style)
    return plots.figure([heat], "seconds", "channel's index", min(260 + len(codes), 520))
