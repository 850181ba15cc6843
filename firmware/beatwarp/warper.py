"""Frame a beat, and match it with each class by banded one-pass DTW."""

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
    """With a path, `marks` holds each boundary in samples from the anchor.

    Each method has few variables, since MicroPython puts a call's frame of over 11 words on the
    heap, and the search for room takes as long as 500 cells.
    """

    def __init__(self, kernels: "Kernels", total: "array[int]", model: "Model") -> None:
        from .buffers import integers

        self._kernels, self._total = kernels, total
        self.chains, self.names, self._classes = model.chains, model.names, len(model.chains)
        self.before, self.after = model.before, model.after
        self.views, self._features = model.views, len(model.views)
        self.frames = bytearray((model.before + model.after) * self._features)
        self.work = integers(_COSTS + 1 + model.longest)
        self._moves = bytearray(model.moves)
        self._entered = bytearray(model.longest + 1)
        self._index = 0  # of the class that won last
        # A boundary lies midway between two frames.
        self._shifts = [bias - 1 - _APART * model.before for bias in model.bias]
        self.marks = [0] * len(model.bias)

    def frame(self, found: "Found", before: int, after: int) -> None:
        """Take the frames that fit in `before` samples ahead of the anchor, and `after` from it."""
        before, after = before // _APART, after // _APART
        self.work[_FIRST] = self.before - before if before < self.before else 0
        self.work[_END] = self.before + (after if after < self.after else self.after)
        index = 0
        while index < self._features:
            self._measure(found, self.views[index], index)
            index += 1

    def _measure(self, found: "Found", view: "array[int]", index: int) -> None:
        first = self.work[_FIRST]
        view[_COUNT], view[_INDEX] = self.work[_END] - first, first * self._features + index
        view[_SIZE], view[_INVERTED], view[_FOOT] = found.size, found.inverted, found.foot
        first = found.anchor + _APART * (first - self.before)
        self._kernels.measure(self._total, first, view, self.frames)

    def match(self, beat: "Beat") -> bool:
        """Give the beat its class and distance. Returns whether any class has a path.

        The last winner goes first: it is likely to set a bound that cuts the others short.
        """
        beat.class_index = beat.class_name = beat.distance = None
        index = self._index
        while self.work[_FIRST] < self.work[_END]:
            self._try(beat, index)
            index = (index + 1) % self._classes
            if index == self._index:
                break
        if beat.class_index is None:
            return False
        self._index = index = beat.class_index
        beat.class_name = self.names[index]
        self._mark(self.chains[index])
        return True

    def offset(self, boundary: int) -> int:
        """The row of a boundary of the last path, counted from the anchor's."""
        return self._entered[self.chains[self._index][~boundary]] - self.before

    def _try(self, beat: "Beat", index: int) -> None:
        work = self.work
        work[_ROW] = work[_FIRST]
        if beat.class_index is None or beat.distance is None:
            work[_BOUND] = _FAR
        else:  # A tie goes to the earlier class.
            work[_BOUND] = beat.distance + (index < beat.class_index)
        outcome = _UNFINISHED
        while outcome == _UNFINISHED:
            outcome = self._kernels.warp(self.chains[index], self.frames, work, self._moves)
        if outcome == _WON:
            beat.class_index, beat.distance = index, work[_BOUND]
            self._kernels.backtrack(self.chains[index], self._entered, work, self._moves)

    def _mark(self, chain: bytes) -> None:
        least = -256
        for index in range(len(self.marks)):
            mark = _APART * self._entered[chain[~index]] + self._shifts[index]
            self.marks[index] = least = mark if mark > least else least  # whatever the bias
