"""Labels: N, V and S from timing and from templates that adapt to the patient; Q if in doubt."""

from dataclasses import dataclass

import numpy as np

from .arithmetic import Arithmetic, Array, Number
from .condition import Signal
from .detect import LONGEST_INTERVAL, USUAL_INTERVAL, Detections
from .fields import ABSENT, NORMAL, SUPRAVENTRICULAR, UNTRUSTED, VENTRICULAR
from .frames import Feature, measure
from .network import Pairs, Scorer

TRUSTED_SCORE = 32  # of the detector: below it a beat is Q

# A beat's outline: for the P wave, the QRS and the T wave, (offset, stride, count, feature).
P_PART = (-60, 5, 8, Feature("slope", 4, 32))
QRS_PART = (-23, 2, 24, Feature("slope", 3, 160))
T_PART = (30, 5, 12, Feature("slope", 6, 128))
P, QRS, T = slice(0, 8), slice(8, 32), slice(32, 44)

PART_SCALES = (150, 600, 250)  # distances that are large for each part

TEMPLATES = 6
SAME_SHAPE = 300  # the QRS distance up to which a beat joins a template, without noise


class Rhythm:
    """The usual interval between beats, and how much it varies."""

    def __init__(self, math: Arithmetic) -> None:
        self._math = math
        self.usual: Number = 0
        self.jitter: Number = 0

    def known(self, interval: int) -> Number:
        """The interval itself, or the usual one where it is absent."""
        return (self.usual or USUAL_INTERVAL) if interval == ABSENT else interval

    def is_early(self, interval: int) -> bool:
        return interval != ABSENT and bool(8 * (interval + self.jitter) < 7 * self.usual)

    def update(self, interval: int) -> None:
        if interval != ABSENT:
            change = interval - (self.usual or interval)
            self.usual = (self.usual or interval) + self._math.divide_nearest(change, 4)
            self.jitter += self._math.divide_nearest(abs(change) - self.jitter, 8)


def intervals(signal: Signal, samples: Array, at: Array) -> Array:
    """From each beat back to the one before; absent over a gap or a long pause."""
    elapsed = np.diff(samples, prepend=samples[:1])
    previous = np.r_[0, at][:-1]
    broken = (at - previous > LONGEST_INTERVAL) | signal.has_gap(previous, at)
    return np.where(broken, ABSENT, elapsed)


def label_pulses(beats: Detections, interval: Array, math: Arithmetic) -> tuple[Array, Array]:
    """Labels, and no scores: a pulse does not show where an early beat began, so each is S."""
    rhythm = Rhythm(math)
    labels = np.full(len(interval), UNTRUSTED)
    for index in np.flatnonzero(beats.score >= TRUSTED_SCORE):
        labels[index] = SUPRAVENTRICULAR if rhythm.is_early(interval[index]) else NORMAL
        rhythm.update(interval[index])
    return labels, np.full(len(interval), ABSENT)


@dataclass
class _Figures:
    """Of one beat, or the running means of the beats that share a template."""

    size: Number = 0
    width: Number = 0
    timeliness: Number = 0
    weight: Number = 0  # how often the template has matched lately


