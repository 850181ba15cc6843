"""Detection: decide which peaks of the envelope are beats."""

from .compat import const
from .fixed import integers
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

_WRAP = const(0x1FFFFFFF)
_QUEUE = const(31)  # a mask, for 16 peaks: they are 28 samples apart, and wait for 300 at most
_AHEAD = const(200)  # how far a decision looks
_ECG_LAG = const(50)  # every peak this old has been found
_PULSE_LAG = const(64)
_SOON = const(90)
_LEAD_IN = const(48)  # good samples that a beat needs before it, and after it
_LEAD_OUT = const(25)
_LONGEST_INTERVAL = const(640)
_FORGOTTEN = const(1500)
_USUAL_INTERVAL = const(200)
_UNSEEN = const(400)
_REFRACTORY = const(40)
_SURE_SCORE = const(160)
_POINTS = const(16)
_BEND = b"\x03\x04\xff"  # a feature: form, span, knee


class Candidate:
    """A peak, and what has been measured of it."""

    def __init__(self) -> None:
        self.at = 0
        self.height = 0  # of the envelope
        self.size = 0  # its steepness, which scales its frames
        self.fine = 0  # the same over shorter spans, and over longer ones
        self.coarse = 0
        self.floor = 0  # steepness in the 0.8 s around and after it
        self.before = 0  # the signal's level just before it
        self.score: int | None = None
        self.since = 0  # samples since the last beat's peak
        self.sample = 0  # once it is a beat: its R peak or onset, its polarity, and its interval
        self.sign = 1
        self.interval: int | None = None


def _follow(mean: int, value: int) -> int:
    # A quarter of the way, but never far up at once: one artefact must not blind us.
    return mean + ((min(value - mean, 2 * mean + 4) + 2) >> 2)


