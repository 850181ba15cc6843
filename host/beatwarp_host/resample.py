"""Bring a signal to another sampling rate without moving anything in time."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]

_LONGEST_BRIDGE_S = 0.02
_SHORTEST_FLAT_S = 0.1
# The anti-aliasing filter, in terms of the new rate: flat up to 0.3, and 60 dB down from 0.5.
_CUTOFF = 0.4
_HALF_LENGTH = 10
_KAISER_BETA = 6.0
# A cubic spline forgets its ends by a factor of 3.7 a sample.
_SPLINE_MARGIN = 16
_BLOCK = 1 << 17  # samples at a time, at the higher of the two rates
_BLOCK_MARGIN = 64  # with so many, a block's ends leave no trace in a float
_MOST_DIRECT_TAPS = 128  # a longer filter is faster by FFT


class Sliceable(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, part: slice, /) -> Floats: ...


def resample(values: Sliceable, fs: float, new_fs: float) -> tuple[Floats, Flags]:
    """The signal at the times k / new_fs, and where it is missing. NaN marks a missing value.

    A hole of one sample or up to 20 ms is bridged. A constant stretch stays exactly constant,
    which is how a flat line or a rail is known.
    """
    count = len(values) if fs == new_fs else int((len(values) - 1) * new_fs / fs) + 1
    resampled, missing = np.empty(count), np.empty(count, dtype=bool)
    knots, knot_values = _beside_holes(values)
    stride = fs / new_fs
    margin = int(_HALF_LENGTH * stride + _SHORTEST_FLAT_S * fs) + _BLOCK_MARGIN
    size = int(max(_BLOCK, 8 * margin) / max(stride, 1))
    for start in range(0, count, size):
        part = slice(start, min(start + size, count))
        steps = np.arange(part.start, part.stop)
        positions = steps.astype(np.float64) if fs == new_fs else steps * fs / new_fs
        first = max(int(positions[0]) - margin, 0)
        filled = values[first : int(positions[-1]) + margin].astype(np.float64)
        absent = np.isnan(filled)
        # A straight line across every hole, so that the filter meets no step there.
        holes = first + np.flatnonzero(absent)
        filled[absent] = np.interp(holes, knots, knot_values) if len(knots) else 0
        gaps = _long_runs(absent, max(1, int(_LONGEST_BRIDGE_S * fs)) + 1)
        before = positions.astype(np.int64) - first
        after = np.minimum(np.ceil(positions).astype(np.int64) - first, len(filled) - 1)
        missing[part] = gaps[before] | gaps[after]
        if fs == new_fs:
            resampled[part] = filled[before]
            continue
        # same[n] tells that sample n + 1 repeats sample n, within a long stretch.
        repeats = np.diff(filled, append=filled[-1]) == 0
        same = _long_runs(repeats, max(3, int(_SHORTEST_FLAT_S * fs)))
        smooth = _interpolate(filled, positions + _SPLINE_MARGIN - first, stride)
        resampled[part] = np.where(same[before], filled[before], smooth)
    return resampled, missing


def _beside_holes(values: Sliceable) -> Floats:
    """The values that a missing one follows or precedes: a row of indexes, and a row of them."""
    knots = []
    for start in range(0, len(values), _BLOCK):
        part = values[start : start + _BLOCK + 1]
        absent = np.isnan(part)
        edges = np.flatnonzero(absent[1:] != absent[:-1])
        beside = edges + absent[edges]
        knots.append(np.array([start + beside, part[beside]], np.float64))
    return np.unique(np.hstack(knots), axis=1)


def _interpolate(values: Floats, positions: Floats, stride: float) -> Floats:
    """`positions` count from _SPLINE_MARGIN before the first value."""
    from scipy import ndimage

    half = int(_HALF_LENGTH * stride) if stride > 1 else 0
    # An odd reflection continues both the level and the slope, so the ends do not ring.
    padded = np.pad(values, half + _SPLINE_MARGIN, mode="reflect", reflect_type="odd")
    if half:
        padded = _low_pass(padded, half, stride)
    return np.asarray(ndimage.map_coordinates(padded, [positions], mode="nearest"))


def _low_pass(values: Floats, half: int, stride: float) -> Floats:
    """A windowed sinc. Most rates do without scipy.signal, which is slow to import."""
    steps = np.arange(-half, half + 1)
    taps = np.sinc(2 * _CUTOFF * steps / stride) * np.kaiser(len(steps), _KAISER_BETA)
    convolve = np.convolve
    if len(taps) > _MOST_DIRECT_TAPS:
        from scipy import signal

        convolve = signal.oaconvolve
    return np.asarray(convolve(values, taps / taps.sum(), mode="valid"))


def _long_runs(flags: Flags, shortest: int) -> Flags:
    """The flags that stand in a run of at least `shortest`."""
    edges = np.flatnonzero(np.diff(flags, prepend=~flags[0], append=~flags[-1]))
    lengths = np.diff(edges)
    return np.repeat(flags[edges[:-1]] & (lengths >= shortest), lengths)
