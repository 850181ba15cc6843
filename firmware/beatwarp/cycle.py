"""What the affine ratios need to know of a cycle: a shape and four sizes."""

from .buffers import integers
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .kernels import Kernels

# After 64 points of shape. These four have six bits of fraction.
_DURATION = const(64)
_KEY = const(65)
_MEAN = const(66)
_RMS = const(67)
_ZERO = const(68)
_LARGEST = const(69)
_AREA = const(70)
_ENERGY = const(71)

# How much is known of a cycle. Each includes those before it.
_TIMED = const(1)
_WHOLE = const(2)
_KEYED = const(3)


class Cycle:
    """The measures of the present beat. `known` says which of them hold."""

    def __init__(self, kernels: "Kernels", total: "array[int]") -> None:
        self._kernels, self._total = kernels, total
        self.measures = integers(_ENERGY + 1)
        self.known = 0

    def measure(
        self, start: int, count: int, interval: "int | None", zero: int, key: "int | None"
    ) -> None:
        """`count` is 0 if the cycle is not whole. `key` sums twice the key points' magnitudes."""
        kernels, measures = self._kernels, self.measures
        measures[_DURATION] = (interval or 0) << 6
        if not count:
            self.known = 0 if interval is None else _TIMED
            return
        self.known = _WHOLE if key is None else _KEYED
        measures[_ZERO] = zero
        measures[_LARGEST] = kernels.largest(self._total, start, count, zero)
        shift = kernels.sums(self._total, start, count, measures)
        area = measures[_AREA]
        measures[_MEAN] = mean = (area // count << 6) + (area % count << 6) // count
        measures[_KEY] = ((key or 0) << 5) + mean
        power = (measures[_ENERGY] + (count >> 1)) // count
        measures[_RMS] = kernels.root(power << 10) << (shift + 1)
        kernels.shape(self._total, start, count, measures)
