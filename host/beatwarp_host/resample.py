"""Bring a signal to another sampling rate without moving anything in time."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_LONGEST_BRIDGE_S = 0.02
_SHORTEST_FLAT_S = 0.1
# The anti-aliasing filter, in terms of the new rate: flat up to 0.3, and 60 dB down from 0.5.
_CUTOFF = 0.4
_HALF_LENGTH = 10
_KAISER_BETA = 6.0
# A cubic spline forgets its ends by a factor of 3.7 a sample.
_SPLINE_MARGIN = 16


def resample(values: Floats, fs: float, new_fs: float) -> tuple[Floats, Flags]:
    """The signal at the times k / new_fs, and where it is missing. NaN marks a missing value.

    A hole of one sample or up to 20 ms is bridged. A constant stretch stays exactly constant,
    which is how a flat line or a rail is known.
    """
    absent = np.isnan(values)
    index = np.arange(len(values))
    # A straight line across every hole, so that the filter meets no step there.
    filled = (
        np.zeros(len(values)) if absent.all() else np.interp(index, index[~absent], values[~absent])
    )
    missing = _long_runs(absent, max(1, int(_LONGEST_BRIDGE_S * fs)) + 1)
    if fs == new_fs:
        return filled, missing

    positions = np.arange(int(index[-1] * new_fs / fs) + 1) * fs / new_fs
    before = positions.astype(np.int64)
    after = np.minimum(np.ceil(positions).astype(np.int64), index[-1])
    # same[n] tells that sample n + 1 repeats sample n, within a long stretch.
    same = _long_runs(np.diff(filled, append=filled[-1]) == 0, max(3, int(_SHORTEST_FLAT_S * fs)))
    smooth = _interpolate(filled, positions, fs / new_fs)
    return np.where(same[before], filled[before], smooth), missing[before] | missing[after]


def _interpolate(values: Floats, positions: Floats, stride: float) -> Floats:
    from scipy import ndimage

    half = int(_HALF_LENGTH * stride) if stride > 1 else 0
    # An odd reflection continues both the level and the slope, so the ends do not ring.
    padded = np.pad(values, half + _SPLINE_MARGIN, mode="reflect", reflect_type="odd")
    if half:
        from scipy import signal

        taps = signal.firwin(2 * half + 1, _CUTOFF, window=("kaiser", _KAISER_BETA), fs=stride)
        padded = signal.oaconvolve(padded, taps, mode="valid")
    return np.asarray(ndimage.map_coordinates(padded, [positions + _SPLINE_MARGIN], mode="nearest"))


def _long_runs(flags: Flags, shortest: int) -> Flags:
    """The flags that stand in a run of at least `shortest`."""
    edges = np.flatnonzero(np.diff(flags, prepend=~flags[0], append=~flags[-1]))
    lengths = np.diff(edges)
    return np.repeat(flags[edges[:-1]] & (lengths >= shortest), lengths)
