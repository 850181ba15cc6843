"""Conditioning: remove the mains, flag dead samples, and keep the signal as a running total."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arithmetic import Arithmetic, Array, Number
from .fields import FLAT, GAP, GOOD, RAIL

GAIN = 20  # of the two running sums
FILTER_DELAY = 3
MID_SCALE = 32768
FLAT_SAMPLES = 200
MARGIN = 1024  # missing samples on both sides of the stream, so that no window leaves the arrays


@dataclass(frozen=True)
class Signal:
    """A conditioned stream. Its first sample has the index MARGIN.

    Attributes:
        total: The integral of the filtered signal up to each sample. Any running sum is the
            difference of two entries.
        quality: GOOD, FLAT, RAIL or GAP for each sample.
        known_dead: Samples that are known to be dead as they arrive. A flat stretch is known only
            once it has lasted FLAT_SAMPLES.
    """

    total: Array
    quality: Array
    known_dead: Array
    math: Arithmetic

    def area(self, start: Number, end: Number) -> Number:
        return self.total[end] - self.total[start]

    def height(self, at: Number) -> Number:
        """Twice the filtered signal: the area of one sample to each side."""
        return self.area(at - 1, at + 1)

    def slope(self, at: Number, span: int) -> Number:
        """The area of `span` samples after `at`, less that of as many before."""
        return self.area(at, at + span) - self.area(at - span, at)

    def activity(self, start: Array, count: int, stride: int, span: int) -> Array:
        """The summed steepness at `count` points from each start, scaled to stay within 22 bits."""
        slopes = self.slope(start[:, None] + stride * np.arange(count), span)
        return np.asarray(self.math.divide(np.abs(slopes).sum(axis=1), 128))

    def extreme(self, start: Array, count: Number, sign: int, tilt: Number = 0) -> Array:
        """Where `sign` times the signal, plus `tilt` for each sample, is first at its highest."""
        steps = np.arange(np.max(count, initial=1))
        values = sign * self.height(start[:, None] + steps) + np.reshape(tilt, (-1, 1)) * steps
        values = np.where(steps < np.reshape(count, (-1, 1)), values, -np.inf)
        return np.asarray(start + values.argmax(axis=1))

    def live_before(self, at: Array) -> Array:
        """How many good samples run back from `at`, itself included."""
        return np.asarray(at - self._dead[np.searchsorted(self._dead, at, "right") - 1])

    def live_after(self, at: Array) -> Array:
        """How many good samples run on from `at`, itself included."""
        return np.asarray(self._dead[np.searchsorted(self._dead, at)] - at)

    def has_gap(self, start: Array, end: Array) -> Array:
        gaps = np.flatnonzero(self.quality == GAP)
        return np.asarray(np.searchsorted(gaps, end) > np.searchsorted(gaps, start))

    @cached_property
    def _dead(self) -> Array:
        return np.flatnonzero(self.quality != GOOD)


def condition(samples: Array, missing: Array, math: Arithmetic) -> Signal:
    """Filter with running sums of five and four samples, whose zeros lie at 50 and 62.5 Hz."""
    missing = np.pad(missing, MARGIN, constant_values=True)
    counts = np.pad(samples.astype(np.int32) + MID_SCALE, MARGIN)
    counts = counts[np.maximum.accumulate(np.where(missing, 0, np.arange(len(counts))))]
    filtered = running_sum(running_sum(counts, 5), 4)
    total = np.cumsum(filtered)[FILTER_DELAY:].astype(math.dtype, copy=False)
    return Signal(total, *_flag(counts, missing), math)


def running_sum(values: Array, length: int) -> Array:
    """The sum of each value and the `length - 1` before it."""
    sums = np.cumsum(values, dtype=np.result_type(values, np.int64))
    sums[length:] -= sums[:-length].copy()
    return sums


def _flag(counts: Array, missing: Array) -> tuple[Array, Array]:
    repeats = np.r_[False, (counts[1:] == counts[:-1]) & ~missing[1:] & ~missing[:-1]]
    edges = np.flatnonzero(np.diff(np.r_[repeats, False])).reshape(-1, 2)
    quality = np.where(missing, np.uint8(GAP), np.uint8(GOOD))
    known_dead = missing.copy()
    for first, last in edges[edges[:, 1] - edges[:, 0] + 1 >= FLAT_SAMPLES]:
        quality[first : last + 1] = RAIL if counts[first] in (0, 65535) else FLAT
        known_dead[first + FLAT_SAMPLES - 1 : last + 1] = True
    return quality, known_dead
