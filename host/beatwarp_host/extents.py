"""How large a signal is from moment to moment, so that one artefact does not set its scale."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

_WINDOW_S = 2  # holds a beat at any usual rate
_SUSTAINED = 15  # windows: what stays large for so long is the signal
_MOST_TO_MEDIAN = 30  # unless it is larger than this, against most of the recording
_STEP_S = 0.1  # to each side of a step, resampling has left ripples
_BLOCK = 1 << 20
_HUGE = 32  # times the signal's size. Up to here, a beat still has over 1,800 counts of int16.


class Extents(NamedTuple):
    """The least and the greatest value in each window; NaN where it has none."""

    window: int
    lows: Floats
    highs: Floats

    @property
    def ranges(self) -> Floats:
        return np.nan_to_num(self.highs - self.lows)

    @property
    def middles(self) -> Floats:
        return self.lows / 2 + self.highs / 2

    def size(self) -> float:
        """The largest range that the signal keeps up; 0 if it is flat."""
        ranges = self.ranges[self.ranges > 0]
        if not len(ranges):
            return 0.0
        run = min(_SUSTAINED, (len(ranges) + 1) // 2)
        sustained = np.lib.stride_tricks.sliding_window_view(ranges, run).min(axis=1).max()
        return float(min(sustained, _MOST_TO_MEDIAN * np.median(ranges)))


def extents(values: Floats, fs: float) -> Extents:
    window = max(round(_WINDOW_S * fs), 1)
    starts = np.arange(0, len(values), window)
    lows, highs = (x.reduceat(values, starts).astype(np.float64) for x in (np.fmin, np.fmax))
    return Extents(window, lows, highs)


def blank_artefacts(values: Floats, fs: float, keep_zero: bool) -> int:
    """Put NaN in place of samples so far off that int16 cannot hold both them and the beats.

    Returns their number. With `keep_zero`, the signal's distance from 0 counts as its size.
    """
    found = extents(values, fs)
    size, window = found.size(), found.window
    if not size:
        return 0
    level = float(np.nanmedian(found.middles))
    if keep_zero:
        size = max(size, abs(level))
        huge = np.fmax(found.highs - level, level - found.lows) > _HUGE * size
    else:
        huge = found.ranges > _HUGE * size
    quiet = np.flatnonzero(~huge & np.isfinite(found.middles))
    count = 0
    for index in np.flatnonzero(huge) if len(quiet) else ():
        part = values[index * window : (index + 1) * window]
        # Either side of a step is signal.
        after = int(np.searchsorted(quiet, index))
        sides = found.middles[quiet[max(after - 1, 0) : after + 1]]
        far = np.abs(part[:, None] - sides).min(axis=1) > 2 * size
        part[far] = np.nan
        count += int(far.sum())
    return count


def remove_drift(values: Floats, missing: NDArray[np.bool_], fs: float) -> None:
    """Only where drift or a step would otherwise take nearly all of int16 from the beats.

    A step is added to `missing`.
    """
    found = extents(values, fs)
    size, window = found.size(), found.window
    if not 0 < _HUGE * size < np.ptp([found.lows, found.highs]):
        return
    reach = round(_STEP_S * fs)
    for start in range(0, len(values), _BLOCK):
        steps = np.abs(np.diff(values[start : start + _BLOCK + 1])) > 2 * size
        for step in start + np.flatnonzero(steps):
            missing[max(step - reach, 0) : step + reach] = True
    edges = np.flatnonzero(np.diff(missing, prepend=True, append=True))
    for start, end in edges.reshape(-1, 2):
        _level(values[start:end], window)
    values[missing] = 0


def _level(values: Floats, window: int) -> None:
    """Subtract straight lines between the windows' medians."""
    parts = np.array_split(values, max(len(values) // window, 1))
    medians = np.array([np.median(part) for part in parts])
    slopes = np.gradient(medians) if len(parts) > 1 else np.zeros(1)
    ends = np.r_[medians[0] - slopes[0] / 2, medians[1:] / 2 + medians[:-1] / 2]
    ends = np.r_[ends, medians[-1] + slopes[-1] / 2]
    for part, (first, last) in zip(parts, pairwise(ends), strict=True):
        if np.ptp(part):
            part[:] -= np.linspace(first, last, len(part), endpoint=False)
        else:
            part[:] = 0  # a flat line must stay one
