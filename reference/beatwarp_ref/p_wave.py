"""Whether a P wave is there. A path will find one in any wiggle, so this is a test of its own.

It weighs the wave's size, and how well the stretch before the QRS agrees from beat to beat.
"""

import numpy as np

from .arithmetic import Array, Number
from .condition import Signal
from .cycles import magnitudes
from .detect import USUAL_INTERVAL, Detections
from .fields import ABSENT, UNTRUSTED, VENTRICULAR
from .frames import Feature, measure
from .network import Scorer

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
    scorer: Scorer,
) -> Array:
    """Which of the `proposed` P waves, that run from the first of `marks` to the second, hold."""
    math = signal.math
    on, off, qrs_on, qrs_off = marks[:, :4].T
    level = math.divide(signal.height(on) + signal.height(off), 4)
    amplitudes = magnitudes(signal, on, (off - on) * proposed, level).max(axis=1)
    start = np.maximum(beats.at + OFFSET, beats.at - signal.live_before(beats.at) + 10)
    outlines = measure(signal, OUTLINE, start[:, None] + STRIDE * np.arange(POINTS), beats.size)
    columns = (beats.at, beats.size, beats.floor, amplitudes, interval, labels)
    rows = zip(
        *(c.tolist() for c in (*columns, off - on, qrs_on - on, qrs_off - qrs_on)), strict=True
    )

    mean: Array = np.zeros(POINTS, dtype=math.dtype)
    seen, last_pr, last_rr = 0, 0, USUAL_INTERVAL
    usual: list[Number] = [0, 0, 0]  # of the three changes below
    present = np.zeros_like(proposed)
    for index, (at, size, floor, amplitude, rr, label, width, pr, qrs) in enumerate(rows):
        if not proposed[index]:
            continue
        change = outlines[index] - mean
        rr_known = last_rr if rr == ABSENT else rr
        changes = (np.abs(change).sum(), abs(pr - last_pr), abs(rr_known - last_rr))
        changes = changes if seen else (0, 0, 0)
        strength = np.abs(mean if seen else outlines[index]).sum()
        pairs = (
            (amplitude, math.divide(size, 8)),
            (amplitude, math.divide(floor, 4)),
            (changes[0], 150),
            (changes[0], math.divide(strength, 2)),
            (usual[0], 150),
            (usual[0], math.divide(strength, 2)),
            (strength, 500),
            (changes[1], 4),
            (usual[1], 16),
            (changes[2], 16),
            (usual[2], 16),
            (rr_known, last_rr),
            (width, 26),
            (pr, 40),
            (qrs, 24),
            (seen, 1),
            (8 * (label == VENTRICULAR), 1),
        )
        present[index] = scorer(at, pairs) > 0
        if label not in (VENTRICULAR, UNTRUSTED):
            shift = min(seen, 2)  # the first beats count in full
            mean += math.divide_evenly(change, 1 << shift)
            targets = (changes[0], 4 * changes[1], changes[2])
            usual = [
                old + math.divide_nearest(new - old, 1 << max(min(seen - 1, 2), 0))
                for old, new in zip(usual, targets, strict=True)
            ]
            seen, last_pr, last_rr = min(seen + 1, MEMORY), pr, rr_known
    return present
