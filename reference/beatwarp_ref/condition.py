"""Conditioning: remove the mains, flag dead samples, and keep the signal as a running total."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arithmetic import Arithmetic, Array, Number
from .batches import SAMPLES, batches, in_batches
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
        steps = stride * np.arange(count)

        def steepness(part: slice) -> Array:
            return np.asarray(np.abs(self.slope(start[part, None] + steps, span)).sum(axis=1))

        return np.asarray(self.math.divide(in_batches(len(start), steepness), 128))

    def extreme(self, start: Array, count: int, sign: int, tilt: Number = 0) -> Array:
        """Where `sign` times the signal, plus `tilt` for each sample, is first at its highest."""
        steps, tilts = np.arange(count), np.broadcast_to(tilt, start.shape)

        def highest(part: slice) -> Array:
            values = sign * self.height(start[part, None] + steps) + tilts[part, None] * steps
            return np.asarray(values.argmax(axis=1))

        return np.asarray(start + in_batches(len(start), highest))

    def live_before(self, at: Array) -> Array:
        """How many good samples run back from `at`, itself included."""
        firsts, ends = self._dead
        return np.asarray(np.maximum(at + 1 - ends[np.searchsorted(firsts, at, "right") - 1], 0))

    def live_after(self, at: Array) -> Array:
        """How many good samples run on from `at`, itself included."""
        firsts, ends = self._dead
        return np.asarray(np.maximum(firsts[np.searchsorted(ends, at, "right")] - at, 0))

    def has_gap(self, start: Array, end: Array) -> Array:
        firsts, ends = self._gaps
        touched = np.searchsorted(firsts, end) > np.searchsorted(ends, start, "right")
        return np.asarray(touched & (end > start))

    @cached_property
    def _dead(self) -> tuple[Array, Array]:
        return _runs(self.quality != GOOD)

    @cached_property
    def _gaps(self) -> tuple[Array, Array]:
        return _runs(self.quality == GAP)


def condition(samples: Array, missing: Array, math: Arithmetic) -> Signal:
    """Filter with running sums of five and four samples, whose zeros lie at 50 and 62.5 Hz."""
    missing = np.pad(missing, MARGIN, constant_values=True)
    counts = np.pad((samples.astype(np.int32) + MID_SCALE).astype(np.uint16), MARGIN)
    firsts, ends = _runs(missing)
    counts[missing] = counts[firsts - 1].repeat(ends - firsts)  # a gap holds the last value
    quality, known_dead = _flag(counts, missing)
    total, carried = np.empty(len(counts), dtype=math.dtype), 0
    for part in batches(len(counts), SAMPLES):
        lead = min(part.start, 2 * FILTER_DELAY + 1)
        filtered = running_sum(running_sum(counts[part.start - lead : part.stop], 5), 4)
        total[part] = carried + np.cumsum(filtered[lead:])
        carried = total[part.stop - 1]
    return Signal(total[FILTER_DELAY:], quality, known_dead, math)


def running_sum(values: Array, length: int) -> Array:
    """The sum of each value and the `length - 1` before it."""
    sums = np.cumsum(values, dtype=np.result_type(values, np.int64))
    sums[length:] -= sums[:-length].copy()
    return sums


def _flag(counts: Array, missing: Array) -> tuple[Array, Array]:
    repeats = np.r_[False, (counts[1:] == counts[:-1]) & ~missing[1:] & ~missing[:-1]]
    firsts, ends = _runs(repeats)
    long = ends - firsts + 1 >= FLAT_SAMPLES
    quality = np.where(missing, np.uint8(GAP), np.uint8(GOOD))
    known_dead = missing.copy()
    for first, end in zip(firsts[long] - 1, ends[long], strict=True):
        quality[first:end] = RAIL if counts[first] in (0, 65535) else FLAT
        known_dead[first + FLAT_SAMPLES - 1 : end] = True
    return quality, known_dead


def _runs(flags: Array) -> tuple[Array, Array]:
    """The first index of each run of true flags, and the index after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2].copy(), edges[1::2].copy()
