"""A sampling rate, and the rows that are missing, from a time column."""

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .contents import Clock, Floats

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}
_LONGEST_GAPS_S = 24 * 3600
_MOST_DRIFT_S = 0.25

Ticks = NDArray[np.int64]


def ticks_and_rate(clock: Clock, stated_fs: float | None) -> tuple[Ticks, float]:
    """Each row's place on an even grid, and the grid's rate.

    Stamps may be rounded or jittery, so the rate comes from their mean step. A `stated_fs`
    replaces it, and then the column only shows where rows are missing. A column without a unit
    is read as seconds; in any finer unit, it gives a rate too low to be accepted.
    """
    times = (clock.times - clock.times[0]) * SECONDS_IN.get(clock.unit.lower(), 1.0)
    steps = np.diff(times)
    if not (steps >= 0).all():
        row = int(np.argmin(steps >= 0)) + 2
        raise InputError(f"the time is absent or runs backwards at row {row}; mend it or give --fs")
    if not steps.any():
        raise InputError("the time never advances, so the sampling rate is unknown; give --fs HZ")

    gaps = steps > 1.5 * np.percentile(steps[steps > 0], 90, method="lower")
    period = float(steps[~gaps].mean())
    fs = stated_fs or 1 / period
    if steps[gaps].sum() / period / fs > _LONGEST_GAPS_S:
        raise InputError("the time jumps by more than a day; split the file there or give --fs HZ")
    strides = np.where(gaps, np.rint(steps / period), 1).astype(np.int64)
    ticks = np.concatenate(([0], np.cumsum(strides)))
    if stated_fs:
        return ticks, stated_fs
    fs = _plainest_rate(ticks, times)
    if np.abs(ticks / fs - times).max() > max(_MOST_DRIFT_S, 2 / fs):
        raise InputError("the rows are not evenly spaced in time; resample them or give --fs HZ")
    return ticks, fs


def _plainest_rate(ticks: Ticks, times: Floats) -> float:
    """360 rather than 359.998, where the last row is then off by under half a sample."""
    fs = float(ticks[-1] / times[-1])
    return float(round(fs)) if fs > 1 and abs(round(fs) - fs) * times[-1] < 0.5 else fs
