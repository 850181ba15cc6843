"""The whole pipeline: samples in, a table of beats out."""

from dataclasses import dataclass

import numpy as np

from .arithmetic import ARITHMETICS, Arithmetic, Array
from .baseline import Baseline
from .condition import FILTER_DELAY, MARGIN
from .cycles import SHAPE, measure_cycles
from .detect import AHEAD, WAIT
from .ecg import intervals_and_st
from .fields import ABSENT, GOOD, NOISY, RATIOS, UNTRUSTED, WRAP, beat_fields, boundary_fields
from .level import Level
from .model import Model, bundled_model
from .ratios import affine_ratios
from .settings import Settings
from .stages import Beats, Warped
from .trace import Trace, columns_trace, table_trace

LAG = {"ecg": 50, "abp": 64, "ppg": 64}  # a board knows of every candidate that is this old
_VERDICT = (*RATIOS, "level", "departure", "deviation")


@dataclass(frozen=True)
class Analysis:
    """`beats` has a column for each of `fields.beat_fields`; `trace` is empty unless asked for."""

    beats: dict[str, Array]
    trace: dict[str, Trace]


def analyze(
    samples: Array,
    settings: Settings,
    model: Model | None = None,
    *,
    missing: Array | None = None,
    arithmetic: str = "integer",
    trace: bool = False,
) -> Analysis:
    """Analyse a whole stream as a board would.

    Args:
        samples: int16, at 250 Hz.
        settings: The kind of signal, the baseline and the thresholds.
        model: The classes. By default, the bundled ones for that kind.
        missing: True for each sample that was not recorded.
        arithmetic: "integer", which equals a board bit for bit, or "float".
        trace: Also keep what each stage put out.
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
    beats = Beats(samples, missing, settings.kind, math)
    warped = Warped(beats, model, settings)
    measures = measure_cycles(beats.signal, warped.delineation.cycles)
    table = _describe(beats, warped)
    if settings.kind == "ecg":
        table |= intervals_and_st(beats.signal, warped.delineation, beats.interval, settings.unit)
    table |= _judge(table, measures, settings, math)
    table = {name: table[name].astype(math.dtype) for name in beat_fields(settings.kind)}
    traces = _traces(len(samples), beats, warped, measures, table) if trace else {}
    return Analysis(table, traces)


def _describe(beats: Beats, warped: Warped) -> dict[str, Array]:
    labels, _ = beats.labels_and_scores
    match, delineation = warped.match, warped.delineation
    boundaries = np.where(delineation.boundaries == ABSENT, ABSENT, delineation.boundaries - MARGIN)
    noisy = (labels == UNTRUSTED) & (delineation.quality == GOOD)
    return {
        "sample": beats.sample - MARGIN,
        "label": labels,
        "class_index": np.where(match.found, match.class_index, ABSENT),
        "distance": np.where(match.found, match.distance, ABSENT),
        "quality": np.where(noisy, NOISY, delineation.quality),
        "interval": beats.interval,
        **dict(zip(boundary_fields(beats.kind), boundaries.T, strict=True)),
    }


def _judge(
    table: dict[str, Array], measures: Array, settings: Settings, math: Arithmetic
) -> dict[str, Array]:
    """Hold each beat against the baseline as it then stands."""
    baseline, level = Baseline(settings.baseline, settings.kind, math), Level(settings, math)
    verdicts = np.empty((len(measures), len(_VERDICT)), dtype=math.dtype)
    rows = zip(*(table[name].tolist() for name in ("sample", "label", "class_index")), strict=True)
    for index, (sample, label, class_index) in enumerate(rows):
        cycle = measures[index]
        baseline.advance(sample)
        ratios = affine_ratios(baseline.measures, cycle, settings, math) if baseline.ready else {}
        running = level.update({} if label == UNTRUSTED else ratios)
        baseline.learn(sample, cycle, label, class_index, level.level)
        verdicts[index] = *(ratios.get(name, ABSENT) for name in RATIOS), level.level, *running
    return dict(zip(_VERDICT, verdicts.T, strict=True))


def _traces(
    length: int, beats: Beats, warped: Warped, measures: Array, table: dict[str, Array]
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
    offsets = np.where(warped.match.found[:, None], warped.offsets, ABSENT)
    rows = {f"frame of {name}": row for name, row in zip(boundaries, offsets.T, strict=False)}
    names = "duration", "key points", "mean", "root mean square"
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
    windows = warped.windows
    beats, count, features = windows.frames.shape
    rows = np.arange(count).repeat(features)
    names = [
        f"frame {row - windows.anchor}, feature {index % features}"
        for index, row in enumerate(rows)
    ]
    inside = (windows.first[:, None] <= rows) & (rows < windows.end[:, None])
    return table_trace(sample, names, windows.frames.reshape(beats, count * features), inside)