class _Templates:
    """The shapes that this patient has shown lately."""

    def __init__(self, math: Arithmetic) -> None:
        self._math = math
        self.outlines: Array = np.zeros((TEMPLATES, T.stop), dtype=math.dtype)
        self.figures: list[_Figures] = []
        self.scatter: Number = 0  # the usual distance to the nearest template
        self._normal_off: list[Number] = [100] * 3  # of each part, in beats of the dominant shape

    def distances(self, outline: Array) -> list[list[Number]]:
        """For each template in use, the distances over P, QRS and T."""
        differences = np.abs(self.outlines[: len(self.figures)] - outline)
        return list(np.add.reduceat(differences, (P.start, QRS.start, T.start), axis=1).tolist())

    def dominant(self) -> int:
        """The template of the normal beats: frequent, narrow and on time."""
        merits = [4 * (f.timeliness - 2 * f.width) + min(f.weight, 256) for f in self.figures]
        least = self._math.divide(max(f.weight for f in self.figures), 4)
        frequent = (i for i, f in enumerate(self.figures) if f.weight >= least)
        return max(frequent, key=merits.__getitem__)

    def place(self, outline: Array, beat: _Figures, distances: list[Number]) -> int:
        """Move the nearest template towards the beat, or replace the rarest. Returns which."""
        math, figures = self._math, self.figures
        least = min(distances, default=0)
        if figures and least <= SAME_SHAPE + math.divide(self.scatter, 2):
            index = distances.index(least)
            change = outline - self.outlines[index]
            self.outlines[index] += math.divide_evenly(change, 4)
            kept = figures[index]
            kept.size += math.divide_nearest(beat.size - kept.size, 4)
            kept.width += math.divide_nearest(beat.width - kept.width, 4)
            kept.timeliness += math.divide_nearest(beat.timeliness - kept.timeliness, 4)
        else:
            weights = [f.weight for f in figures]
            index = len(figures) if len(figures) < TEMPLATES else weights.index(min(weights))
            self.outlines[index] = outline
            figures[index : index + 1] = [_Figures(beat.size, beat.width, beat.timeliness)]
        self.scatter += math.divide_nearest(least - self.scatter, 8)
        for kept in figures:
            kept.weight = math.divide(63 * kept.weight, 64)
        figures[index].weight += 64
        return index

    def compare(self, own: int, outline: Array, beat: _Figures) -> Pairs:
        """A beat, and the template that it joined, against the dominant one."""
        dominant = self.dominant()
        normal, kin = self.figures[dominant], self.figures[own]
        beat_off, kin_off = (self.distances(o)[dominant] for o in (outline, self.outlines[own]))
        pairs = [
            (beat_off[1], 2 * self.scatter),
            (beat.width, 255 - beat.width),
            (beat.size, normal.size),
            (kin.weight, normal.weight),
            (kin.timeliness, 255 - kin.timeliness),
        ]
        for wider in (beat.width - normal.width, kin.width - normal.width):
            pairs.append((max(32 + wider, 0), max(32 - wider, 0)))
        for part, scale in enumerate(PART_SCALES):
            usual = self._normal_off[part]
            pairs += [(beat_off[part], scale), (kin_off[part], scale), (beat_off[part], 2 * usual)]
            if own == dominant:
                self._normal_off[part] += self._math.divide_nearest(beat_off[part] - usual, 8)
        return pairs


def label_ecg(
    signal: Signal, beats: Detections, interval: Array, scorer: Scorer
) -> tuple[Array, Array]:
    """Each beat's label, and the score that says how ventricular it looks."""
    math = signal.math
    outlines = _outlines(signal, beats)
    widths = math.share(beats.coarse, 16 * beats.fine)
    templates, rhythm = _Templates(math), Rhythm(math)
    labels = np.full(len(interval), UNTRUSTED)
    scores = np.full(len(interval), ABSENT, dtype=math.dtype)
    previous: Number = USUAL_INTERVAL
    for index in np.flatnonzero(beats.score >= TRUSTED_SCORE):
        since, outline = int(interval[index]), outlines[index]
        before, usual = rhythm.known(since), rhythm.known(ABSENT)
        beat = _Figures(beats.size[index].item(), widths[index].item(), math.share(before, usual))
        known = [parts[1] for parts in templates.distances(outline)]
        own = templates.place(outline, beat, known)
        following = beats.following[index].item()
        timing: Pairs = (
            (before, usual),
            (following, usual),
            (before, following),
            (before, previous),
            (before, USUAL_INTERVAL),
            (4 * rhythm.jitter, usual),
            (beat.size, beats.floor[index].item()),
        )
        shape = templates.compare(own, outline, beat)
        scores[index] = score = scorer(int(beats.at[index]), (*timing, *shape))
        early = rhythm.is_early(since)
        labels[index] = VENTRICULAR if score > 0 else SUPRAVENTRICULAR if early else NORMAL
        rhythm.update(since)
        previous = before
    return labels, scores


def _outlines(signal: Signal, beats: Detections) -> Array:
    earliest = beats.at - signal.live_before(beats.at) + 10
    parts = []
    for offset, stride, count, feature in (P_PART, QRS_PART, T_PART):
        start = np.maximum(beats.at + offset, earliest)
        parts.append(
            measure(signal, feature, start[:, None] + stride * np.arange(count), beats.size)
        )
    return np.hstack(parts)
