"""Collect a reader's blocks into signals with one rate, within the limits and in little memory."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import limits
from .contents import Channel, Contents, Floats
from .timeline import Timeline
from .timing import Clock, Timing

Share = Callable[[float], None]  # told how much is done, from 0 to 1

_MOST_IN_FULL = 1 << 24  # more values are kept as float32, which holds any converter's 24 bits
_BEYOND_MEASURE = 1e35
_ROWS_FOR_A_RATE = 100_000
_MOST_DISAGREEMENT = 0.02


class Gathered(NamedTuple):
    values: Floats  # a column for each signal
    timeline: Timeline
    fs: float
    fs_source: str


def gather(
    contents: Contents,
    indexes: Sequence[int],
    given_fs: float | None,
    seconds: float | None,
    progress: Share | None = None,
) -> Gathered:
    """Read channels of one table and rate. With `seconds`, the rest of the file is left unread."""
    channel = contents.channels[indexes[0]]
    pace = _Pace(channel, given_fs)
    wanted = pace.rows_in(seconds)
    if channel.length is not None:
        limits.check_length(min(channel.length, wanted), pace.stated, len(indexes))
    signals: Floats = np.empty((0, len(indexes)))
    count = 0
    for values, times, done in contents.blocks(indexes):
        count += len(values)
        limits.check_length(count, pace.stated, len(indexes))
        if count * len(indexes) > _MOST_IN_FULL:
            signals = signals.astype(np.float32, copy=False)
        signals.resize((count, len(indexes)), refcheck=False)  # in place, so never there twice
        signals[count - len(values) :] = measured(values)
        pace.take(times)
        if wanted == np.inf and count > _ROWS_FOR_A_RATE:
            wanted = pace.rows_in(seconds)
        if progress:
            progress(count / (channel.length or count or 1) if done is None else done)
        if count >= wanted:
            break
    if np.isnan(signals).all() and not contents.capture:
        raise InputError(f"{channel.name!r} holds no values; export it again or give --signal")
    timeline, fs, source = pace.finish(count)
    if seconds is not None:
        timeline = timeline.until(seconds * fs - 1e-6)
    limits.check_length(timeline.span, fs, len(indexes))
    return Gathered(signals[: timeline.length], timeline, fs, source)


def measured(values: Floats) -> Floats:
    """With NaN for infinity, and for the huge numbers that programs write in place of none."""
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values) < _BEYOND_MEASURE, values, np.nan)


class _Pace:
    """Weighs what the user, the header and the time column say of the rate."""

    def __init__(self, channel: Channel, given_fs: float | None) -> None:
        self._channel, self._given = channel, given_fs
        self.stated = channel.fs if given_fs is None else given_fs
        self._source = "by the header" if given_fs is None else "as given"
        self._clock = None if channel.time_unit is None else Clock(channel.time_unit)
        if self.stated is not None and (given_fs or not self._clock):
            self._check(self.stated)

    def rows_in(self, seconds: float | None) -> float:
        """Enough rows to fill so many seconds; infinite while that is not known."""
        fs = self._given if self._clock else self.stated
        if seconds is not None and not fs and self._clock:
            try:
                fs = deepcopy(self._clock).finish(None).fs
            except InputError:
                return np.inf
        return 1.02 * seconds * fs + 1 if seconds is not None and fs else np.inf

    def take(self, times: Floats | None) -> None:
        if self._clock and times is not None:
            try:
                self._clock.take(times)
            except InputError as error:
                self._do_without_clock(error)

    def finish(self, count: int) -> tuple[Timeline, float, str]:
        timing = Timing(Timeline.unbroken(count), None, "")
        if self._clock:
            try:
                timing = self._clock.finish(self.stated)
            except InputError as error:
                self._do_without_clock(error)
        fs = self.stated
        if timing.fs and not self._given:
            if fs and abs(timing.fs / fs - 1) > _MOST_DISAGREEMENT:
                raise InputError(
                    f"it states {fs:g} Hz, and its time column gives {timing.fs:g} Hz; "
                    "give the true rate with --fs HZ"
                )
            fs = timing.fs
            self._source = "by the time column" + (timing.unit and f", taken as {timing.unit}")
        if fs is None:
            cause = self._channel.doubt or "the sampling rate is unknown"
            raise InputError(
                f"{cause}; give --fs HZ, or a time column with its unit, as in time_ms"
            )
        self._check(fs)
        return timing.timeline, fs, self._source

    def _do_without_clock(self, error: InputError) -> None:
        if self._given is None:
            raise error
        self._clock = None
        self._source += " (the time column is unusable)"

    def _check(self, fs: float) -> None:
        if not limits.LOWEST_FS <= fs <= limits.HIGHEST_FS:
            cure = "give the true rate with --fs HZ"
            if self._clock and self._given is None:
                cure += ", or the time's unit in its heading, as in time_ms"
            raise InputError(f"{fs:g} Hz {self._source} is no usable sampling rate; {cure}")