class Detector:
    """Queues the peaks, and judges each once those of the next 0.8 s are known.

    `candidate` is the peak that was judged last, and `beat` the last that passed.
    """

    def __init__(self, stream: "Stream", is_pulse: bool) -> None:
        self._stream = stream
        self._is_pulse = int(is_pulse)
        self.delay = _AHEAD + (_PULSE_LAG if is_pulse else _ECG_LAG)  # from a peak to its decision
        self._scorer = Scorer(stream.kernels, "pulse_detector" if is_pulse else "ecg_detector")
        self._envelope = integers(53)
        self._queue = integers(_QUEUE + 1)  # positions and heights in turn
        self._outline, self._next_outline = bytearray(_POINTS), bytearray(_POINTS)
        self._no_outline = b"\x80" * _POINTS
        self._head = self._tail = 0

        self.candidate = Candidate()
        self.beat = Candidate()
        self.silence = 2 * _FORGOTTEN  # since `beat`; it saturates, so the wrap cannot fool it
        self._height = self._fine = self._coarse = 0
        self._rejected = self._tallest_rejected = 0
        self._interval = self._last_interval = _USUAL_INTERVAL
        self._jitter = _USUAL_INTERVAL // 4
        # Of the beats that were beyond doubt, which noise does not drag along.
        self._sure_lag = _FORGOTTEN  # from the last of them to the last beat
        self._sure_height = 0
        self._sure_interval = _USUAL_INTERVAL
        self._sure_outline = bytearray(self._no_outline)

    def scan(self, count: int) -> None:
        """Queue the peaks of the newest samples."""
        stream = self._stream
        if self.silence < 2 * _FORGOTTEN:
            self.silence += count
        start = stream.now - count
        self._tail = stream.kernels.find_peaks(
            stream.total,
            stream.quality,
            start,
            count,
            self._is_pulse,
            self._envelope,
            self._queue,
            self._tail,
        )

    def due(self) -> int:
        """If a peak can be judged, the samples from the last beat to it; else 0."""
        if self._head == self._tail:
            return 0
        age = (self._stream.now - self._queue[self._head]) & _WRAP
        if age < self.delay:
            return 0
        return min(self.silence - age, _FORGOTTEN) if self.beat.height else _FORGOTTEN

    def judge(self, since: int) -> bool:
        """Measure and score the peak that is due. If it passes, `accept` must follow."""
        stream, new = self._stream, self.candidate
        at = new.at = self._queue[self._head]
        new.height = self._queue[self._head + 1]
        new.since = since
        previous_height = self._queue[(self._head - 1) & _QUEUE]
        self._head = (self._head + 2) & _QUEUE
        if (
            since <= _REFRACTORY
            or stream.live(at, -1, _LEAD_IN) < _LEAD_IN
            or stream.live(at, 1, _LEAD_OUT) < _LEAD_OUT
        ):
            new.score = None
            return False

        activity, total = stream.kernels.activity, stream.total
        new.floor = floor = activity(total, at - 32, 67, 3, 4)
        # A low peak among fine ripples is hiss. A network may find a rhythm in any noise.
        is_low = 4 * new.height < (7 if self._is_pulse else 9) * floor
        if is_low and 12 * (activity(total, at - 32, 67, 3, 1) + 1) > floor:
            new.score = None
            return False
        new.size = self._trace(at, self._outline)
        new.fine = activity(total, at - 16, 33, 1, 1)
        new.coarse = activity(total, at - 24, 13, 4, 12)
        new.before = stream.area(at - 36, at - 20) >> 6
        new.score = score = self._score(new, previous_height)
        if score <= 0:
            self._rejected += (new.height - self._rejected) >> 3
            self._tallest_rejected = max(self._tallest_rejected, new.height)
        return score > 0

    def accept(self) -> None:
        """Make the candidate the last beat."""
        new = self.candidate
        since = new.since
        self._sure_lag = min(self._sure_lag + since, _FORGOTTEN)
        if (new.score or 0) >= _SURE_SCORE:
            self._learn(new)
        self.candidate, self.beat = self.beat, new
        self.silence = (self._stream.now - new.at) & _WRAP
        self._tallest_rejected = 0
        if since == _FORGOTTEN:
            self._height, self._fine, self._coarse = new.height, new.fine, new.coarse
        self._height = _follow(self._height, new.height)
        self._fine = _follow(self._fine, new.fine)
        self._coarse = _follow(self._coarse, new.coarse)
        if since <= _LONGEST_INTERVAL:
            self._jitter = _follow(self._jitter + 4, abs(since - self._interval) + 4) - 4
            self._interval = _follow(self._interval, since)
            self._last_interval = since

    def estimate_following(self, wait: int) -> int:
        """The samples to the first likely peak, when no beat came within `wait` of the last."""
        least = 3 * min(self.beat.height, self._height) >> 3
        index = self._head
        while index != self._tail:
            distance = (self._queue[index] - self.beat.at) & _WRAP
            if distance <= wait + _AHEAD and self._queue[index + 1] > least:
                return distance
            index = (index + 2) & _QUEUE
        return max(_UNSEEN, wait + 1)

    def _trace(self, at: int, outline: bytearray) -> int:
        """Take a peak's outline, and return its size."""
        kernels, total = self._stream.kernels, self._stream.total
        size: int = 5 * kernels.activity(total, at - 16, 17, 2, 4)
        kernels.measure(total, at - 22, 3, _POINTS, _BEND, size, 1, 0, outline, 0, 1)
        return size

    def _learn(self, new: Candidate) -> None:
        shift = 3 if self._sure_height else 0
        self._stream.kernels.follow(self._sure_outline, self._outline, _POINTS, shift)
        self._sure_height = _follow(self._sure_height or new.height, new.height)
        if new.since <= _LONGEST_INTERVAL and (self.beat.score or 0) >= _SURE_SCORE:
            self._sure_interval = _follow(self._sure_interval, new.since)
        self._sure_lag = 0

    def _score(self, new: Candidate, previous_height: int) -> int:
        height, since, usual = new.height, new.since, self._interval
        soon = tallest = 0
        lowest, to_tallest = height, _AHEAD
        index = self._head
        while index != self._tail:
            distance, other = (self._queue[index] - new.at) & _WRAP, self._queue[index + 1]
            if distance > _AHEAD:
                break
            if other > tallest:
                tallest, to_tallest = other, distance
            if distance <= _SOON:
                soon = tallest
            lowest = min(lowest, other)
            index = (index + 2) & _QUEUE

        last = self.beat if self.beat.height else new
        after = self._stream.area(new.at + 20, new.at + 36) >> 6
        a, b = self._scorer.parts, self._scorer.rests
        a[0], b[0] = height, self._height
        a[1], b[1] = new.fine, self._fine
        a[2], b[2] = new.coarse, self._coarse
        a[3], b[3] = height, last.height
        a[4], b[4] = new.fine, last.fine
        a[5], b[5] = height, self._rejected
        a[6], b[6] = height, self._tallest_rejected
        a[7], b[7] = height, previous_height
        a[8], b[8] = height, soon
        a[9], b[9] = height, tallest
        a[10], b[10] = height >> 2, lowest
        a[11], b[11] = height, new.floor
        a[12], b[12] = new.fine, height >> 4
        a[13], b[13] = new.coarse, height
        a[14], b[14] = abs(after - new.before), height
        a[15], b[15] = abs(new.before - last.before), height
        a[16], b[16] = since, 100
        a[17], b[17] = since, 600
        a[18], b[18] = since, usual
        a[19], b[19] = since, self._last_interval
        a[20], b[20] = abs(since - usual), 2 * self._jitter + 8
        a[21], b[21] = to_tallest, 100
        a[22], b[22] = since + to_tallest, usual
        a[23], b[23] = 8 * self._jitter, usual
        a[24], b[24] = new.size, height
        a[25], b[25] = self.beat.score or 0, _SURE_SCORE
        self._compare_with_sure_beats(new)
        return self._scorer.score()

    def _compare_with_sure_beats(self, new: Candidate) -> None:
        distance, usual = self._stream.kernels.distance, self._sure_interval
        phase = min(new.since + self._sure_lag, _FORGOTTEN) % usual
        to_next = _SOON
        if self._head != self._tail:
            to_next = min((self._queue[self._head] - new.at) & _WRAP, _SOON)
        if to_next < _SOON:
            self._trace(new.at + to_next, self._next_outline)
        rival = self._next_outline if to_next < _SOON else self._no_outline
        a, b = self._scorer.parts, self._scorer.rests
        a[26], b[26] = new.height, self._sure_height
        a[27], b[27] = new.since, usual
        a[28], b[28] = min(phase, usual - phase), 20
        a[29], b[29] = distance(self._outline, self._sure_outline, 0, _POINTS), 400
        a[30], b[30] = distance(rival, self._sure_outline, 0, _POINTS), 400
        a[31], b[31] = to_next, 40
