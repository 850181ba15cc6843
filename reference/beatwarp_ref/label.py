"""Labels: N, V and S from timing and from templates that adapt to the patient; Q if in doubt."""

from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from .arithmetic import Arithmetic, Array, Number, running_means
from .batches import in_batches
from .condition import Signal
from .detect import LONGEST_INTERVAL, USUAL_INTERVAL, Detections
from .fields import ABSENT, NORMAL, SUPRAVENTRICULAR, UNTRUSTED, VENTRICULAR
from .frames import Feature, measure
from .network import BatchScorer, Pairs, input_rows

TRUSTED_SCORE = 32  # of the detector: below it a beat is Q

# A beat's outline: for the P wave, the QRS and the T wave, (offset, stride, count, feature).
P_PART = (-60, 5, 8, Feature("slope", 4, 32))
QRS_PART = (-23, 2, 24, Feature("slope", 3, 160))
T_PART = (30, 5, 12, Feature("slope", 6, 128))
P, QRS, T = slice(0, 8), slice(8, 32), slice(32, 44)

PART_SCALES = (150, 600, 250)  # distances that are large for each part

TEMPLATES = 6
SAME_SHAPE = 300  # the QRS distance up to which a beat joins a template, without noise


class _Rhythm(NamedTuple):
    """For each beat, as it stood when the beat came."""

    before: Array  # the beat's own interval, or the usual one where that is absent
    usual: Array
    jitter: Array  # how much the intervals vary
    is_early: Array


def _rhythm(interval: Array, math: Arithmetic) -> _Rhythm:
    usuals, jitters = np.empty((2, len(interval)), dtype=math.dtype)
    usual = jitter = 0
    for index, since in enumerate(interval.tolist()):
        usuals[index], jitters[index] = usual, jitter
        if since != ABSENT:
            change = since - (usual or since)
            usual = (usual or since) + math.divide_nearest(change, 4)
            jitter += math.divide_nearest(abs(change) - jitter, 8)
    is_early = (interval != ABSENT) & (8 * (interval + jitters) < 7 * usuals)
    usuals[usuals == 0] = USUAL_INTERVAL
    return _Rhythm(np.where(interval == ABSENT, usuals, interval), usuals, jitters, is_early)


def intervals(signal: Signal, samples: Array, at: Array) -> Array:
    """From each beat back to the one before; absent over a gap or a long pause."""
    elapsed = np.diff(samples, prepend=samples[:1])
    previous = np.r_[0, at][:-1]
    broken = (at - previous > LONGEST_INTERVAL) | signal.has_gap(previous, at)
    return np.where(broken, ABSENT, elapsed)


def label_pulses(beats: Detections, interval: Array, math: Arithmetic) -> tuple[Array, Array]:
    """Labels, and no scores: a pulse does not show where an early beat began, so each is S."""
    trusted = beats.score >= TRUSTED_SCORE
    labels = np.full(len(interval), UNTRUSTED)
    labels[trusted] = np.where(_rhythm(interval[trusted], math).is_early, SUPRAVENTRICULAR, NORMAL)
    return labels, np.full(len(interval), ABSENT)


