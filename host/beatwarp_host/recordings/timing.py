"""A sampling rate, and the rows that are missing, from a time column of any length.

Stamps may be rounded, jittery, shared by a packet of rows, or absent. So a long step is a gap only
if the rows after it stay late, and the rate is the slope of a line through all the stamps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .contents import Floats
from .limits import HIGHEST_FS, LOWEST_FS
from .timeline import Timeline
from .words import SECONDS_IN, unit_key

_BATCH = 1 << 16  # rows
_CONTEXT = 4096  # rows to each side of a step that may be needed to judge it
_POINTS_A_BATCH = 2048  # kept for the line
_ENOUGH_ROWS = 100  # to tell jitter from disorder, and one unit from another
_LONGEST_GAPS_S = 24 * 3600
_MOST_DRIFT_S = 0.25
_MOST_WANDER = 1e-4  # of one crystal against another
_FINER_UNITS = ("ms", "µs", "ns")
_USUAL_RATES = (20, 20_000)  # a factor of 1000, so that only one unit can fit
_EPOCH_MS = 1e11  # no row number is so large


class Timing(NamedTuple):
    timeline: Timeline
    fs: float | None  # None if the column only numbers the rows
    unit: str  # if it had to be worked out


class _Habit(NamedTuple):
    """How a clock steps, in its own unit."""

    period: float
    longest: float  # a longer step may be a gap
    least_gap: float  # by so much, the rows after it must stay late
    reach: int  # for so many rows
    is_exact: bool


class Clock:
    """Takes a time column block by block, and keeps only its gaps and some of its stamps."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._count = 0
        self._origin: float | None = None
        self._habit: _Habit | None = None
        self._rows: NDArray[np.int64] = np.empty(0, np.int64)
        self._times: Floats = np.empty(0)
        self._judged = 0  # of the steps between those
        self._gaps: list[tuple[int, float]] = []  # the row after each, and by how much it is late
        self._points: list[Floats] = []

    def take(self, times: Floats) -> None:
        """Raises InputError if the time runs backwards."""
        known = np.flatnonzero(np.abs(times) < 1e30)
        if self._origin is None and len(known):
            self._origin = float(times[known[0]])
        self._rows = np.r_[self._rows, self._count + known]
        self._times = np.r_[self._times, times[known] - (self._origin or 0)]
        self._count += len(times)
        if len(self._rows) > _BATCH:
            self._judge(len(self._rows) - _CONTEXT)
            self._rows, self._times = self._rows[-2 * _CONTEXT :], self._times[-2 * _CONTEXT :]
            self._judged = _CONTEXT

    def finish(self, stated_fs: float | None) -> Timing:
        """With a `stated_fs`, the column only shows where rows are missing."""
        habit = self._judge(len(self._rows) - 1)
        rows, times = np.hstack(self._points)
        firsts, delays = np.array([(0, 0), *self._gaps]).T
        runs = np.searchsorted(firsts, rows, "right") - 1
        period = _slope(rows, times - delays.cumsum()[runs]) or habit.period
        lost = np.rint(delays / period).cumsum()
        unit = self._unit or self._likely_unit(period, stated_fs)
        seconds = SECONDS_IN.get(unit_key(unit), 1.0)
        fs = stated_fs or 1 / period / seconds
        if not 0 <= lost[-1] / fs <= _LONGEST_GAPS_S:
            raise InputError(
                "the time jumps by more than a day; split the file there or give --fs HZ"
            )
        timeline = Timeline(self._count, firsts.astype(np.int64), lost.astype(np.int64))
        if not unit:
            return Timing(timeline, None, "")
        rate = _even_rate(rows + lost[runs], times * seconds, habit.longest * seconds)
        if rate is None and not stated_fs:
            raise InputError(
                "the rows are not evenly spaced in time; resample them or give --fs HZ"
            )
        return Timing(timeline, rate, "" if self._unit or seconds == 1 else unit)

    def _judge(self, end: int) -> _Habit:
        """Look at the steps up to `end`."""
        rows, times = self._rows, self._times
        habit = self._habit = self._habit or _habit(rows, times)
        part = slice(self._judged, end)
        steps = np.diff(times)[part]
        backwards = steps < (0 if habit.is_exact else -2 * habit.longest)
        if backwards.any():
            raise _runs_backwards(rows[1:][part][backwards][0])
        self._gaps += _find_gaps(rows, times, habit, part)
        # A stamp is freshest in the row where it changes.
        fresh = self._judged + 1 + np.flatnonzero(steps)
        fresh = np.r_[fresh[:: len(fresh) // _POINTS_A_BATCH + 1], fresh[-1:]]
        if not self._points and (habit.is_exact or len(fresh) < 3):
            fresh = np.r_[0, fresh]
        self._points.append(np.array([rows[fresh], times[fresh]], np.float64))
        return habit

    def _likely_unit(self, period: float, stated_fs: float | None) -> str:
        """Empty if the column may as well number the rows."""
        if LOWEST_FS <= 1 / period <= HIGHEST_FS:
            return "s"
        if abs(period - 1) < 0.01 and abs(self._origin or 0) < _EPOCH_MS:
            return ""
        low, high = (stated_fs / 2, stated_fs * 2) if stated_fs else _USUAL_RATES
        fitting = (u for u in _FINER_UNITS if low <= 1 / period / SECONDS_IN[unit_key(u)] < high)
        unit = next(fitting, "") if self._count >= _ENOUGH_ROWS else ""
        return unit or ("" if stated_fs else "s")


def _habit(rows: NDArray[np.int64], times: Floats) -> _Habit:
    steps = np.diff(times)[np.diff(rows) == 1]
    if len(steps) < len(rows) // 2:  # only some rows are stamped
        steps = np.diff(times) / np.diff(rows)
    if (steps < 0).any() and (len(rows) < _ENOUGH_ROWS or (steps < 0).mean() > 0.45):
        raise _runs_backwards(rows[1:][np.diff(times) < 0][0])
    if not (steps > 1e-30).any():
        raise InputError("the time never advances, so the sampling rate is unknown; give --fs HZ")
    usual, long = np.percentile(steps[steps > 1e-30], (50, 90), method="lower")
    multiples = steps / usual
    is_exact = (np.abs(multiples - np.rint(multiples).clip(1)) < 0.15).mean() > 0.99
    # Steps of 1, 1 and 2 ms are more likely rounded than every fourth row lost.
    is_rounded = abs(np.log10(usual) - np.rint(np.log10(usual))) < 1e-3
    longest = 1.5 * float(usual if is_exact and not is_rounded else long)
    plain = steps[steps <= longest]
    period = float(plain.mean())
    if not period > 1e-30:
        raise _runs_backwards(rows[1:][np.diff(times) < 0][0])
    if not is_exact:
        period = _period_between_gaps(rows, times, longest) or period
    reach = 1 if is_exact else int(np.clip(4 * longest / period, 16, _CONTEXT))
    least_gap = max(0.6 * period, 1.5 * float(plain.std()))
    return _Habit(period, longest, least_gap, reach, bool(is_exact))


def _period_between_gaps(rows: NDArray[np.int64], times: Floats, longest: float) -> float:
    """One slope through the fresh stamps, each run about its own mean. 0 if there is none."""
    steps = np.diff(times)
    fresh = np.flatnonzero(steps)
    runs = np.cumsum(steps > longest)[fresh]
    counts = np.bincount(runs)[runs]
    x, y = (v - np.bincount(runs, v)[runs] / counts for v in (rows[1:][fresh], times[1:][fresh]))
    return _slope(x, y)


def _find_gaps(
    rows: NDArray[np.int64], times: Floats, habit: _Habit, part: slice
) -> list[tuple[int, float]]:
    lateness = times - (rows - rows[0]) * habit.period
    long = np.diff(lateness)[part] > habit.longest - habit.period
    gaps, run = [], 0
    for after in (part.start + 1 + np.flatnonzero(long)).tolist():
        # A stamp can come late but not early, so the least late rows show the true time.
        before = lateness[max(run, after - habit.reach) : after].min()
        delay = float(lateness[after : after + habit.reach].min() - before)
        if delay > habit.least_gap:
            gaps.append((int(rows[after]), delay))
            run = after
    return gaps


def _slope(x: Floats, y: Floats) -> float:
    """Of the least-squares line, or 0 if it does not rise."""
    x = x - x.mean()
    return max(float(x @ (y - y.mean()) / (x @ x)), 0) if x.any() else 0


def _even_rate(ticks: Floats, times: Floats, longest_step: float) -> float | None:
    """None if no one rate fits. 360 rather than 359.998, if the stamps cannot tell them apart."""
    period = _slope(ticks, times)
    if not period > 1e-30:
        return None
    errors = times - ticks * period
    errors -= errors.mean()
    seconds, fs = float(np.ptp(times)), 1 / period
    if np.abs(errors).max() > max(_MOST_DRIFT_S, 2 * period, longest_step, _MOST_WANDER * seconds):
        return None
    doubt = 0.5 + errors.std() * fs
    return float(round(fs)) if fs > 1 and abs(round(fs) - fs) * seconds < doubt else fs


def _runs_backwards(row: int) -> InputError:
    return InputError(f"the time runs backwards at row {row + 1}; mend it or give --fs")
