"""Detection: decide which peaks of the envelope are beats."""

from array import array

from .buffers import integers, view
from .compat import const
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .kernels import Kernels
    from .tap import Tap

_WRAP = const(0x1FFFFFFF)
_NOW = const(1024)
_NOISY = const(1)
_IS_PULSE = const(1)
_HOLD = const(2)
_ENVELOPE_SLOTS = const(57)
_SIZE = const(7)
_JUST = const(256)

_QUEUE = const(31)  # a mask, for 16 peaks: they are 28 samples apart, and wait for 300 at most
_AHEAD = const(200)  # how far a decision looks
_ECG_LAG = const(50)  # every peak this old has been found
_PULSE_LAG = const(64)
_LONGEST_CALM = const(140)  # so that a stretch is scanned before it can be marked as flat
_SOON = const(90)
_LEAD_IN = const(47)  # good samples that a beat needs before it, and from it on
_LEAD_OUT = const(25)
_LONGEST_INTERVAL = const(640)
_FORGOTTEN = const(1500)
_USUAL_INTERVAL = const(200)
_UNSEEN = const(400)
_REFRACTORY = const(40)
_TRUSTED_SCORE = const(32)
_SURE_SCORE = const(160)
_POINTS = const(16)
_NO_OUTLINE = b"\x80" * _POINTS

# The scorer's values. Of the peak:
_HEIGHT = const(0)  # of the envelope
_QUARTER = const(1)
_SIXTEENTH = const(2)
_FLOOR = const(3)  # steepness in the 0.8 s around and after it
_RIPPLE = const(4)  # the same over the shortest span
_STEEP = const(5)  # its own steepness, which scales its frames
_FINE = const(6)  # the same over shorter spans, and over longer ones
_COARSE = const(7)
_BEFORE = const(8)  # the signal's level just before it
_RISE = const(9)  # from there to just after it
_SHIFT = const(10)  # from there to the level before the last beat
_UNLIKE = const(11)  # how far its outline is from that of the sure beats
# Of its timing:
_SINCE = const(12)  # samples since the last beat
_OFF_BEAT = const(13)
_PHASE = const(14)  # how far it is from the sure beats' rhythm
# Of its neighbours:
_PREVIOUS = const(15)
_TALLEST_SOON = const(16)
_TALLEST = const(17)
_LOWEST = const(18)
_TO_TALLEST = const(19)
_ACROSS = const(20)  # from the last beat to the tallest
_TO_NEXT = const(21)
_NEXT_UNLIKE = const(22)
# Of the past:
_MEAN_HEIGHT = const(23)
_MEAN_FINE = const(24)
_MEAN_COARSE = const(25)
_LAST_HEIGHT = const(26)
_LAST_FINE = const(27)
_LAST_BEFORE = const(28)
_LAST_SCORE = const(29)
_LAST_INTERVAL = const(30)
_INTERVAL = const(31)
_LEEWAY = const(32)  # twice the jitter, and 8
_UNREST = const(33)  # eight times the jitter
_REJECTED = const(34)
_TALLEST_REJECTED = const(35)
# Of the beats that were beyond doubt, which noise does not drag along:
_SURE_HEIGHT = const(36)
_SURE_INTERVAL = const(37)
_SURE_LAG = const(38)  # from the last of them to the last beat
_VALUES = const(39)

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
_NEXT = bytes([17, 16, 2, 4, _STEEP,    0])
# fmt: on


class Found:
    """A peak that passed, and what later stages need of it."""

    def __init__(self) -> None:
        self.at = -2 * _FORGOTTEN & _WRAP
        self.size = self.fine = self.coarse = self.floor = 0
        self.trusted = False
        self.sample = 0  # the R peak or the onset
        self.inverted = False
        self.interval: int | None = None


