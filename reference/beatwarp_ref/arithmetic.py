"""The two arithmetics of the one pipeline.

Every operation that loses precision on a board goes through one of these classes. `Float` states
what is meant; `Integer` rounds as the firmware does. Both work in the same units.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Any  # an int or a float, or an array of them, as the arithmetic has it

UNITY = 1 << 14  # a ratio of 1, before it is rounded to thousandths
RATIO_LIMIT = 64 * UNITY - 1


class Float:
    """float64: nothing is rounded."""

    dtype: DTypeLike = np.float64
    cost_dtype: DTypeLike = np.float64

    def divide(self, dividend: Number, divisor: Number) -> Number:
        return dividend / divisor

    def divide_nearest(self, dividend: Number, divisor: Number) -> Number:
        return dividend / divisor

    def divide_evenly(self, dividend: Number, divisor: Number) -> Number:
        """To the nearest, and alike for both signs, so that polarity changes nothing."""
        return np.sign(dividend) * self.divide_nearest(np.abs(dividend), divisor)

    def root(self, value: Number) -> Number:
        return np.sqrt(value)

    def ratio(self, numerator: Number, denominator: Number) -> Number:
        """The quotient of two magnitudes, in units of 1 / UNITY, saturating just below 64."""
        quotient = self.divide(UNITY * numerator, np.where(denominator, denominator, 1))
        return np.where(denominator, np.minimum(quotient, RATIO_LIMIT), RATIO_LIMIT)

    def product(self, first: Number, second: Number) -> Number:
        return np.minimum(self.divide(first * second, UNITY), RATIO_LIMIT)

    def hypot(self, first: Number, second: Number) -> Number:
        return np.minimum(np.hypot(first, second), RATIO_LIMIT)

    def share(self, part: Number, rest: Number) -> Number:
        """`part`'s share of the two, from 0 to 255: a comparison that no gain can change."""
        return self.divide(255 * part, part + rest + 1)


class Integer(Float):
    """Integers that stay within 30 bits wherever a board holds them."""

    dtype = np.int64
    cost_dtype = np.int32

    def divide(self, dividend: Number, divisor: Number) -> Number:
        return dividend // divisor

    def divide_nearest(self, dividend: Number, divisor: Number) -> Number:
        return (dividend + divisor // 2) // divisor

    def root(self, value: Number) -> Number:
        return np.sqrt(value).astype(np.int64)  # exact far beyond 30 bits

    def ratio(self, numerator: Number, denominator: Number) -> Number:
        shift = (_bits_beyond(16, denominator) + 1) // 2 * 2  # a board drops two at a time
        return super().ratio(numerator >> shift, denominator >> shift)

    def hypot(self, first: Number, second: Number) -> Number:
        shift = _bits_beyond(14, np.maximum(first, second))
        root = self.root((first >> shift) ** 2 + (second >> shift) ** 2)
        return np.minimum(root << shift, RATIO_LIMIT)


def _bits_beyond(bits: int, magnitude: Number) -> Number:
    return np.maximum(np.frexp(magnitude)[1].astype(np.int64) - bits, 0)


def running_means(
    start: Array, rows: Array, parts: Iterable[int], divide: Callable[[Array, int], Array]
) -> Array:
    """`start`, then the mean after each row, which moves it by one part in so many."""
    means = np.empty((len(rows) + 1, len(start)), dtype=rows.dtype)
    means[0] = mean = start
    for index, (row, divisor) in enumerate(zip(rows, parts, strict=False), 1):
        means[index] = mean = mean + divide(row - mean, divisor)
    return means


Arithmetic: TypeAlias = Float
ARITHMETICS: dict[str, Arithmetic] = {"integer": Integer(), "float": Float()}
