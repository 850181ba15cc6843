"""What is particular to an ECG: R peaks, polarity, wave boundaries and key points."""

import numpy as np

from .arithmetic import Array
from .condition import GAIN, Signal
from .cycles import FINE, Cycles, Delineation, amplitudes
from .detect import Detections
from .fields import ABSENT, FS, GAP, GOOD
from .frames import FRAME_STRIDE, Framing

REACH = 20  # from the middle of a QRS to its R peak, at most
FEATURE_REACH = 28  # the samples before a window that features and refinement can depend on
ST_POINT = 15  # 60 ms after the J point
NEXT_P_WAVE = 64  # how far before the next beat a window ends, at most


def locate(signal: Signal, beats: Detections) -> tuple[Array, Array]:
    """Each R peak, taken as the largest deflection, and its sign."""
    at = beats.at
    high, low = (signal.extreme(at - REACH, 2 * REACH + 1, sign) for sign in (1, -1))
    surroundings = signal.area(at - 32, at - 24) + signal.area(at + 24, at + 32)
    excess = 4 * (signal.height(high) + signal.height(low)) - surroundings
    upright = np.where(excess == 0, high < low, excess > 0)
    return np.where(upright, high, low), np.where(upright, 1, -1)


def frame(signal: Signal, beats: Detections, sign: Array, interval: Array) -> Framing:
    """Windows around the middle of each QRS that keep clear of the beats on both sides."""
    at, following = beats.at, beats.following
    before = signal.live_before(at) - FEATURE_REACH
    before = np.where(interval == ABSENT, before, np.minimum(before, 7 * interval // 16))
    after = following - np.minimum(5 * following // 16, NEXT_P_WAVE)
    zero = signal.math.divide(signal.area(at - 24, at - 20), 4)
    return Framing(at, before // FRAME_STRIDE, after // FRAME_STRIDE, beats.size, sign, zero)


def delineate(
    signal: Signal,
    beats: Detections,
    interval: Array,
    framing: Framing,
    marks: Array,
    on_path: Array,
) -> Delineation:
    """Keep the waves that were found and that lie in good signal, and measure them.

    `marks` holds the six boundaries of each beat, and `on_path` whether its three waves were found.
    """
    at = beats.at
    dead_at = at + signal.live_after(at)
    present = on_path & (marks[:, 1::2] < dead_at[:, None])
    cut = (on_path & ~present).any(axis=1)
    has_qrs = present[:, 1]
    onset = np.where(has_qrs, marks[:, 2], at)
    zero = np.where(has_qrs, signal.math.divide(signal.area(onset - 4, onset), 4), framing.zero)

    start, count = _cycle(at, interval, beats.following)
    broken = signal.has_gap(start, start + count)
    quality = np.where(cut, signal.quality[dead_at], np.where(broken, GAP, GOOD))
    count = np.where(quality == GOOD, count, 0)

    boundaries = np.where(present.repeat(2, axis=1), marks, ABSENT)
    key_points = np.where(has_qrs, _key_points(signal, marks, present, zero), ABSENT)
    return Delineation(boundaries, quality, Cycles(start, count, interval, zero, key_points))


def intervals_and_st(
    signal: Signal, delineation: Delineation, interval: Array, unit: int
) -> dict[str, Array]:
    """PR, QRS, QT and Bazett's QTc in milliseconds, and the ST level in microvolts."""
    math = signal.math
    p_on, _, qrs_on, qrs_off, _, t_off = delineation.boundaries.T
    has_qrs, has_t = qrs_on != ABSENT, (qrs_on != ABSENT) & (t_off != ABSENT)
    qt = 1000 // FS * (t_off - qrs_on)
    root_rate = math.root(math.divide(FS << 20, np.maximum(interval, 1)))  # in 1024ths
    st_point = np.where(has_qrs, qrs_off, 0) + ST_POINT
    rise = signal.area(st_point - 2, st_point + 2) - 4 * delineation.cycles.zero
    st = math.divide_evenly(1000 // GAIN * rise, 4 * unit)
    return {
        "pr_ms": np.where(has_qrs & (p_on != ABSENT), 1000 // FS * (qrs_on - p_on), ABSENT),
        "qrs_ms": np.where(has_qrs, 1000 // FS * (qrs_off - qrs_on), ABSENT),
        "qt_ms": np.where(has_t, qt, ABSENT),
        "qtc_ms": np.where(
            has_t & (interval != ABSENT), math.divide_nearest(qt * root_rate, 1024), ABSENT
        ),
        "st_uv": np.where(has_qrs & (delineation.quality == GOOD), st, ABSENT),
    }


def _cycle(at: Array, interval: Array, following: Array) -> tuple[Array, Array]:
    """A third of the RR interval before the beat and the rest after, short of an early next one."""
    length = np.where(interval == ABSENT, 0, interval)
    tail = np.where(4 * following < 3 * length, 2 * following // 3, length - length // 3)
    return at - length // 3, length // 3 + np.minimum(tail, 400)


def _key_points(signal: Signal, marks: Array, present: Array, zero: Array) -> Array:
    """The peaks of P, QRS and T, and the J point."""
    total = np.abs(signal.height(marks[:, 3]) - 2 * zero) * (FINE // 2)
    for wave in range(3):
        on, off = marks[:, 2 * wave], marks[:, 2 * wave + 1]
        total += FINE * amplitudes(signal, on, (off - on) * present[:, wave], zero)
    return np.asarray(total)
