"""Detection: decide which peaks of the envelope are beats."""

from array import array

from .compat import const
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .kernels import Kernels
    from .tap import Tap

# These are the kernels' own; `kernels.portable` explains them.
_WRAP = const(0x1FFFFFFF)

_NOW = const(1024)

_SCANNED = const(0)
_IS_PULSE = const(1)
_HOLD = const(2)
_QUEUE = const(31)

_KNEE = const(2)
_SIZE = const(7)

_HEIGHT = const(0)
_QUARTER = const(1)
_SIXTEENTH = const(2)
_FLOOR = const(3)
_RIPPLE = const(4)
_STEEP = const(5)
_FINE = const(6)
_COARSE = const(7)
_RISE = const(9)
_SHIFT = const(10)
_UNLIKE = const(11)
_AT = const(12)
_SINCE = const(13)
_OFF_BEAT = const(14)
_PHASE = const(15)
_IS_ECHO = const(16)
_PREVIOUS = const(17)
_TALLEST_SOON = const(18)
_TALLEST = const(19)
_LOWEST = const(20)
_TO_TALLEST = const(21)
_ACROSS = const(22)
_TO_NEXT = const(23)
_NEXT_UNLIKE = const(24)
_HEAD = const(25)
_QUEUE_END = const(26)
_DELAY = const(27)
_LAST_AT = const(28)
_LAST_HEIGHT = const(29)
_LAST_FINE = const(30)
_LAST_SCORE = const(32)
_LAST_INTERVAL = const(33)
_MEAN_HEIGHT = const(34)
_MEAN_FINE = const(35)
_MEAN_COARSE = const(36)
_INTERVAL = const(37)
_LEEWAY = const(38)
_UNREST = const(39)
_REJECTED = const(40)
_TALLEST_REJECTED = const(41)
_SURE_HEIGHT = const(42)
_SURE_INTERVAL = const(43)
_SURE_LAG = const(44)
_AHEAD = const(200)
_SOON = const(90)
_FORGOTTEN = const(1500)
_SURE_SCORE = const(160)

_JUST = const(256)

_NOISY = const(1)
_ENVELOPE_SLOTS = const(57)
_ECG_LAG = const(50)  # every peak this old has been found
_PULSE_LAG = const(64)
_LEAD_IN = const(47)  # good samples that a beat needs before it,
_CLEAR = const(_LEAD_IN + 25)  # and with those from it on
_USUAL_INTERVAL = const(200)
_UNSEEN = const(400)
_SILENT = const(1000)  # without a beat for this long, the signal is noise
_REFRACTORY = const(40)
_TRUSTED_SCORE = const(32)
_STEEP_SCALE = const(5)  # from `activity` to a beat's size
_POINTS = const(16)
_NO_OUTLINE = b"\x80" * _POINTS

# fmt: off
_PAIRS = array("H", [
    _HEIGHT, _MEAN_HEIGHT,      _FINE, _MEAN_FINE,          _COARSE, _MEAN_COARSE,
    _HEIGHT, _LAST_HEIGHT,      _FINE, _LAST_FINE,          _HEIGHT, _REJECTED,
    _HEIGHT, _TALLEST_REJECTED, _HEIGHT, _PREVIOUS,         _HEIGHT, _TALLEST_SOON,
    _HEIGHT, _TALLEST,          _QUARTER, _LOWEST,          _HEIGHT, _FLOOR,
    _FINE, _SIXTEENTH,          _COARSE, _HEIGHT,           _RISE, _HEIGHT,
    _SHIFT, _HEIGHT,            _SINCE, _JUST + 100,        _SINCE, _JUST + 600,
    _SINCE, _INTERVAL,          _SINCE, _LAST_INTERVAL,     _OFF_BEAT, _LEEWAY,
    _TO_TALLEST, _JUST + 100,   _ACROSS, _INTERVAL,         _UNREST, _INTERVAL,
    _STEEP, _HEIGHT,            _LAST_SCORE, _JUST + 160,   _HEIGHT, _SURE_HEIGHT,
    _SINCE, _SURE_INTERVAL,     _PHASE, _JUST + 20,         _UNLIKE, _JUST + 400,
    _NEXT_UNLIKE, _JUST + 400,  _TO_NEXT, _JUST + 40,
])
# Grids for `activity`: count, samples before the peak, stride, span, slot.
_AROUND = bytes([67, 32, 3, 4, _FLOOR,    67, 32, 3, 1, _RIPPLE,    0])
_OWN = bytes([17, 16, 2, 4, _STEEP,    33, 16, 1, 1, _FINE,    13, 24, 4, 12, _COARSE,    0])
_NEXT = bytes([17, 16, 2, 4, _SIZE,    0])
# fmt: on


class Found:
    """A peak that passed, and what later stages need of it."""

    def __init__(self) -> None:
        self.at = self.size = self.fine = self.coarse = self.floor = 0
        self.trusted = self.inverted = False
        self.sample = 0  # the R peak or the onset
        self.anchor = self.foot = 0  # where its frames count from, in time and in height
        self.interval: int | None = None
        self.following = 0  # samples to the next peak that passed, or an estimate
        self.end: int | None = None  # the next beat's `sample`


