"""The kernels in ulab, for an image that has it. `portable` says what each does.

Unlike the other sets, these make garbage. They keep nothing from one call to the next.

ulab's widest integer has 16 bits, and on most boards its floats are exact only up to 2**24. The
kernels that are vectorised here stay within one or the other. The rest are those of `portable`:

    condition, find_peaks, watch,   each step needs the one before
    next_peak, remember
    activity, measure, sizes, shape sums of 29-bit totals, or products, pass 2**24
    fit, blend, relate, shares      so do their products, or what they divide
    area, root                      one number
    run_length, follow,             a few bytes or samples, or an early end: too little to repay
    highest, lowest                 the thousands of cycles that each operation of ulab costs
"""

from ulab import numpy as np

from ..compat import const
from . import portable
from .portable import (  # noqa: F401 - borrowed
    activity,
    area,
    blend,
    condition,
    find_peaks,
    fit,
    follow,
    highest,
    lowest,
    measure,
    next_peak,
    relate,
    remember,
    root,
    run_length,
    shape,
    shares,
    sizes,
    watch,
)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

_RING = const(1023)

_FRAMES = const(0)
_VECTORS = const(1)
_FEATURES = const(2)
_ROWS = const(3)
_BAND = const(4)
_STAY_COST = const(0)
_LEAP_COST = const(1)
_LEAP = const(2)
_FLAGS = const(3)
_VECTOR = const(4)
_MAY_START = const(1)
_MAY_END = const(2)

_FIRST = const(0)
_END = const(1)
_BOUND = const(3)
_ENDING = const(4)
_CELLS = const(5)
_LOST = const(1)
_WON = const(2)

# A cost is held in an int16, counted from _FREE. So it saturates at 0, which is beyond any bound.
_FREE = const(-0x8000)
_BARRED = const(0x7FFF)  # added to any cost, it fits, and is beyond any bound
_GUARDS = const(2)  # costs below the first frame's
_UNITS_A_PRODUCT = const(8)  # keeps a product of floats within 1 ms on a Pico


def infer(networks: bytes, start: int, inputs: bytearray) -> int:
    """The units' sums are under 2**21, and so exact. The output's is not, and is left to Python."""
    count, units, row = networks[start], networks[start + 1], start + 2
    centred = _widened(inputs, 0, count) - 128
    excess = 128 * int(np.sum(centred))  # as each weight is stored with 128 added
    table = np.frombuffer(networks, dtype=np.uint8, offset=row, count=units * (count + 2))
    table = table.reshape((units, count + 2))
    output = 0
    for first in range(0, units, _UNITS_A_PRODUCT):
        for product in np.dot(table[first : first + _UNITS_A_PRODUCT, :count], centred):
            unit = int(product) - excess + ((networks[row + count] - 128) << 8)
            if unit > 0:
                output += (networks[row + count + 1] - 128) * (unit >> 5)
            row += count + 2
    return (output + ((networks[row] - 128) << 8)) >> 5


def distance(first: bytearray, second: bytearray, start: int, end: int) -> int:
    others = np.frombuffer(second, dtype=np.uint8, offset=start, count=end - start)
    return int(np.sum(abs(_widened(first, start, end - start) - others)))


def _widened(octets: "bytes | bytearray", start: int, count: int) -> "np.ndarray":
    # Adding converts in integers, where np.array goes by way of floats.
    narrow = np.frombuffer(octets, dtype=np.uint8, offset=start, count=count)
    return np.zeros(count, dtype=np.int16) + narrow


def largest(total: "array[int]", start: int, count: int, zero: int) -> int:
    """A sample is under 2**21, so the low 24 bits of two totals give it exactly."""
    start &= _RING
    end = start + count
    if end > _RING:  # The sample that spans the ring's ends is taken alone.
        before = largest(total, start, _RING - start, zero)
        after = largest(total, 0, end - _RING - 1, zero)
        return max(before, portable.largest(total, _RING, 1, zero), after)
    if not count:
        return 0
    lows = np.frombuffer(total, dtype=np.uint16, offset=4 * start, count=2 * count + 2)[::2]
    highs = np.frombuffer(total, dtype=np.uint8, offset=4 * start, count=4 * count + 4)[2::4]
    signal = (highs[1:] - highs[:-1]) * 65536.0 + lows[1:] - lows[:-1]
    return max(int(np.max(signal)) - zero, zero - int(np.min(signal)))


