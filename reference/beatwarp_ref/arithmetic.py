"""The two arithmetics of the one pipeline.

Every operation that loses precision on a board goes through one of these classes. `Float` states
what is meant; `Integer` rounds as the firmware does. Both work in the same units.
"""

import math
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
        return min(UNITY * numerator / denominator, RATIO_LIMIT) if denominator else RATIO_LIMIT

    def product(self, first: Number, second: Number) -> Number:
        return min(self.divide(first * second, UNITY), RATIO_LIMIT)

    def hypot(self, first: Number, second: Number) -> Number:
        return min(math.hypot(first, second), RATIO_LIMIT)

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
        while denominator >= 1 << 16:
            numerator, denominator = numerator >> 2, denominator >> 2
        return min(UNITY * numerator // denominator, RATIO_LIMIT) if denominator else RATIO_LIMIT

    def hypot(self, first: Number, second: Number) -> Number:
        shift = max(0, int(max(first, second)).bit_length() - 14)
        return min(math.isqrt((first >> shift) ** 2 + (second >> shift) ** 2) << shift, RATIO_LIMIT)


Arithmetic: TypeAlias = Float
ARITHMETICS: dict[str, Arithmetic] = {"integer": Integer(), "float": Float()}
