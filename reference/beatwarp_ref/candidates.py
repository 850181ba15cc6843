"""The peaks of an envelope: every place where a beat might be."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from .arithmetic import Array
from .condition import FILTER_DELAY, Signal, running_sum

SPAN = 4
SETTLING = 19  # the samples that one bend depends on
LONG_SUM, SHORT_SUM = 17, 9
ENVELOPE_DELAY = FILTER_DELAY + 3 * SPAN // 2 + LONG_SUM // 2 + SHORT_SUM // 2
HOLD = {"ecg": 27, "abp": 40, "ppg": 40}  # how long a peak must stand
LEAST_HEIGHT = 20  # about four counts, so that a flickering last bit is no beat


@dataclass(frozen=True)
class Candidates:
    """Positions, more than HOLD apart, and the envelope's height at each."""

    at: Array
    height: Array


def find_candidates(signal: Signal, kind: str) -> Candidates:
    envelope, hold = _envelope(signal, kind), HOLD[kind]
    highest_ahead = maximum_filter1d(envelope, hold + 1, origin=-((hold + 1) // 2))
    rising = np.r_[False, envelope[1:] > envelope[:-1]]
    peaks: list[int] = []
    standing = rising & (envelope == highest_ahead) & (envelope > LEAST_HEIGHT)
    for peak in np.flatnonzero(standing).tolist():
        if not peaks or peak - peaks[-1] > hold:
            peaks.append(peak)
    found = np.array(peaks, dtype=np.int64)
    return Candidates(found - ENVELOPE_DELAY, envelope[found])


def _envelope(signal: Signal, kind: str) -> Array:
    """Smoothed bends of an ECG, or rises of a pulse, indexed by the sample that completes them.

    A bend sets a QRS apart from T waves and electrode motion better than a slope does.
    """
    total, math = signal.total, signal.math
    areas = total[SPAN:] - total[:-SPAN]
    first, middle, last = areas[: -2 * SPAN], areas[SPAN:-SPAN], areas[2 * SPAN :]
    change = np.abs(first - 2 * middle + last) if kind == "ecg" else np.maximum(last - first, 0)
    change = np.pad(change, (FILTER_DELAY + 3 * SPAN, 0))
    change[running_sum(signal.known_dead, SETTLING) > 0] = 0  # the step out of a dead stretch
    smoothed = running_sum(math.divide(running_sum(change, LONG_SUM), 16), SHORT_SUM)
    return np.asarray(math.divide(smoothed, 32))