def warp(chain: bytes, frames: bytearray, work: "array[int]", moves: bytearray) -> int:
    """A row at a time, and all in one call, since timers run between ulab's operations.

    Finding every cell's move would double the work. So the rows' costs are kept until the end, and
    only the winning path is traced. `moves` gets its frame in each row.
    """
    table = _Table(chain)
    costs = np.zeros(_GUARDS + chain[_FRAMES], dtype=np.int16)
    history: list[tuple[int, np.ndarray]] = []
    bound, alive = _FREE + work[_BOUND], 0
    work[_CELLS] = 0
    for row in range(work[_FIRST], work[_END]):
        low, end = max(chain[_BAND + 2 * row], alive), chain[_BAND + 2 * row + 1] + 1
        best = table.cheapest(costs, low, end) if history else table.starts(low, end)
        best = np.minimum(best + table.nearest(frames, row, low, end), 0)
        costs[_GUARDS + low : _GUARDS + end] = best
        if alive < low:
            costs[_GUARDS + alive : _GUARDS + low] = 0
        history.append((low, best))
        work[_CELLS] += end - low
        alive = low
        while best[alive - low] >= bound:
            alive += 1
            if alive == end:
                return _LOST

    ending = -1
    for frame in range(alive, end):
        if table.field(frame, _FLAGS) & _MAY_END and best[frame - low] < bound:
            bound, ending = best[frame - low], frame
    if ending < 0:
        return _LOST
    work[_BOUND], work[_ENDING] = bound - _FREE, ending
    moves[work[_END] - 1] = ending
    for row in range(work[_END] - 2, work[_FIRST] - 1, -1):
        moves[row] = table.source(moves[row + 1], *history[row - work[_FIRST]])
    return _WON


class _Table:
    """A chain's records, as columns. Methods work on the frames from `low` up to `end`."""

    def __init__(self, chain: bytes) -> None:
        self._chain, self._features = chain, chain[_FEATURES]
        self._records = _BAND + 2 * chain[_ROWS]
        self._size = size = _VECTOR + chain[_VECTORS] * chain[_FEATURES]
        records = _widened(chain, self._records, chain[_FRAMES] * size)
        self._stays, self._skips = records[_STAY_COST::size], records[_LEAP_COST::size]
        self._values = [records[column::size] for column in range(_VECTOR, size)]
        # Nearly every leap is of two frames. One of a single frame never beats a step.
        self._bypasses = []
        for frame in range(chain[_FRAMES]):
            leap = chain[self._records + frame * size + _LEAP]
            if leap > 2:
                self._bypasses.append((frame, leap, self._skips[frame]))
            if leap != 2:
                self._skips[frame] = _BARRED

    def field(self, frame: int, index: int) -> int:
        return self._chain[self._records + frame * self._size + index]

    def starts(self, low: int, end: int) -> "np.ndarray":
        costs = [_FREE if self.field(at, _FLAGS) & _MAY_START else 0 for at in range(low, end)]
        return np.array(costs, dtype=np.int16)

    def cheapest(self, costs: "np.ndarray", low: int, end: int) -> "np.ndarray":
        """The cost of arriving, from the row whose `costs` these are."""
        stay = costs[_GUARDS + low : _GUARDS + end] + self._stays[low:end]
        skip = costs[_GUARDS + low - 2 : _GUARDS + end - 2] + self._skips[low:end]
        best = np.minimum(np.minimum(stay, skip), costs[_GUARDS + low - 1 : _GUARDS + end - 1])
        for frame, leap, cost in self._bypasses:
            if low <= frame < end:
                best[frame - low] = min(best[frame - low], costs[_GUARDS + frame - leap] + cost)
        return best

    def nearest(self, frames: bytearray, row: int, low: int, end: int) -> "np.ndarray":
        values, features, least = self._values, self._features, None
        for vector in range(0, len(values), features):
            difference = abs(values[vector][low:end] - frames[row * features])
            for feature in range(1, features):
                value = frames[row * features + feature]
                difference += abs(values[vector + feature][low:end] - value)
            least = np.minimum(least, difference) if vector else difference
        return least

    def source(self, frame: int, low: int, costs: "np.ndarray") -> int:
        """Which frame of the row before, whose `costs` start at `low`, the path came from."""
        least = best = 0
        for origin, toll in (
            (frame - 1, 0),
            (frame, self.field(frame, _STAY_COST)),
            (frame - self.field(frame, _LEAP), self.field(frame, _LEAP_COST)),
        ):
            if low <= origin < low + len(costs) and costs[origin - low] + toll < least:
                least, best = costs[origin - low] + toll, origin
        return best


def backtrack(chain: bytes, entered: bytearray, work: "array[int]", moves: bytearray) -> None:
    row = work[_FIRST]
    for frame in range(chain[_FRAMES] + 1):
        while row < work[_END] and moves[row] < frame:
            row += 1
        entered[frame] = row
