"""What the affine ratios need to know of a cycle: a shape and four sizes."""

from .compat import const
from .fixed import integers

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

# `measures` holds 64 points of shape and then these, all with six bits of fraction.
DURATION = const(64)
KEY = const(65)
MEAN = const(66)
RMS = const(67)
MEASURES = const(68)


class Cycle:
    """The measures of the present beat. `timed`, `whole` and `keyed` say which of them hold."""

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self._sums = integers(2)
        self.measures = integers(MEASURES)
        self.timed = self.whole = self.keyed = False

    def measure(
        self, start: int, count: int, duration: "int | None", zero: int, key_points: "int | None"
    ) -> None:
        """`count` is 0 if the cycle is not whole; `key_points` sums twice their magnitudes."""
        self.timed = duration is not None
        self.whole = count > 0
        self.keyed = self.whole and key_points is not None
        measures, sums = self.measures, self._sums
        measures[DURATION] = (duration or 0) << 6
        if not count:
            return
        kernels, total = self._stream.kernels, self._stream.total
        largest, shift = kernels.largest(total, start, count, zero), 0
        while largest >> shift >= 1000:
            shift += 1
        kernels.sums(total, start, count, zero, shift, sums)
        measures[MEAN] = (sums[0] // count << 6) + (sums[0] % count << 6) // count
        measures[KEY] = ((key_points or 0) << 5) + measures[MEAN]
        measures[RMS] = kernels.root((sums[1] + (count >> 1)) // count << 10) << (shift + 1)
        kernels.shape(total, start, count, zero, measures)
