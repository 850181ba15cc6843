"""The report of `analyze`. The browser draws what depends on the chosen beat: see beats.js."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp_ref import Analysis
from beatwarp_ref.arithmetic import ARITHMETICS
from beatwarp_ref.baseline import read_saved
from beatwarp_ref.condition import GAIN
from beatwarp_ref.cycles import FINE, RMS, SHAPE
from beatwarp_ref.fields import ABSENT, FS, LABELS, LEVELS, ONE, QUALITIES, RATIOS
from beatwarp_ref.frames import FRAME_STRIDE
from beatwarp_ref.pipeline import Workings
from beatwarp_ref.ratios import resting_ratios

from ..job import Beats, Job
from ..recordings import Recording
from . import plots, summary
from .page import Figure, Page, asset, packed, text

_CHUNK = 30 * FS  # samples that are packed together
_LEVELS_A_CHUNK = 1023  # finer than a plot's pixels
_BASELINE_POINTS = 200
_MOST_BASELINES = 400  # an adaptive one changes with every beat
_MOST_OVERLAID = 40


def beats_report(recording: Recording, job: Job, analysis: Analysis, target: str) -> Page:
    page = Page(recording.stem, f"{recording.summary}. Target: {target}.")
    beats = analysis.beats
    said = summary.sentences(job, beats, summary.find_events(job, beats))
    page.summary(said, summary.tiles(job, beats), LEVELS[int(beats["level"].max(initial=0))])
    add_beats(page, recording, job, analysis)
    return page


def add_beats(
    page: Page, recording: Recording, job: Job, analysis: Analysis, mark: int | None = None
) -> None:
    """The sections on the beats. The trace opens at `mark`, a sample that is pointed out."""
    beats, workings = analysis.beats, analysis.workings
    unit = recording.unit or "as recorded"
    page.section(
        "Trace",
        "The signal at 250 Hz, with its waves shaded and its beats labelled. "
        "Click a beat to choose it, drag to move, or use the arrow keys.",
        asset("trace.html"),
    )
    if len(beats["sample"]):
        page.section(
            "The chosen beat",
            "The baseline over it, as recorded and then stretched to its duration and size; "
            "and the path that matched it to its class, inside the band that the search allows.",
            asset("beat.html"),
        )
        page.section(
            "Distance from the baseline",
            "ADSR is the hypotenuse of the amplitude ratio and the time ratio; the shape error is "
            "what stretching leaves. The level follows the running departure, less its deviation. "
            "Dotted lines are the thresholds. Drag to zoom, and click to choose a beat.",
            '<div class="plot" id="course" style="height:520px"></div><div id="events"></div>',
        )
        page.section(
            "Classes",
            f"Up to {_MOST_OVERLAID} beats of each class, from all over the recording, "
            "and their median. Ventricular beats are orange.",
            page.figure(_classes(job, beats, unit)),
        )
    data = {
        "style": {"layout": plots.LAYOUT, "axis": plots.AXIS},
        "kind": job.settings.kind,
        "unit": unit,
        "fs": FS,
        "length": len(job.samples),
        "chunk": _CHUNK,
        "gain": _gain(job),
        "mark": mark,
        "names": {"label": LABELS, "level": LEVELS, "quality": QUALITIES},
        "beats": _columns(beats),
        "events": summary.find_events(job, beats),
        "thresholds": [job.settings.warning / ONE, job.settings.alarm / ONE],
        "restingAdsr": resting_ratios(job.settings, ARITHMETICS["float"])["adsr"] / ONE,
        "classes": _bands(job),
        "frameMs": 1000 * FRAME_STRIDE / FS,
        "anchorRow": job.model.window[0],
        "workings": workings and _workings(job, beats, workings),
    }
    chunks, data["scales"] = _chunks(job)
    data["offset"] = _offset(recording, job)
    page.script("beats.js", data, chunks)


def _gain(job: Job) -> float:
    return job.gain or job.settings.unit


def _offset(recording: Recording, job: Job) -> float:
    """The count that stands for 0 in the recording."""
    if job.settings.kind == "abp" or recording.capture:
        return job.settings.zero
    at = np.flatnonzero(~job.missing[: 60 * FS])
    rows = recording.timeline.nearest_rows(at * recording.fs / FS)
    offsets = job.samples[at] - _gain(job) * recording.values[rows]
    return float(np.nanmedian(offsets)) if np.isfinite(offsets).any() else 0.0


def _columns(beats: Beats) -> dict[str, Any]:
    """Positions go as differences, which pack well. ABSENT becomes NaN, or int16's least."""
    sample = beats["sample"].astype(np.int64)
    columns: dict[str, Any] = {"sample": np.diff(sample, prepend=0)}
    for name, values in beats.items():
        if name in (*RATIOS, "departure", "deviation"):
            columns[name] = np.where(values == ABSENT, np.nan, np.rint(values) / ONE)
        elif name != "sample":
            is_position = name.endswith(("_on", "_off")) or name in ("peak", "notch", "end")
            near = (values - sample * is_position).clip(-32767, 32767)
            columns[name] = np.where(values == ABSENT, -32768, near).astype(np.int16)
    return columns


