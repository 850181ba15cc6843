"""What the affine ratios need to know of a cycle: a shape and four sizes."""

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .kernels import Kernels

_DURATION = const(64)
_ZERO = const(68)
_KEY_POINTS = const(69)

# How much is known of a cycle. Each includes those before it.
_TIMED = const(1)
_WHOLE = const(2)
_KEYED = const(3)


class Cycle:
    """The measures of the present beat. `known` says which of them hold."""

    def __init__(self, kernels: "Kernels", total: "array[int]") -> None:
        from .buffers import integers

        self._kernels, self._total = kernels, total
        self.measures = integers(_KEY_POINTS + 1)
        self.known = 0
        # Set these before `measure`:
        self.zero = 0  # what heights count from
        self.key: int | None = None  # twice the sum of the key points' magnitudes

    def measure(self, start: int, count: int, interval: "int | None") -> None:
        """`count` is 0 if the cycle is not whole."""
        self.measures[_DURATION] = (interval or 0) << 6
        if not count:
            self.known = 0 if interval is None else _TIMED
            return
        self.known = _WHOLE if self.key is None else _KEYED
        self.measures[_ZERO], self.measures[_KEY_POINTS] = self.zero, self.key or 0
        self._kernels.sizes(self._total, start, count, self.measures)
        self._kernels.shape(self._total, start, count, self.measures)
