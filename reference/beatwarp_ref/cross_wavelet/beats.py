"""From an ECG at 250 Hz to one typical beat for each lead: denoise, cut and resample."""

import warnings
from typing import NamedTuple

import numpy as np
import pywt
from scipy import signal

from ..arithmetic import Array
from ..fields import FS, LABELS
from .morlet import POINTS

MOST_BEATS = 500

_WAVELET = "db6"
_LEVELS = 8  # at 250 Hz, the last approximation is what lies under 0.5 Hz
_INTERVALS = (0.24 * FS, 2.4 * FS)
_NORMAL, _UNKNOWN = LABELS.index("N"), LABELS.index("Q")


class Typical(NamedTuple):
    beat: Array  # a row of POINTS for each lead
    beats_used: int


def denoise(leads: Array) -> Array:
    """Without the discrete wavelet bands under 0.5 Hz and over 62 Hz. It takes no NaN."""
    # A short signal is all edge at the last level, which does no harm to a band that is dropped.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        bands = pywt.wavedec(leads, _WAVELET, level=_LEVELS)
    bands[0][:] = bands[-1][:] = 0
    return np.asarray(pywt.waverec(bands, _WAVELET)[..., : leads.shape[-1]])


def cut(leads: Array, peak: int, third: int) -> Array:
    """From a third of the RR interval before the R peak to two thirds after, as POINTS points."""
    beat = leads[:, peak - third : peak + 2 * third + 1]
    # The FFT joins the two ends, and a step between them would ring.
    level = beat - np.linspace(beat[:, 0], beat[:, -1], beat.shape[1], axis=1)
    resampled = signal.resample(level[:, :-1], POINTS, axis=1)
    return np.asarray(resampled - resampled.mean(axis=1, keepdims=True))


def typical_beat(leads: Array, missing: Array, peaks: Array, labels: Array) -> Typical | None:
    """The median of the usable beats, if there are any.

    A beat is usable if it is whole and not of unknown type. Normal beats before normal ones are
    taken alone where there are some.
    """
    if len(peaks) < 2:
        return None
    intervals = np.diff(peaks)
    intervals = np.r_[intervals, intervals[-1]]
    thirds = np.rint(intervals / 3).astype(int)
    starts, ends = peaks - thirds, peaks + 2 * thirds + 1
    gaps = np.flatnonzero(missing)
    usable = (starts >= 0) & (ends <= len(missing)) & (labels != _UNKNOWN)
    usable &= np.searchsorted(gaps, starts) == np.searchsorted(gaps, ends)
    usable &= (intervals >= _INTERVALS[0]) & (intervals <= _INTERVALS[1])
    regular = usable & (labels == _NORMAL) & (np.r_[labels[1:], labels[-1]] == _NORMAL)
    chosen = np.flatnonzero(regular if regular.any() else usable)
    if not len(chosen):
        return None
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), MOST_BEATS)).astype(int)]
    clean = denoise(leads)
    return Typical(np.median([cut(clean, peaks[n], thirds[n]) for n in chosen], 0), len(chosen))
