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


class Grid:
    """Values by tick, with NaN where there is no row. It is made a slice at a time."""

    def __init__(self, timeline: Timeline, values: NDArray[np.floating]) -> None:
        self._timeline, self._values = timeline, values

    def __len__(self) -> int:
        return self._timeline.span

    def __getitem__(self, part: slice) -> NDArray[np.floating]:
        if len(self) == len(self._values):
            return self._values[part]
        start, end, _ = part.indices(len(self))
        first, last = self._timeline.nearest_rows([start, end])
        rows = np.arange(first, last + 1)
        ticks = self._timeline.ticks(rows)
        inside = (start <= ticks) & (ticks < end)
        grid = np.full((end - start, *self._values.shape[1:]), np.nan, self._values.dtype)
        grid[ticks[inside] - start] = self._values[rows[inside]]
        return grid