class Detector:
    """Queues the peaks, and judges each once those of the next 0.8 s are known.

    `beat` is the last that passed, and `last` the one before.
    """

    def __init__(
        self,
        kernels: "Kernels",
        total: "array[int]",
        quality: bytearray,
        kind: str,
        tap: "Tap | None",
    ) -> None:
        from .buffers import integers, view

        self._kernels, self._total, self._quality, self._tap = kernels, total, quality, tap
        is_pulse = kind != "ecg"
        self._low = 7 if is_pulse else 9  # in quarters of the floor
        self._envelope = integers(_ENVELOPE_SLOTS)
        self._envelope[_IS_PULSE], self._envelope[_HOLD] = is_pulse, 40 if is_pulse else 27
        # Positions and heights in turn, of 16 peaks: they are 28 apart, and wait for 300 at most.
        self._queue = integers(_QUEUE + 1)
        self._view = view(b"\x03\x04\xff", _POINTS, 3)  # of bends
        self._view[_KNEE] *= _STEEP_SCALE
        self._outline, self._mean = bytearray(_POINTS), bytearray(_NO_OUTLINE)

        self._scorer = Scorer(kernels, "pulse_detector" if is_pulse else "ecg_detector", _PAIRS)
        values = self._values = integers(_SURE_LAG + 1)
        values[_DELAY] = self.delay = _AHEAD + (_PULSE_LAG if is_pulse else _ECG_LAG)
        values[_INTERVAL] = values[_LAST_INTERVAL] = values[_SURE_INTERVAL] = _USUAL_INTERVAL
        values[_LEEWAY], values[_UNREST] = _USUAL_INTERVAL // 2 + 8, 2 * _USUAL_INTERVAL
        values[_LAST_AT], values[_SURE_LAG] = -2 * _FORGOTTEN & _WRAP, _FORGOTTEN
        self.beat, self.last = Found(), Found()

    def is_sure(self) -> bool:
        """Whether the last beat is recent, and to be trusted."""
        return self.beat.trusted and (self._total[_NOW] - self._values[_LAST_AT]) & _WRAP < _SILENT

    def find(self, wait: int) -> int:
        """Judge the peaks that are due until one passes. Returns what `next_peak` last did."""
        values = self._values
        if self._envelope[_SCANNED] != self._total[_NOW]:
            values[_QUEUE_END] = self._kernels.find_peaks(
                self._total, self._quality, self._envelope, self._queue
            )
        while True:
            since: int = self._kernels.next_peak(self._total, self._queue, values, wait)
            if since <= 0:
                return since
            score = self._judge(values, values[_AT]) if since > _REFRACTORY else None
            if self._tap:
                self._tap.peak(values[_AT], values[_HEIGHT], score)
            if score and score > 0:
                return since

    def estimate_following(self, wait: int) -> int:
        """The samples to the first likely peak, when no beat came within `wait` of the last."""
        least = 3 * min(self._values[_LAST_HEIGHT], self._values[_MEAN_HEIGHT]) >> 3
        index = self._values[_HEAD]
        while index != self._values[_QUEUE_END]:
            distance = (self._queue[index] - self.beat.at) & _WRAP
            if distance <= wait + _AHEAD and self._queue[index + 1] > least:
                return distance
            index = (index + 2) & _QUEUE
        return max(_UNSEEN, wait + 1)

    def _judge(self, values: "array[int]", at: int) -> "int | None":
        """The peak's score, or None if a rule settles it."""
        kernels = self._kernels
        if values[_IS_ECHO]:
            kernels.remember(values, 0)
            return None
        if kernels.run_length(self._quality, at - _LEAD_IN, _CLEAR, _NOISY) < _CLEAR:
            return None
        # A low peak among fine ripples is hiss. A network may find a rhythm in any noise.
        kernels.activity(self._total, at, _AROUND, values)
        floor = values[_FLOOR]
        if 4 * values[_HEIGHT] < self._low * floor and 12 * values[_RIPPLE] + 12 > floor:
            return None
        self._trace(values, at)
        return self._decide(values, self._scorer.score(values))

    def _trace(self, values: "array[int]", at: int) -> None:
        """Compare the outlines of the next peak, and then of this one, with the sure beats'."""
        kernels = self._kernels
        outline: bytes | bytearray = _NO_OUTLINE
        if values[_TO_NEXT] < _SOON:
            outline = self._outline
            kernels.activity(self._total, at + values[_TO_NEXT], _NEXT, self._view)
            kernels.measure(self._total, values[_TO_NEXT] + at - 22, self._view, outline)
        values[_NEXT_UNLIKE] = kernels.distance(outline, self._mean, 0, _POINTS)

        kernels.activity(self._total, at, _OWN, values)
        self._view[_SIZE] = values[_STEEP]
        values[_STEEP] *= _STEEP_SCALE
        kernels.measure(self._total, at - 22, self._view, self._outline)
        values[_UNLIKE] = kernels.distance(self._outline, self._mean, 0, _POINTS)
        if not values[_LAST_SCORE]:  # With no beat yet, a peak is compared with itself.
            values[_LAST_HEIGHT], values[_LAST_FINE] = values[_HEIGHT], values[_FINE]
            values[_SHIFT] = 0

    def _decide(self, values: "array[int]", score: int) -> int:
        if score >= _SURE_SCORE:
            shift = 3 if values[_SURE_HEIGHT] else 0
            self._kernels.follow(self._mean, self._outline, _POINTS, shift)
        self._kernels.remember(values, score)
        if score > 0:
            found = self.last
            self.beat, self.last = found, self.beat
            found.at, found.size = values[_AT], values[_STEEP]
            found.fine, found.coarse, found.floor = values[_FINE], values[_COARSE], values[_FLOOR]
            found.trusted = score >= _TRUSTED_SCORE
        return score
