"""The peaks of a slope envelope: every place where a beat might be."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from .arithmetic import Array
from .condition import FILTER_DELAY, Signal, running_sum

SPAN = 4
SETTLING = 15  # the samples that one slope depends on
LONG_SUM, SHORT_SUM = 21, 13
ENVELOPE_DELAY = FILTER_DELAY + SPAN + LONG_SUM // 2 + SHORT_SUM // 2
HOLD = 40  # a peak must stand this long: 160 ms
LEAST_HEIGHT = 32  # about four counts, so that a flickering last bit is no beat


@dataclass(frozen=True)
class Candidates:
    """Positions, more than HOLD apart, and the envelope's height at each."""

    at: Array
    height: Array


def find_candidates(signal: Signal, kind: str) -> Candidates:
    envelope = _envelope(signal, kind)
    highest_ahead = maximum_filter1d(envelope, HOLD + 1, origin=-((HOLD + 1) // 2))
    rising = np.r_[False, envelope[1:] > envelope[:-1]]
    peaks: list[int] = []
    standing = rising & (envelope == highest_ahead) & (envelope > LEAST_HEIGHT)
    for peak in np.flatnonzero(standing).tolist():
        if not peaks or peak - peaks[-1] > HOLD:
            peaks.append(peak)
    found = np.array(peaks, dtype=np.int64)
    return Candidates(found - ENVELOPE_DELAY, envelope[found])


def _envelope(signal: Signal, kind: str) -> Array:
    """Smoothed steepness, indexed by the sample that completes it. A pulse counts only rises."""
    total, math = signal.total, signal.math
    slope = total[2 * SPAN :] - 2 * total[SPAN:-SPAN] + total[: -2 * SPAN]
    steepness = np.abs(slope) if kind == "ecg" else np.maximum(slope, 0)
    steepness = np.pad(steepness, (FILTER_DELAY + 2 * SPAN, 0))
    steepness[running_sum(signal.known_dead, SETTLING) > 0] = 0  # the step out of a dead stretch
    smoothed = running_sum(math.divide(running_sum(steepness, LONG_SUM), 16), SHORT_SUM)
    return np.asarray(math.divide(smoothed, 32))
