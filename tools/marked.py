"""Detected beats with the true boundaries of their waves, for training the models."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from beatwarp_ref.arithmetic import ARITHMETICS, Array
from beatwarp_ref.condition import MARGIN
from beatwarp_ref.fields import FS
from beatwarp_ref.frames import Feature, cut_windows
from beatwarp_ref.stages import Beats
from beatwarp_ref.training import Examples
from corpus import WINDOW, Excerpt, nearest, read_beats, read_waves, records

LEADS = ("ii", "i", "iii", "avf", "v1", "v2", "v5", "v6")


@dataclass(frozen=True)
class Marked:
    """`marks` has a row for each of the beats at `indexes`, with NaN for what is not marked.

    `scored` names the table that the signal counts for, if any.
    """

    excerpt: Excerpt
    beats: Beats
    indexes: Array
    marks: Array
    scored: str = ""

    def examples(self, features: tuple[Feature, ...], window: tuple[int, int]) -> Examples:
        beats = self.beats
        windows = cut_windows(beats.signal, beats.framing, features, window).select(self.indexes)
        return Examples.from_marks(windows, beats.framing.anchor[self.indexes], self.marks)


def load(kind: str) -> list[Marked]:
    if kind != "ecg":
        return [_by_rule(read_beats(r, kind.upper(), "ref"), kind) for r in records(kind)]
    ludb = [
        _by_experts(read_waves(record, lead, lead), "ludb" if lead == "ii" else "")
        for record in records("ludb")
        for lead in LEADS
    ]
    return ludb + [_by_experts(_trimmed(read_waves(r, 0, "q1c")), "qtdb") for r in records("qtdb")]


def _detect(excerpt: Excerpt, kind: str) -> Beats:
    return Beats(excerpt.samples, np.zeros(len(excerpt.signal), bool), kind, ARITHMETICS["integer"])


def _trimmed(excerpt: Excerpt) -> Excerpt:
    """From 20 s before the first mark to just after the last."""
    start = max(int(excerpt.beats[0]) - 20 * FS, 0)
    part = slice(start, int(excerpt.beats[-1]) + 3 * FS)
    moved = replace(excerpt, beats=excerpt.beats - start, waves=excerpt.waves - start)
    return replace(moved, signal=excerpt.signal[part], unmarked=excerpt.unmarked[part])


def _by_experts(excerpt: Excerpt, scored: str) -> Marked:
    beats = _detect(excerpt, "ecg")
    indexes, distance = nearest(beats.sample, excerpt.beats + MARGIN)
    found = distance <= WINDOW
    return Marked(excerpt, beats, indexes[found], excerpt.waves[found] + MARGIN, scored)


def _by_rule(excerpt: Excerpt, kind: str) -> Marked:
    """Every fifth pulse. The peak is the top of systole; the notch, the sharpest bend after it."""
    beats = _detect(excerpt, kind)
    bend = gaussian_filter1d(np.diff(beats.signal.total).astype(float), 4, order=2)
    lengths = np.diff(beats.sample)
    indexes = np.flatnonzero((lengths >= 80) & (lengths <= 400))[::5]
    marks = []
    for onset, length in zip(beats.sample[indexes], lengths[indexes], strict=True):
        latest = onset + min(2 * length // 3, 115)
        peak = onset + np.argmax(beats.signal.height(np.arange(onset, latest - 20)))
        earliest = max(peak + 15, (onset + latest) // 2)
        marks.append((peak, earliest + np.argmax(bend[earliest:latest])))
    return Marked(excerpt, beats, indexes, np.array(marks, dtype=float).reshape(-1, 2), kind)
