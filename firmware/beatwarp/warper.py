"""Frame a beat, and match it with each class by banded one-pass DTW."""

from .buffers import integers
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .beat import Beat
    from .detector import Found
    from .kernels import Kernels
    from .model import Model

_APART = const(2)  # samples from one frame to the next
_FAR = const(0x7FFF)  # a path that costs this much is none

_COUNT = const(3)
_INDEX = const(5)
_SIZE = const(7)
_INVERTED = const(8)
_FOOT = const(9)

_FIRST = const(0)
_END = const(1)
_ROW = const(2)
_BOUND = const(3)
_COSTS = const(12)
_UNFINISHED = const(0)
_WON = const(2)


class Warper:
    """With a path, `offsets` holds the row of each boundary, counted from the anchor's.

    `marks` holds the same in samples, with the model's bias.
    """

    def __init__(self, kernels: "Kernels", total: "array[int]", model: "Model") -> None:
        self._kernels, self._total = kernels, total
        self.chains, self.names, self.bias = model.chains, model.names, model.bias
        self.before, self.after = model.before, model.after
        self.views = model.views
        self.frames = bytearray((model.before + model.after) * len(self.views))
        self.work = integers(_COSTS + 1 + model.longest)
        self._moves = bytearray(model.moves)
        self._entered = bytearray(model.longest + 1)
        self._index = 0  # of the class that won last
        self.offsets = [0] * len(model.bias)
        self.marks = [0] * len(model.bias)

    def frame(self, found: "Found", before: int, after: int) -> None:
        """Take the frames that fit in `before` samples ahead of the anchor, and `after` from it."""
        before, after = before // _APART, after // _APART
        before = before if before < self.before else self.before
        count = before + (after if after < self.after else self.after)
        self.work[_FIRST] = first = self.before - before
        self.work[_END] = first + count
        index = first * len(self.views)
        for each in self.views:
            each[_COUNT], each[_INDEX] = count, index
            each[_SIZE], each[_INVERTED], each[_FOOT] = found.size, found.inverted, found.foot
            self._kernels.measure(self._total, found.anchor - _APART * before, each, self.frames)
            index += 1

    def match(self, beat: "Beat") -> bool:
        """Give the beat its class and distance. Returns whether any class has a path.

        The last winner goes first: it is likely to set a bound that cuts the others short.
        """
        kernels, work, count = self._kernels, self.work, len(self.chains)
        best, least = -1, _FAR
        for index in range(self._index, self._index + count if work[_FIRST] < work[_END] else 0):
            index %= count
            work[_ROW] = work[_FIRST]
            work[_BOUND] = least + 1 if index < best else least  # A tie goes to the earlier class.
            outcome = _UNFINISHED
            while outcome == _UNFINISHED:
                outcome = kernels.warp(self.chains[index], self.frames, work, self._moves)
            if outcome == _WON:
                best, least = index, work[_BOUND]
                kernels.backtrack(self.chains[index], self._entered, work, self._moves)
        if best < 0:
            beat.class_index = beat.class_name = beat.distance = None
            return False
        self._index = beat.class_index = best
        beat.class_name, beat.distance = self.names[best], least

        least = -256
        for index in range(len(self.marks)):
            self.offsets[index] = offset = self._entered[self.chains[best][~index]] - self.before
            # A boundary lies midway between two frames; the bias must not put two out of order.
            mark = _APART * offset - 1 + self.bias[index]
            self.marks[index] = least = mark if mark > least else least
        return True
