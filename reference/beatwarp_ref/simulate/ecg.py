"""An ECG like lead II, in mV. Each wave is zero outside its boundaries, which are thus exact."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from .rhythm import Heartbeat, systole_scale
from .scenario import ST_SHAPES, Floats, Scenario

_Points = Sequence[tuple[float, float]]

HEIGHT = 1.0

# The turning points of a QRS complex: (fraction of its width, mV).
_NARROW: _Points = ((0.0, 0.0), (0.14, -0.09), (0.45, 1.0), (0.74, -0.24), (1.0, 0.0))
_WIDE: _Points = ((0.0, 0.0), (0.16, 0.4), (0.45, 1.35), (0.66, 0.75), (0.9, -0.2), (1.0, 0.0))
_R_AT = 0.45
_P_HEIGHTS = {"N": 0.14, "S": -0.09}  # an ectopic focus fires the atria from below
_VENTRICULAR_ST = (-0.1, -0.16)
_VENTRICULAR_T = -0.45
_U_OVER_T = 0.06
_REACH_S = 1.0  # no wave lies further from its R peak


def ecg(
    scenario: Scenario, beats: Sequence[Heartbeat], times: Floats
) -> tuple[Floats, list[dict[str, float]]]:
    """The clean signal at `times`, and each beat's marks in seconds."""
    signal = np.zeros_like(times)
    marks = [beat_marks(beat) for beat in beats]
    for beat, mark in zip(beats, marks, strict=True):
        near = slice(*np.searchsorted(times, (beat.time - _REACH_S, beat.time + _REACH_S)))
        signal[near] += _waves(scenario, beat.label, mark, times[near])
    return signal, marks


def beat_marks(beat: Heartbeat) -> dict[str, float]:
    ventricular = beat.label == "V"
    width = (0.15 if ventricular else 0.09) * beat.period**0.1
    qrs_on = beat.time - _R_AT * width
    qrs_off = qrs_on + width
    t_off = qrs_on + (0.46 if ventricular else 0.39) * systole_scale(beat.period)
    pr = (0.13 if beat.label == "S" else 0.16) * beat.period**0.3
    p_on = math.nan if ventricular else qrs_on - pr
    return {
        "sample": beat.time,
        "p_on": p_on,
        "p_off": p_on + 0.62 * pr,
        "qrs_on": qrs_on,
        "qrs_off": qrs_off,
        "t_on": qrs_off + (0.15 if ventricular else 0.36) * (t_off - qrs_off),
        "t_off": t_off,
    }


def _waves(scenario: Scenario, label: str, mark: dict[str, float], times: Floats) -> Floats:
    if label == "V":
        qrs, (j_level, t_level), t_height = _WIDE, _VENTRICULAR_ST, _VENTRICULAR_T
    else:
        qrs, t_height = _NARROW, scenario.t_height
        j_level, t_level = (scenario.st_shift * level for level in ST_SHAPES[scenario.st])
    qrs_on, qrs_off, t_on, t_off = (mark[name] for name in ("qrs_on", "qrs_off", "t_on", "t_off"))

    waves = _curve([(qrs_on + at * (qrs_off - qrs_on), level) for at, level in qrs], times)
    st = [(mark["sample"], 0.0), (qrs_off, j_level), (t_on, t_level), (t_off, 0.0)]
    waves += _curve(st, times)
    waves += t_height * hump(t_on, t_off, 0.6, times)
    if label != "V":
        waves += _P_HEIGHTS[label] * hump(mark["p_on"], mark["p_off"], 0.5, times)
        waves += _U_OVER_T * t_height * hump(t_off, t_off + 0.8 * (t_off - t_on), 0.45, times)
    return waves


def _curve(points: _Points, times: Floats) -> Floats:
    """A smooth line through the points that overshoots none of them, and zero beyond them."""
    curve = PchipInterpolator(*zip(*points, strict=True), extrapolate=False)
    return np.nan_to_num(np.asarray(curve(times), dtype=np.float64))


def hump(start: float, end: float, peak_at: float, times: Floats) -> Floats:
    """A rounded wave of height 1, whose top lies at the fraction `peak_at` of its width."""
    phase = np.clip((times - start) / (end - start), 0, 1) ** math.log(0.5, peak_at)
    return np.where(phase < 1, np.sin(np.pi * phase) ** 1.4, 0.0)
