"""The whole pipeline: samples in, a table of beats out."""

from dataclasses import dataclass

import numpy as np

from .arithmetic import ARITHMETICS, Array
from .batches import Progress, in_batches
from .condition import FILTER_DELAY, GAIN, MARGIN, MID_SCALE
from .cycles import SHAPE, Cycles, Delineation, measure_cycles
from .detect import AHEAD, WAIT
from .ecg import intervals_and_st
from .fields import ABSENT, GOOD, NOISY, RATIOS, UNTRUSTED, WRAP, beat_fields, boundary_fields
from .judge import judge
from .model import Model, bundled_model
from .settings import Settings
from .stages import Beats, Warped
from .trace import Trace, columns_trace, table_trace

LAG = {"ecg": 50, "abp": 64, "ppg": 64}  # a board knows of every candidate that is this old


@dataclass(frozen=True)
class Workings:
    """How each beat's results came about, for plots. It is no part of the public interface.

    Attributes:
        paths: The template frame for each row of the model's window; -1 outside the path.
        start: The first sample of the cycle.
        length: Its samples; 0 where it is not whole.
        zero: The count from which its amplitudes are measured.
        baseline_parts: It went into the baseline as one part in so many; 0 if it did not.
    """

    paths: Array
    start: Array
    length: Array
    zero: Array
    baseline_parts: Array


@dataclass(frozen=True)
class Analysis:
    """`beats` has a column for each of `fields.beat_fields`; `trace` is empty unless asked for."""

    beats: dict[str, Array]
    trace: dict[str, Trace]
    workings: Workings | None = None


def analyze(
    samples: Array,
    settings: Settings,
    model: Model | None = None,
    *,
    missing: Array | None = None,
    arithmetic: str = "integer",
    trace: bool = False,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse a whole stream as a board would.

    Args:
        samples: int16, at 250 Hz.
        settings: The kind of signal, the baseline and the thresholds.
        model: The classes. By default, the bundled ones for that kind.
        missing: True for each sample that was not recorded.
        arithmetic: "integer", which equals a board bit for bit, or "float".
        trace: Also keep what each stage put out.
        progress: Called now and then with how many samples' worth of the work is done.
    """
    samples = np.asarray(samples)
    missing = np.zeros(samples.shape, bool) if missing is None else np.asarray(missing, bool)
    model = model or bundled_model(settings.kind)
    if samples.dtype != np.int16 or samples.ndim != 1:
        raise ValueError("samples must be one row of int16: scale and round them first")
    if missing.shape != samples.shape:
        raise ValueError("missing must have an entry for each sample")
    if model.kind != settings.kind:
        raise ValueError(f"the model is for {model.kind}, and the signal is {settings.kind}")
    if arithmetic not in ARITHMETICS:
        raise ValueError(f"arithmetic must be {' or '.join(ARITHMETICS)}")

    math = ARITHMETICS[arithmetic]
    detecting, warping, judging = (_share(progress, len(samples), third) for third in range(3))
    beats = Beats(samples, missing, settings.kind, math, progress=detecting)
    warped = Warped(beats, model, settings, warping)
    delineation = warped.delineate()
    table = _describe(beats, warped, delineation)
    if settings.kind == "ecg":
        table |= intervals_and_st(beats.signal, delineation, beats.interval, settings.unit)
    table |= judge(beats.signal, delineation.cycles, table, settings, judging)
    start, length, _, zero, _ = delineation.cycles
    parts = table["baseline_parts"].astype(np.int64)
    workings = Workings(warped.paths, start - MARGIN, length, zero / GAIN - MID_SCALE, parts)
    table = {name: table[name].astype(math.dtype) for name in beat_fields(settings.kind)}
    traces = _traces(len(samples), beats, warped, delineation.cycles, table) if trace else {}
    if progress:
        progress(len(samples))
    return Analysis(table, traces, workings)


def _share(progress: Progress | None, length: int, third: int) -> Progress:
    """Count a pass over the signal as one third of the work."""

    def report(position: int) -> None:
        if progress:
            progress((third * length + position - MARGIN) // 3)

    return report


def _describe(beats: Beats, warped: Warped, delineation: Delineation) -> dict[str, Array]:
    labels, _ = beats.labels_and_scores
    boundaries = np.where(delineation.boundaries == ABSENT, ABSENT, delineation.boundaries - MARGIN)
    noisy = (labels == UNTRUSTED) & (delineation.quality == GOOD)
    return {
        "sample": beats.sample - MARGIN,
        "label": labels,
        "class_index": np.where(warped.found, warped.class_index, ABSENT),
        "distance": np.where(warped.found, warped.distance, ABSENT),
        "quality": np.where(noisy, NOISY, delineation.quality),
        "interval": beats.interval,
        **dict(zip(boundary_fields(beats.kind), boundaries.T, strict=True)),
    }


def _traces(
    length: int, beats: Beats, warped: Warped, cycles: Cycles, table: dict[str, Array]
) -> dict[str, Trace]:
    def pick(*names: str) -> dict[str, Array]:
        return {name: table[name] for name in names}

    sample, boundaries = table["sample"], boundary_fields(beats.kind)
    first = MARGIN - FILTER_DELAY
    # A board ends a stream with missing samples.
    flushed = length + WAIT[beats.kind] + AHEAD + LAG[beats.kind]
    totals = beats.signal.total[first : first + flushed] % WRAP
    at = beats.candidates.at - MARGIN
    candidates = {"position": at, "height": beats.candidates.height}
    labelled = {**pick("sample", "interval"), "score": beats.labels_and_scores[1], **pick("label")}
    offsets = np.where(warped.found[:, None], warped.offsets, ABSENT)
    rows = {f"frame of {name}": row for name, row in zip(boundaries, offsets.T, strict=False)}
    names = "duration", "key points", "mean", "root mean square"
    measures = in_batches(len(sample), lambda p: measure_cycles(beats.signal, cycles.select(p)))
    sizes = dict(zip(names, measures[:, : SHAPE.start].T, strict=True))
    return {
        "condition": Trace(totals, lambda index: (index, "running total")),
        "detect": columns_trace(at, {**candidates, "score": beats.detections.scores}),
        "label": columns_trace(sample, labelled),
        "frame": _frame_trace(sample, warped),
        "warp": columns_trace(sample, pick("class_index", "distance") | rows),
        "key_points": columns_trace(sample, pick(*boundaries, "quality") | sizes),
        "ratios": columns_trace(sample, pick(*RATIOS)),
        "level": columns_trace(sample, pick("level", "departure", "deviation")),
    }


def _frame_trace(sample: Array, warped: Warped) -> Trace:
    windows = warped.windows()
    beats, count, features = windows.frames.shape
    rows = np.arange(count).repeat(features)
    names = [
        f"frame {row - windows.anchor}, feature {index % features}"
        for index, row in enumerate(rows)
    ]
    inside = (windows.first[:, None] <= rows) & (rows < windows.end[:, None])
    return table_trace(sample, names, windows.frames.reshape(beats, count * features), inside)
