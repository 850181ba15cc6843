"""Tell an ECG by its shape, where nothing in the file says what it holds."""

import numpy as np

from beatwarp_ref.fields import FS

from ..resample import resample
from .contents import Floats

_LOOKED_AT_S = 120
_LEAST_WINDOWS = 3
_WINDOW = 2 * FS
_LEAST_SHARPNESS = 0.34  # above every pulse, and below nearly every ECG, in the training records
_LEAST_CREST = 6.0  # noise has about 4


def is_clearly_ecg(values: Floats, fs: float) -> bool:
    """An ECG has brief, sharp deflections. A pulse has no sharp ones, and noise no brief ones."""
    sharpness, crest = _traits(values, fs)
    return sharpness > _LEAST_SHARPNESS and crest > _LEAST_CREST


def _traits(values: Floats, fs: float) -> tuple[float, float]:
    """In the median window: the bends against the slopes, and the largest bend against the mean."""
    middle, half = len(values) // 2, int(_LOOKED_AT_S * fs / 2)
    part = values[max(middle - half, 0) : middle + half]
    signal, missing = resample(part, fs, FS)
    signal[missing] = np.nan
    for length in (5, 4):  # as the pipeline removes the mains
        signal = np.convolve(signal, np.ones(length), "same")[: len(signal)]
    windows = signal[: len(signal) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)[:, 8:-8]
    windows = windows[np.ptp(windows, axis=1) > 0]
    slopes = np.abs(windows[:, 24:] - windows[:, :-24])
    bends = np.abs(windows[:, 8:] - 2 * windows[:, 4:-4] + windows[:, :-8])
    live = (slopes.max(axis=1) > 0) & (bends.max(axis=1) > 0)
    if live.sum() < _LEAST_WINDOWS:
        return 0, 0
    tops = bends[live].max(axis=1)
    return (
        float(np.median(tops / slopes[live].max(axis=1))),
        float(np.median(tops / bends[live].mean(axis=1))),
    )
