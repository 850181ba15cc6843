"""The peaks of an envelope: every place where a beat might be."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from .arithmetic import Array, Number
from .batches import SAMPLES, batches
from .condition import FILTER_DELAY, Signal, running_sum

SPAN = 4
SETTLING = 19  # the samples that one bend depends on
LONG_SUM, SHORT_SUM = 17, 9
ENVELOPE_DELAY = FILTER_DELAY + 3 * SPAN // 2 + LONG_SUM // 2 + SHORT_SUM // 2
HOLD = {"ecg": 27, "abp": 40, "ppg": 40}  # how long a peak must stand
LEAST_HEIGHT = 20  # about four counts, so that a flickering last bit is no beat
_CONTEXT = 64  # more samples than a peak depends on, to either side


@dataclass(frozen=True)
class Candidates:
    """Positions, more than HOLD apart, and the envelope's height at each."""

    at: Array
    height: Array


def find_candidates(signal: Signal, kind: str) -> Candidates:
    peaks: list[int] = []
    heights: list[Number] = []
    for part in batches(len(signal.known_dead), SAMPLES):
        for peak, height in zip(*_standing_peaks(signal, kind, part), strict=True):
            if not peaks or peak - peaks[-1] > HOLD[kind]:
                peaks.append(peak)
                heights.append(height)
    at = np.array(peaks, dtype=np.int64) - ENVELOPE_DELAY
    return Candidates(at, np.array(heights, dtype=signal.math.dtype))


def _standing_peaks(signal: Signal, kind: str, part: slice) -> tuple[list[int], list[Number]]:
    """Those in `part` that nothing higher follows within HOLD, and their heights."""
    first, hold = max(part.start - _CONTEXT, 0), HOLD[kind]
    envelope = _envelope(signal, kind, first, part.stop + _CONTEXT)
    highest_ahead = maximum_filter1d(envelope, hold + 1, origin=-((hold + 1) // 2))
    rising = np.r_[False, envelope[1:] > envelope[:-1]]
    standing = rising & (envelope == highest_ahead) & (envelope > LEAST_HEIGHT)
    peaks = part.start + np.flatnonzero(standing[part.start - first : part.stop - first])
    return peaks.tolist(), envelope[peaks - first].tolist()


def _envelope(signal: Signal, kind: str, start: int, end: int) -> Array:
    """Smoothed bends of an ECG, or rises of a pulse, indexed by the sample that completes them.

    A bend sets a QRS apart from T waves and electrode motion better than a slope does.
    """
    total, math = signal.total[start : end - FILTER_DELAY], signal.math
    areas = total[SPAN:] - total[:-SPAN]
    first, middle, last = areas[: -2 * SPAN], areas[SPAN:-SPAN], areas[2 * SPAN :]
    change = np.abs(first - 2 * middle + last) if kind == "ecg" else np.maximum(last - first, 0)
    change = np.pad(change, (FILTER_DELAY + 3 * SPAN, 0))
    unsettled = running_sum(signal.known_dead[start:end], SETTLING) > 0
    change[unsettled] = 0  # the step out of a dead stretch
    smoothed = running_sum(math.divide(running_sum(change, LONG_SUM), 16), SHORT_SUM)
    return np.asarray(math.divide(smoothed, 32))
