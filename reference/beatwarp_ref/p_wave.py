"""Whether a P wave is there. A path will find one in any wiggle, so this is a test of its own.

It weighs the wave's size, and how well the stretch before the QRS agrees from beat to beat.
"""

from itertools import chain, repeat

import numpy as np

from .arithmetic import Array, running_means
from .batches import in_batches
from .condition import Signal
from .cycles import amplitudes
from .detect import USUAL_INTERVAL, Detections
from .fields import ABSENT, UNTRUSTED, VENTRICULAR
from .frames import Feature, measure
from .network import BatchScorer, input_rows

OUTLINE = Feature("slope", 4, 32)
OFFSET, STRIDE, POINTS = -72, 4, 14
MEMORY = 4  # beats


def has_p_wave(
    signal: Signal,
    beats: Detections,
    interval: Array,
    labels: Array,
    marks: Array,
    proposed: Array,
    scorer: BatchScorer,
) -> Array:
    """Which of the `proposed` P waves, that run from the first of `marks` to the second, hold."""
    math = signal.math
    on, off, qrs_on, qrs_off = marks[proposed, :4].T
    at, size, floor, label = (c[proposed] for c in (beats.at, beats.size, beats.floor, labels))
    level = math.divide(signal.height(on) + signal.height(off), 4)
    amplitude = amplitudes(signal, on, off - on, level)

    # Each beat is held against the running figures of the `seen` teaching beats before it.
    teaches = (label != VENTRICULAR) & (label != UNTRUSTED)
    seen = np.cumsum(teaches) - teaches
    pr, rr = qrs_on - on, interval[proposed]
    last_pr = np.r_[0, pr[teaches]][seen]
    timed = teaches & (rr != ABSENT)
    last_rr = np.r_[USUAL_INTERVAL, rr[timed]][np.cumsum(timed) - timed]
    rr = np.where(rr == ABSENT, last_rr, rr)
    unlikeness, strength = _against_the_mean(signal, at, size, teaches, seen).T
    changes = np.column_stack((unlikeness, np.abs(pr - last_pr), np.abs(rr - last_rr)))
    changes[seen == 0] = 0
    parts = chain((1, 1, 2), repeat(4))  # the first beats count in full
    usuals = running_means(
        np.zeros(3, int), changes[teaches] * (1, 4, 1), parts, math.divide_nearest
    )

    def score(part: slice) -> Array:
        change, usual = changes[part].T, usuals[seen[part]].T
        pairs = (
            (amplitude[part], math.divide(size[part], 8)),
            (amplitude[part], math.divide(floor[part], 4)),
            (change[0], 150),
            (change[0], math.divide(strength[part], 2)),
            (usual[0], 150),
            (usual[0], math.divide(strength[part], 2)),
            (strength[part], 500),
            (change[1], 4),
            (usual[1], 16),
            (change[2], 16),
            (usual[2], 16),
            (rr[part], last_rr[part]),
            (off[part] - on[part], 26),
            (pr[part], 40),
            (qrs_off[part] - qrs_on[part], 24),
            (np.minimum(seen[part], MEMORY), 1),
            (8 * (label[part] == VENTRICULAR), 1),
        )
        return scorer(at[part], input_rows(pairs, math))

    present = np.zeros_like(proposed)
    present[proposed] = in_batches(len(at), score) > 0
    return present


def _against_the_mean(signal: Signal, at: Array, size: Array, teaches: Array, seen: Array) -> Array:
    """For each beat: how far its outline lies from the mean one, and how large that mean is."""
    start = np.maximum(at + OFFSET, at - signal.live_before(at) + 10)
    steps = STRIDE * np.arange(POINTS)
    outlines = in_batches(
        len(at), lambda part: measure(signal, OUTLINE, start[part, None] + steps, size[part])
    )
    parts = chain((1, 2), repeat(4))
    means = running_means(
        np.zeros(POINTS, int), outlines[teaches], parts, signal.math.divide_evenly
    )

    def compare(part: slice) -> Array:
        outline, mean = outlines[part], means[seen[part]]
        standard = np.where(seen[part, None] > 0, mean, outline)
        return np.column_stack((np.abs(outline - mean).sum(axis=1), np.abs(standard).sum(axis=1)))

    return in_batches(len(at), compare)