def _follow(mean: int, value: int) -> int:
    # A quarter of the way, but never far up at once: one artefact must not blind us.
    most = 3 * mean + 4
    return (most + (value if value < most else most) - 2) >> 2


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
        self._kernels, self._total, self._quality, self._tap = kernels, total, quality, tap
        is_pulse = kind != "ecg"
        self.delay = _AHEAD + (_PULSE_LAG if is_pulse else _ECG_LAG)  # from a peak to its decision
        self._low = 7 if is_pulse else 9  # in quarters of the floor
        self._envelope = integers(_ENVELOPE_SLOTS)
        self._envelope[_IS_PULSE], self._envelope[_HOLD] = is_pulse, 40 if is_pulse else 27
        self._queue = integers(_QUEUE + 1)  # positions and heights in turn
        self._head = self._tail = 0
        self._view = view(b"\x03\x04\xff", _POINTS, 3)  # of bends
        self._outline, self._mean = bytearray(_POINTS), bytearray(_NO_OUTLINE)

        self._scorer = Scorer(kernels, "pulse_detector" if is_pulse else "ecg_detector", _PAIRS)
        values = self._values = integers(_VALUES)
        values[_INTERVAL] = values[_LAST_INTERVAL] = values[_SURE_INTERVAL] = _USUAL_INTERVAL
        values[_LEEWAY], values[_UNREST] = _USUAL_INTERVAL // 2 + 8, 2 * _USUAL_INTERVAL
        values[_SURE_LAG] = _FORGOTTEN
        self.beat, self.last = Found(), Found()
        self.silence = self.calm = 0

    def find(self, wait: int) -> int:
        """Judge the peaks that are due, and within `wait` of the last beat, until one passes.

        Returns the samples from the last beat to it. Or else 0: then nothing is due for `calm` more
        samples, and `silence` have gone by since the last beat.
        """
        queue, now = self._queue, self._total[_NOW]
        self._tail = self._kernels.find_peaks(self._total, self._quality, self._envelope, queue)
        self.silence = (now - self.beat.at) & _WRAP
        if self.silence > 2 * _FORGOTTEN:  # It is dragged along, so the wrap cannot fool us.
            self.beat.at = (now - 2 * _FORGOTTEN) & _WRAP
        self.calm = _LONGEST_CALM
        while self._head != self._tail:
            at = queue[self._head]
            left = self.delay - ((now - at) & _WRAP)
            if left > 0:
                self.calm = left if left < _LONGEST_CALM else _LONGEST_CALM
                break
            since = (at - self.beat.at) & _WRAP
            if since > wait:
                break
            since = since if since < _FORGOTTEN else _FORGOTTEN
            height = queue[self._head + 1]
            self._head = (self._head + 2) & _QUEUE
            score = self._judge(at, height, since)
            if self._tap:
                self._tap.peak(at, height, score)
            if score and score > 0:
                self._accept(at, score)
                return since
        return 0

    def estimate_following(self, wait: int) -> int:
        """The samples to the first likely peak, when no beat came within `wait` of the last."""
        least = 3 * min(self._values[_LAST_HEIGHT], self._values[_MEAN_HEIGHT]) >> 3
        index = self._head
        while index != self._tail:
            distance = (self._queue[index] - self.beat.at) & _WRAP
            if distance <= wait + _AHEAD and self._queue[index + 1] > least:
                return distance
            index = (index + 2) & _QUEUE
        return max(_UNSEEN, wait + 1)

    def _judge(self, at: int, height: int, since: int) -> "int | None":
        """The peak's score, or None if a rule settles it."""
        values, clear = self._values, _LEAD_IN + _LEAD_OUT
        if (
            since <= _REFRACTORY
            or self._kernels.run_length(self._quality, at - _LEAD_IN, clear, _NOISY) < clear
        ):
            return None
        # A low peak among fine ripples is hiss. A network may find a rhythm in any noise.
        self._kernels.activity(self._total, at, _AROUND, values)
        if 4 * height < self._low * values[_FLOOR] and 12 * values[_RIPPLE] + 12 > values[_FLOOR]:
            return None
        score = None
        # Most peaks that are no beat are both early and small, and not worth the network's time.
        if (
            2 * since >= values[_INTERVAL]
            or 4 * height >= values[_LAST_HEIGHT]
            or 4 * height >= values[_MEAN_HEIGHT]
        ):
            self._look_ahead(at, height, since)
            self._measure(at, height, since)
            score = self._scorer.score(values)
            if score > 0:
                return score
        values[_REJECTED] += (height - values[_REJECTED]) >> 3
        if height > values[_TALLEST_REJECTED]:
            values[_TALLEST_REJECTED] = height
        return score

    def _look_ahead(self, at: int, height: int, since: int) -> None:
        values, queue, index = self._values, self._queue, self._head
        values[_PREVIOUS] = queue[(index - 3) & _QUEUE]
        soon = tallest = 0
        to_next, to_tallest = _SOON, _AHEAD
        while index != self._tail:
            distance, other = (queue[index] - at) & _WRAP, queue[index + 1]
            if distance > _AHEAD:
                break
            if other > tallest:
                tallest, to_tallest = other, distance
            if distance <= _SOON:
                soon = tallest
            if distance < to_next:
                to_next = distance
            if other < height:
                height = other
            index = (index + 2) & _QUEUE
        values[_TALLEST_SOON], values[_TALLEST], values[_LOWEST] = soon, tallest, height
        values[_TO_TALLEST], values[_ACROSS] = to_tallest, since + to_tallest
        values[_TO_NEXT] = to_next
        if to_next < _SOON:
            values[_NEXT_UNLIKE] = self._trace(at + to_next, _NEXT)
        else:
            values[_NEXT_UNLIKE] = self._kernels.distance(_NO_OUTLINE, self._mean, 0, _POINTS)

    def _trace(self, at: int, grids: bytes) -> int:
        """Take a peak's steepness and outline. Returns how unlike the sure beats' that is."""
        kernels, values = self._kernels, self._values
        kernels.activity(self._total, at, grids, values)
        values[_STEEP] = self._view[_SIZE] = 5 * values[_STEEP]
        kernels.measure(self._total, at - 22, self._view, self._outline)
        unlike: int = kernels.distance(self._outline, self._mean, 0, _POINTS)
        return unlike

    def _measure(self, at: int, height: int, since: int) -> None:
        values = self._values
        values[_UNLIKE] = self._trace(at, _OWN)
        values[_HEIGHT], values[_QUARTER], values[_SIXTEENTH] = height, height >> 2, height >> 4
        values[_BEFORE] = before = self._kernels.area(self._total, at - 36, at - 20) >> 6
        if not values[_LAST_SCORE]:  # With no beat yet, a peak is compared with itself.
            self._remember()
        values[_RISE] = abs((self._kernels.area(self._total, at + 20, at + 36) >> 6) - before)
        values[_SHIFT] = abs(before - values[_LAST_BEFORE])
        values[_SINCE], values[_OFF_BEAT] = since, abs(since - values[_INTERVAL])
        usual, phase = values[_SURE_INTERVAL], since + values[_SURE_LAG]
        phase = (phase if phase < _FORGOTTEN else _FORGOTTEN) % usual
        values[_PHASE] = phase if 2 * phase < usual else usual - phase

    def _remember(self) -> None:
        values = self._values
        values[_LAST_HEIGHT], values[_LAST_FINE] = values[_HEIGHT], values[_FINE]
        values[_LAST_BEFORE] = values[_BEFORE]

    def _accept(self, at: int, score: int) -> None:
        values, found = self._values, self.last
        self.beat, self.last = found, self.beat
        found.at, found.trusted, found.size = at, score >= _TRUSTED_SCORE, values[_STEEP]
        found.fine, found.coarse, found.floor = values[_FINE], values[_COARSE], values[_FLOOR]
        height, since = values[_HEIGHT], values[_SINCE]
        if score >= _SURE_SCORE:
            shift = 3 if values[_SURE_HEIGHT] else 0
            self._kernels.follow(self._mean, self._outline, _POINTS, shift)
            values[_SURE_HEIGHT] = _follow(values[_SURE_HEIGHT] or height, height)
            if since <= _LONGEST_INTERVAL and values[_LAST_SCORE] >= _SURE_SCORE:
                values[_SURE_INTERVAL] = _follow(values[_SURE_INTERVAL], since)
            values[_SURE_LAG] = 0
        else:
            values[_SURE_LAG] = min(values[_SURE_LAG] + since, _FORGOTTEN)
        self._remember()
        values[_LAST_SCORE], values[_TALLEST_REJECTED] = score, 0
        if since == _FORGOTTEN:
            values[_MEAN_HEIGHT], values[_MEAN_FINE] = height, found.fine
            values[_MEAN_COARSE] = found.coarse
        values[_MEAN_HEIGHT] = _follow(values[_MEAN_HEIGHT], height)
        values[_MEAN_FINE] = _follow(values[_MEAN_FINE], found.fine)
        values[_MEAN_COARSE] = _follow(values[_MEAN_COARSE], found.coarse)
        if since <= _LONGEST_INTERVAL:
            jitter = _follow(values[_LEEWAY] >> 1, values[_OFF_BEAT] + 4) - 4
            values[_LEEWAY], values[_UNREST] = 2 * jitter + 8, 8 * jitter
            values[_INTERVAL], values[_LAST_INTERVAL] = _follow(values[_INTERVAL], since), since