@dataclass
class _Figures:
    """Of one beat, of many as columns, or the running means of those that share a template."""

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
        self._normal_off: Array = np.full(3, 100)  # of each part, in beats of the dominant shape

    def dominant(self) -> int:
        """The template of the normal beats: frequent, narrow and on time."""
        merits = [4 * (f.timeliness - 2 * f.width) + min(f.weight, 256) for f in self.figures]
        least = self._math.divide(max(f.weight for f in self.figures), 4)
        frequent = (i for i, f in enumerate(self.figures) if f.weight >= least)
        return max(frequent, key=merits.__getitem__)

    def place(self, outline: Array, beat: _Figures) -> int:
        """Move the nearest template towards the beat, or replace the rarest. Returns which."""
        math, figures = self._math, self.figures
        changes = outline - self.outlines[: len(figures)]
        distances: list[Number] = np.abs(changes[:, QRS]).sum(axis=1).tolist()
        least = min(distances, default=0)
        if figures and least <= SAME_SHAPE + math.divide(self.scatter, 2):
            index = distances.index(least)
            self.outlines[index] += math.divide_evenly(changes[index], 4)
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

    def compare(self, outlines: Array, beats: _Figures) -> Pairs:
        """Place each beat. Then it, and the template that it joined, against the dominant one."""
        kin_outlines, normal_outlines = np.empty_like(outlines), np.empty_like(outlines)
        met = []
        rows = zip(
            beats.size.tolist(), beats.width.tolist(), beats.timeliness.tolist(), strict=True
        )
        for index, row in enumerate(rows):
            own = self.place(outlines[index], _Figures(*row))
            dominant = self.dominant()
            kin_outlines[index], normal_outlines[index] = (
                self.outlines[own],
                self.outlines[dominant],
            )
            figures = (*vars(self.figures[own]).values(), *vars(self.figures[dominant]).values())
            met.append((own == dominant, self.scatter, *figures))
        is_normal, scatter, *columns = np.array(met, dtype=outlines.dtype).reshape(-1, 10).T
        kin, normal = _Figures(*columns[:4]), _Figures(*columns[4:])
        beat_off, kin_off = (_distances(each, normal_outlines) for each in (outlines, kin_outlines))
        usual_off = self._usual_off(beat_off, is_normal > 0)
        pairs = [
            (beat_off[:, 1], 2 * scatter),
            (beats.width, 255 - beats.width),
            (beats.size, normal.size),
            (kin.weight, normal.weight),
            (kin.timeliness, 255 - kin.timeliness),
        ]
        for wider in (beats.width - normal.width, kin.width - normal.width):
            pairs.append((np.maximum(32 + wider, 0), np.maximum(32 - wider, 0)))
        for part, scale in enumerate(PART_SCALES):
            off = beat_off[:, part]
            pairs += [(off, scale), (kin_off[:, part], scale), (off, 2 * usual_off[:, part])]
        return pairs

    def _usual_off(self, beat_off: Array, is_normal: Array) -> Array:
        """For each beat, how far the normal beats before it lay from their template."""
        divide = self._math.divide_nearest
        means = running_means(self._normal_off, beat_off[is_normal], repeat(8), divide)
        self._normal_off = means[-1]
        return np.asarray(means[np.cumsum(is_normal) - is_normal])


def label_ecg(
    signal: Signal, beats: Detections, interval: Array, scorer: BatchScorer
) -> tuple[Array, Array]:
    """Each beat's label, and the score that says how ventricular it looks."""
    math = signal.math
    trusted = np.flatnonzero(beats.score >= TRUSTED_SCORE)
    rhythm, templates = _rhythm(interval[trusted], math), _Templates(math)
    previous = np.r_[USUAL_INTERVAL, rhythm.before]

    def score(part: slice) -> Array:
        chosen, before, usual = trusted[part], rhythm.before[part], rhythm.usual[part]
        at, size, following = beats.at[chosen], beats.size[chosen], beats.following[chosen]
        width = math.share(beats.coarse[chosen], 16 * beats.fine[chosen])
        timing: Pairs = (
            (before, usual),
            (following, usual),
            (before, following),
            (before, previous[part]),
            (before, USUAL_INTERVAL),
            (4 * rhythm.jitter[part], usual),
            (size, beats.floor[chosen]),
        )
        figures = _Figures(size, width, math.share(before, usual))
        shape = templates.compare(_outlines(signal, at, size), figures)
        return scorer(at, input_rows((*timing, *shape), math))

    labels = np.full(len(interval), UNTRUSTED)
    scores = np.full(len(interval), ABSENT, dtype=math.dtype)
    scores[trusted] = in_batches(len(trusted), score)
    labels[trusted] = np.where(rhythm.is_early, SUPRAVENTRICULAR, NORMAL)
    labels[scores > 0] = VENTRICULAR
    return labels, scores


def _outlines(signal: Signal, at: Array, size: Array) -> Array:
    earliest = at - signal.live_before(at) + 10
    parts = []
    for offset, stride, count, feature in (P_PART, QRS_PART, T_PART):
        start = np.maximum(at + offset, earliest)
        parts.append(measure(signal, feature, start[:, None] + stride * np.arange(count), size))
    return np.hstack(parts)


def _distances(outlines: Array, others: Array) -> Array:
    """Row by row, over P, QRS and T."""
    return np.add.reduceat(np.abs(outlines - others), (P.start, QRS.start, T.start), axis=1)
