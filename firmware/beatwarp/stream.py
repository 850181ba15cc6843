"""The last four seconds of the conditioned signal."""

from .compat import const
from .fixed import integers

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .kernels import Kernels

_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_NOISY = const(1)
_GAP = const(4)


class Stream:
    """Rings of running totals and of quality codes. What came before the start is a gap."""

    def __init__(self, kernels: "Kernels") -> None:
        self.kernels = kernels
        self.now = 0  # the number of the next sample
        self.total = integers(_RING + 1)
        self.quality = bytearray(bytes([_GAP]) * (_RING + 1))
        self._state = integers(13)

    def add(self, samples: "array[int]", start: int, count: int, missing: int) -> None:
        now = self.now
        self.kernels.condition(
            samples, start, count, missing, now, self.total, self.quality, self._state
        )
        self.now = (now + count) & _WRAP

    def area(self, start: int, end: int) -> int:
        return (self.total[end & _RING] - self.total[start & _RING]) & _WRAP

    def height(self, at: int) -> int:
        """Twice the filtered signal."""
        return (self.total[(at + 1) & _RING] - self.total[(at - 1) & _RING]) & _WRAP

    def quality_at(self, at: int) -> int:
        return self.quality[at & _RING]

    def live(self, at: int, step: int, limit: int) -> int:
        """The good samples from `at` on (`step` 1) or back (-1). The last 200 may yet turn flat."""
        count: int = self.kernels.run_length(self.quality, at, step, limit, _NOISY)
        return count

    def has_gap(self, start: int, count: int) -> bool:
        present: int = self.kernels.run_length(self.quality, start, 1, count, _GAP)
        return present < count
