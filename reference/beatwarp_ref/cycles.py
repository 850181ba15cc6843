"""What the affine ratios need to know of a cycle: four sizes and a shape."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arithmetic import Array, Number
from .batches import in_batches
from .condition import Signal
from .fields import ABSENT

FINE = 64  # measures carry six bits of fraction, so that a slow mean can follow them
POINTS = 64
SHAPE_RANGE = 1023
SHAPE_ZERO = 1024
DURATION, KEY, MEAN, RMS = range(4)
SHAPE = slice(4, 4 + POINTS)


class Cycles(NamedTuple):
    """Where each beat's cycle lies. `length` is 0 where it is not whole."""

    start: Array
    length: Array
    duration: Array  # may be ABSENT
    zero: Array  # the filtered value from which amplitudes count
    key_points: Array  # the sum of their magnitudes, times FINE, without the mean; may be ABSENT

    def select(self, beats: Array | slice) -> "Cycles":
        return Cycles(*(column[beats] for column in self))


@dataclass(frozen=True)
class Delineation:
    """What a kind of signal makes of its warping paths. Boundaries are of shape (beats, marks)."""

    boundaries: Array
    quality: Array
    cycles: Cycles


def magnitudes(signal: Signal, start: Array, count: Array, zero: Array) -> Array:
    """A row of distances from `zero` for each stretch, padded with zeros."""
    steps = np.arange(count.max(initial=1) + 1)
    values = np.diff(signal.total[start[:, None] + steps])
    return np.asarray(np.abs(values - zero[:, None]) * (steps[:-1] < count[:, None]))


def amplitudes(signal: Signal, start: Array, count: Array, zero: Array) -> Array:
    """The greatest distance from `zero` in each stretch."""
    return in_batches(
        len(start),
        lambda part: magnitudes(signal, start[part], count[part], zero[part]).max(axis=1),
    )


def measure_cycles(signal: Signal, cycles: Cycles) -> Array:
    """A row for each beat: DURATION, KEY, MEAN, RMS and SHAPE, times FINE, or ABSENT."""
    math = signal.math
    measures = np.full((len(cycles.start), SHAPE.stop), ABSENT, dtype=math.dtype)
    measures[:, DURATION] = np.where(cycles.duration == ABSENT, ABSENT, FINE * cycles.duration)
    whole = cycles.length > 0
    start, count, _, zero, key_points = cycles.select(whole)
    sizes = magnitudes(signal, start, count, zero)
    mean = math.divide(FINE * sizes.sum(axis=1), count)
    measures[whole, MEAN] = mean
    measures[whole, KEY] = np.where(key_points == ABSENT, ABSENT, key_points + mean)
    measures[whole, RMS] = _rms(signal, sizes, count)
    measures[whole, SHAPE] = FINE * (_shape(signal, start, count, zero) + SHAPE_ZERO)
    return measures


def _rms(signal: Signal, sizes: Array, count: Array) -> Number:
    """Sizes are scaled to 10 bits first, so that the sum of their squares fits in 30."""
    math = signal.math
    scale = 1 << np.searchsorted(1000 << np.arange(12), sizes.max(axis=1), "right")
    squares = math.divide_nearest(sizes, scale[:, None]) ** 2
    return 2 * scale * math.root(1024 * math.divide_nearest(squares.sum(axis=1), count))


def _shape(signal: Signal, start: Array, count: Array, zero: Array) -> Number:
    """The cycle stretched to POINTS equal parts and to SHAPE_RANGE, around its mean."""
    math = signal.math
    whole, fraction = np.divmod(count[:, None] * np.arange(POINTS + 1), POINTS)
    at, zero = start[:, None] + whole, zero[:, None]
    partial = math.divide((signal.area(at, at + 1) - zero) * fraction, POINTS)
    parts = np.diff(signal.area(start[:, None], at) - zero * whole + partial)
    extent = np.ptp(parts, axis=1, keepdims=True)
    centred = parts - math.divide(parts.sum(axis=1, keepdims=True), POINTS)
    # This keeps the product below within 30 bits.
    step = 1 << np.searchsorted(1 << np.arange(19, 26), extent, "right")
    return math.divide(math.divide(centred, step) * SHAPE_RANGE, math.divide(extent, step) + 1)
