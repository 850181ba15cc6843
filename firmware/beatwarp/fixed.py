"""Fixed-point arithmetic that stays within 30 bits. A ratio has 14 bits of fraction."""

from array import array

from .compat import const

_FRACTION = const(14)
_LIMIT = const((64 << _FRACTION) - 1)


def integers(count: int) -> "array[int]":
    """Zeros, of 32 bits each."""
    return array("i", bytearray(4 * count))


def share(part: int, rest: int) -> int:
    """From 0 to 255. `part` must be under 2**22."""
    return 255 * part // (part + rest + 1)


def ratio(numerator: int, denominator: int) -> int:
    """Saturates just below 64. The denominator keeps 14 bits or more."""
    while denominator >> 16:
        numerator >>= 2
        denominator >>= 2
    if numerator >> 6 >= denominator:
        return _LIMIT
    fraction = (numerator % denominator << _FRACTION) // denominator
    return (numerator // denominator << _FRACTION) + fraction


def product(first: int, second: int) -> int:
    """Of two ratios, taking ten bits of the first at a time."""
    exact = (first >> 10) * second + ((first & 1023) * second >> 10)
    return min(exact >> (_FRACTION - 10), _LIMIT)


def thousandths(value: int) -> int:
    return (125 * value + 1024) >> 11
