"""Frame a beat, and match it with each class by banded one-pass DTW."""

from array import array

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat
    from .model import Chain, Model
    from .stream import Stream

_NO_PATH = const(0x7FFF)
_STRIDE = const(2)
_CELLS_A_CALL = const(300)  # keeps a call within 1 ms on a Pico


class Warper:
    """After `match`, the frames from row `first` up to `end` are the beat's.

    With a path, `offsets` holds the row of each boundary, counted from the anchor's, and `marks`
    the same in samples, with the model's bias.
    """

    def __init__(self, stream: "Stream", model: "Model") -> None:
        self._stream = stream
        self.model = model
        rows = model.before + model.after
        longest = cells = widest = 0
        for chain in model.classes:
            widths = [chain.band[2 * row + 1] - chain.band[2 * row] + 1 for row in range(rows)]
            numbers = chain.table[1] * chain.table[2]
            effort = 1 if numbers == 2 == chain.table[2] else 1 + numbers // 2
            longest = max(longest, chain.table[0])
            cells = max(cells, sum(widths))
            widest = max(widest, effort * max(widths))
        self._rows_a_call = max(1, _CELLS_A_CALL // widest)
        self._costs = array("H", bytearray(2 * longest + 2))
        self._moves = bytearray((cells + 3) // 4)
        self._entered = bytearray(longest)
        self.frames = bytearray(rows * len(model.features))
        self.first = self.end = 0
        self.offsets = [0] * len(model.bias)
        self.marks = [0] * len(model.bias)

    def frame(self, anchor: int, before: int, after: int, size: int, sign: int, zero: int) -> None:
        """Take the frames that fit in `before` samples ahead of the anchor, and `after` from it."""
        stream, model = self._stream, self.model
        before = min(before // _STRIDE, model.before)
        self.first = model.before - before
        self.end = model.before + min(after // _STRIDE, model.after)
        start, count, width = anchor - _STRIDE * before, self.end - self.first, len(model.features)
        at = self.first * width
        for feature in model.features:
            stream.kernels.measure(
                stream.total,
                start,
                _STRIDE,
                count,
                feature,
                size,
                sign,
                zero,
                self.frames,
                at,
                width,
            )
            at += 1

    def match(self, beat: "Beat") -> bool:
        """Give the beat its class and distance. Returns whether any class has a path."""
        beat.class_index = beat.class_name = beat.distance = None
        if self.first == self.end:
            return False
        classes, costs = self.model.classes, self._costs
        least = _NO_PATH
        for index in range(len(classes)):
            chain = classes[index]
            cells = self._accumulate(chain)
            ending = -1
            for frame in chain.endings:
                if costs[frame + 1] < least:
                    least, ending = costs[frame + 1], frame
            if ending >= 0:
                beat.class_index, beat.class_name, beat.distance = index, chain.name, least
                self._segment(chain, cells, ending)
        return least < _NO_PATH

    def _accumulate(self, chain: "Chain") -> int:
        warp, first = self._stream.kernels.warp, self.first
        row, cell = first, 0
        while row < self.end:
            stop = min(row + self._rows_a_call, self.end)
            cell = warp(
                chain.table,
                chain.band,
                self.frames,
                self._costs,
                self._moves,
                first,
                row,
                stop,
                cell,
            )
            row = stop
        return cell

    def _segment(self, chain: "Chain", cells: int, ending: int) -> None:
        model, entered = self.model, self._entered
        self._stream.kernels.backtrack(
            chain.table, chain.band, self._moves, self.first, self.end, cells, ending, entered
        )
        mark = -256
        for index in range(len(self.marks)):
            frame = chain.marks[index]
            offset = (entered[frame] if frame <= ending else self.end) - model.before
            # A boundary lies midway between two frames; the bias must not put two out of order.
            mark = max(mark, _STRIDE * offset - 1 + model.bias[index])
            self.offsets[index], self.marks[index] = offset, mark
