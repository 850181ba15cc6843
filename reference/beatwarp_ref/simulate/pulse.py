"""Arterial pressure in mmHg, and a finger's PPG: one smooth line through every key point."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from .rhythm import Heartbeat, systole_scale
from .scenario import Floats, Scenario


class Shape(NamedTuple):
    foot: float
    height: float
    transit: float  # seconds from the R peak to the onset
    peak_at: float  # as a fraction of the ejection time
    # Levels, from 0 at the next onset to 1 at the peak:
    shoulder: float
    notch: float
    dicrotic_wave: float


SHAPES = {
    "abp": Shape(80.0, 40.0, 0.15, 0.36, 0.78, 0.42, 0.49),
    "ppg": Shape(0.0, 1.0, 0.22, 0.5, 0.8, 0.5, 0.55),
}
_EJECTION_S = 0.32  # at 60 a minute
# An early beat finds the ventricle half filled, and the one after the pause finds it fuller.
_STROKE = {"N": 1.0, "S": 0.72, "V": 0.5}
_STROKE_AFTER_PAUSE = 1.12
# The run-off from the dicrotic wave: (fraction of the time, fraction of the height left).
_RUN_OFF = ((0.3, 0.62), (0.65, 0.24), (0.93, 0.03))


def pulse(
    scenario: Scenario, beats: Sequence[Heartbeat], times: Floats
) -> tuple[Floats, list[dict[str, float]]]:
    """The clean signal at `times`, and each beat's marks in seconds."""
    shape = SHAPES[scenario.kind]
    # The longer the wait for a beat, the further the pressure has fallen.
    feet = [0.0] + [0.3 * math.expm1(1 - (b.time - a.time) / b.period) for a, b in pairwise(beats)]
    points: list[tuple[float, float]] = []
    marks = []
    for n, (beat, following) in enumerate(pairwise(beats)):
        stroke = _STROKE_AFTER_PAUSE if beats[n - 1].label != "N" else _STROKE[beat.label]
        onset, end = beat.time + shape.transit, following.time + shape.transit
        ejection = min(_EJECTION_S * systole_scale(beat.period) * stroke**0.3, 0.65 * (end - onset))
        peak, notch = onset + shape.peak_at * ejection, onset + ejection
        wave = notch + min(0.2 * ejection, 0.3 * (end - notch))
        fall = [
            (peak, 1.0),
            ((peak + notch) / 2, shape.shoulder),
            (notch, shape.notch),
            (wave, shape.dicrotic_wave),
            *((wave + at * (end - wave), left * shape.dicrotic_wave) for at, left in _RUN_OFF),
        ]
        drop = feet[n] + stroke - feet[n + 1]
        points += [(onset, feet[n]), *((time, feet[n + 1] + drop * left) for time, left in fall)]
        marks.append({"sample": onset, "peak": peak, "notch": notch, "end": end})
    curve = PchipInterpolator(*zip(*points, strict=True))
    return shape.foot + shape.height * np.asarray(curve(times), dtype=np.float64), marks
