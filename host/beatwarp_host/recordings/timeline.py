"""Where a recording's rows lie in time, when some are missing from the file."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ticks = NDArray[np.int64]


class Timeline(NamedTuple):
    """Runs of evenly spaced rows. A tick is a sampling period, counted from the first row."""

    length: int
    firsts: Ticks  # the first row of each run
    lost: Ticks  # the ticks without a row before it

    @classmethod
    def unbroken(cls, length: int) -> "Timeline":
        return cls(length, np.zeros(1, np.int64), np.zeros(1, np.int64))

    @classmethod
    def from_ticks(cls, ticks: Ticks) -> "Timeline":
        firsts = np.r_[0, 1 + np.flatnonzero(np.diff(ticks) != 1)]
        return cls(len(ticks), firsts, ticks[firsts] - firsts if len(ticks) else firsts)

    @property
    def span(self) -> int:
        """All the ticks, with or without a row."""
        return self.length + int(self.lost[-1])

    def ticks(self, rows: ArrayLike) -> Ticks:
        rows = np.asarray(rows, np.int64)
        return np.asarray(rows + self.lost[np.searchsorted(self.firsts, rows, "right") - 1])

    def nearest_rows(self, ticks: ArrayLike) -> NDArray[np.intp]:
        ticks = np.asarray(ticks)
        middles = self.firsts[1:] + (self.lost[1:] + self.lost[:-1] - 1) / 2  # of the gaps
        run = np.searchsorted(middles, ticks)
        lasts = np.r_[self.firsts[1:], self.length] - 1
        rows = np.ceil(ticks - self.lost[run] - 0.5).clip(self.firsts[run], lasts[run])
        return np.asarray(rows, np.intp)

    def until(self, tick: float) -> "Timeline":
        """The rows before `tick`, and at least one."""
        runs = max(1, int(np.searchsorted(self.firsts + self.lost, tick)))
        end = np.r_[self.firsts[1:], self.length][runs - 1]
        length = max(1, int(min(end, np.ceil(tick - self.lost[runs - 1]))))
        return Timeline(length, self.firsts[:runs], self.lost[:runs])

    def spread(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        """A row for each tick, with NaN in those that had none."""
        if self.span == self.length:
            return values
        grid = np.full((self.span, *values.shape[1:]), np.nan, values.dtype)
        ends = np.r_[self.firsts[1:], self.length]
        for first, end, lost in zip(self.firsts, ends, self.lost, strict=True):
            grid[first + lost : end + lost] = values[first:end]
        return grid
