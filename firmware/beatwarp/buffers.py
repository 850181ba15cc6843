"""The arrays that kernels work on. Constructors import this, so that a board can forget it."""

from array import array


def integers(count: int) -> "array[int]":
    """Zeros, of 32 bits each."""
    return array("i", bytearray(4 * count))


def view(feature: bytes, count: int, stride: int, index: int = 0, step: int = 1) -> "array[int]":
    """What `measure` takes: `count` points of a feature, for `out[index::step]`."""
    return array("i", (feature[0], feature[1], feature[2], count, stride, index, step, 0, 0, 0))