def _chunks(job: Job) -> tuple[list[str], NDArray[np.int64]]:
    """Each as differences, with all the low bytes before the high ones; and its base and step."""
    chunks, scales = [], []
    for start in range(0, len(job.samples), _CHUNK):
        counts = job.samples[start : start + _CHUNK].astype(np.int32)
        missing = job.missing[start : start + _CHUNK]
        live = counts[~missing] if not missing.all() else np.zeros(1, int)
        base, step = live.min(), np.ptp(live) // _LEVELS_A_CHUNK + 1
        levels = np.where(missing, -1, (counts - base + step // 2) // step)
        changes = (np.diff(levels, prepend=0) + 128).astype("<i2")
        chunks.append(packed(changes.view(np.uint8).reshape(-1, 2).T.tobytes()))
        scales += [base, step]
    return chunks, np.array(scales)


def _bands(job: Job) -> list[dict[str, Any]]:
    model = job.model
    rows = np.arange(-model.window[0], model.window[1])
    return [
        {
            "name": text(chain.name),
            "plainName": chain.name,
            "band": chain.limits(model.band, rows),
            "segments": [[text(s.name), len(s.frames)] for s in chain.segments],
        }
        for chain in model.classes
    ]


def _workings(job: Job, beats: Beats, workings: Workings) -> dict[str, Any]:
    firsts, baselines = _baselines(job, workings)
    return {
        "pathSteps": np.diff(workings.paths, axis=1, prepend=np.int16(0)).astype(np.int8),
        "start": (workings.start - beats["sample"]).astype(np.int16),
        "length": workings.length.astype(np.int16),
        "zero": workings.zero,
        "baselineFirsts": firsts,
        "baselines": baselines,
        "baselinePoints": _BASELINE_POINTS,
    }


def _baselines(job: Job, workings: Workings) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The baseline as a waveform, and the first beat that is held against each of its states.

    The pipeline keeps only its sizes and a coarse shape, so the same cycles are averaged again.
    """
    grid = np.linspace(0, 1, _BASELINE_POINTS)
    if isinstance(job.settings.baseline, bytes):
        measures = read_saved(job.settings.baseline, job.settings.kind)
        shape = measures[SHAPE].astype(np.float64)
        shape = np.interp(grid, np.linspace(0, 1, len(shape)), shape - shape[0])
        scale = measures[RMS] / (FINE * GAIN) / (np.sqrt(np.mean(shape**2)) or 1)
        return np.zeros(1, np.intp), scale * shape[None]
    learned = np.flatnonzero(workings.baseline_parts)
    kept = np.union1d(
        learned[: _MOST_BASELINES // 2], plots.spread_out(learned, _MOST_BASELINES // 2)
    )
    mean, states, wanted = np.zeros(_BASELINE_POINTS), [], set(kept.tolist())
    for index in learned.tolist():
        start, length = max(workings.start[index], 0), workings.length[index]
        cycle = job.samples[start : start + length] - workings.zero[index]
        stretched = np.interp(grid, np.linspace(0, 1, len(cycle)), cycle)
        mean = mean + (stretched - mean) / workings.baseline_parts[index]
        if index in wanted:
            states.append(mean)
    return kept + 1, np.array(states).reshape(-1, _BASELINE_POINTS)


def _classes(job: Job, beats: Beats, unit: str) -> Figure:
    is_ecg = job.settings.kind == "ecg"
    steps = np.arange(-75, 125) if is_ecg else np.arange(-15, 175)
    cells = []
    for index, chain in enumerate(job.model.classes):
        members = np.flatnonzero(beats["class_index"] == index)
        if not len(members):
            continue
        shown = plots.spread_out(members, _MOST_OVERLAID)
        at = (beats["sample"][shown].astype(int)[:, None] + steps).clip(0, len(job.samples) - 1)
        rows = job.samples[at].astype(np.float64)
        rows -= np.median(rows, axis=1, keepdims=True) if is_ecg else rows[:, [-steps[0]]]
        rows, ms = rows / _gain(job), steps * 1000 / FS
        median = np.median(rows, axis=0)
        rows[job.missing[at]] = np.nan
        is_ventricular = beats["label"][shown] == LABELS.index("V")
        traces = [
            plots.overlay(ms, rows[~is_ventricular], plots.colour(0), 0.35),
            plots.overlay(ms, rows[is_ventricular], plots.colour(1), 0.45),
            plots.line(ms, median, plots.INK, width=2),
        ]
        cells.append((f"{chain.name}: {len(members):,}", traces))
    return plots.panels(cells, "ms from the beat", unit)
