"""Detection: decide which peaks of the slope envelope are beats."""

from .compat import const
from .fixed import integers
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

_WRAP = const(0x1FFFFFFF)
_QUEUE = const(15)  # peaks are 41 samples apart, and wait for at most 300
_AHEAD = const(200)  # how far a decision looks
_LAG = const(64)  # every peak this old has been found
_SOON = const(90)
_LEAD_IN = const(48)  # good samples that a beat needs before it, and after it
_LEAD_OUT = const(25)
_LONGEST_INTERVAL = const(640)
_FORGOTTEN = const(1500)
_USUAL_INTERVAL = const(200)
_UNSEEN = const(400)

DELAY = const(_AHEAD + _LAG)  # from a peak to the decision on it


class Candidate:
    """A peak, and what has been measured of it."""

    def __init__(self) -> None:
        self.at = 0
        self.height = 0
        self.fine = 0  # steepness over short spans, and over long ones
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
        self._scorer = Scorer("pulse_detector" if is_pulse else "ecg_detector")
        self._envelope = integers(53)
        self._peak = integers(2)
        self._positions = integers(_QUEUE + 1)
        self._heights = integers(_QUEUE + 1)
        self._head = self._tail = 0

        self.candidate = Candidate()
        self.beat = Candidate()
        self.silence = _FORGOTTEN + DELAY  # since `beat`; it saturates, so the wrap cannot fool it
        self._height = self._fine = self._coarse = 0
        self._rejected = self._tallest_rejected = 0
        self._interval = self._last_interval = _USUAL_INTERVAL
        self._jitter = _USUAL_INTERVAL // 4

    def scan(self, count: int) -> None:
        """Look for a peak in the newest samples, of which there may be 40."""
        stream, peak = self._stream, self._peak
        if self.silence < 2 * _FORGOTTEN:
            self.silence += count
        start = stream.now - count
        if stream.kernels.find_peak(
            stream.total, stream.quality, start, count, self._is_pulse, self._envelope, peak
        ):
            self._positions[self._tail], self._heights[self._tail] = peak[0], peak[1]
            self._tail = (self._tail + 1) & _QUEUE

    def due(self) -> int:
        """If a peak can be judged, the samples from the last beat to it; else 0."""
        if self._head == self._tail:
            return 0
        age = (self._stream.now - self._positions[self._head]) & _WRAP
        if age < DELAY:
            return 0
        return min(self.silence - age, _FORGOTTEN) if self.beat.height else _FORGOTTEN

    def judge(self, since: int) -> bool:
        """Measure and score the peak that is due. If it passes, `accept` must follow."""
        stream, new = self._stream, self.candidate
        at = new.at = self._positions[self._head]
        new.height = self._heights[self._head]
        new.since = since
        previous_height = self._heights[(self._head - 1) & _QUEUE]
        self._head = (self._head + 1) & _QUEUE
        if stream.live(at, -1, _LEAD_IN) < _LEAD_IN or stream.live(at, 1, _LEAD_OUT) < _LEAD_OUT:
            new.score = None
            return False

        activity, total = stream.kernels.activity, stream.total
        new.fine = activity(total, at - 16, 33, 1, 1)
        new.coarse = activity(total, at - 24, 13, 4, 12)
        new.floor = activity(total, at - 32, 67, 3, 4)
        new.before = stream.area(at - 36, at - 20) >> 6
        new.score = score = self._score(new, previous_height)
        if score <= 0:
            self._rejected += (new.height - self._rejected) >> 3
            self._tallest_rejected = max(self._tallest_rejected, new.height)
        return score > 0

    def accept(self) -> None:
        """Make the candidate the last beat."""
        new = self.candidate
        self.candidate, self.beat = self.beat, new
        since = new.since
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
            distance = (self._positions[index] - self.beat.at) & _WRAP
            if distance <= wait + _AHEAD and self._heights[index] > least:
                return distance
            index = (index + 1) & _QUEUE
        return max(_UNSEEN, wait + 1)

    def _score(self, new: Candidate, previous_height: int) -> int:
        height, since, usual = new.height, new.since, self._interval
        soon = tallest = 0
        lowest, to_tallest = height, _AHEAD
        index = self._head
        while index != self._tail:
            distance, other = (self._positions[index] - new.at) & _WRAP, self._heights[index]
            if distance > _AHEAD:
                break
            if other > tallest:
                tallest, to_tallest = other, distance
            if distance <= _SOON:
                soon = tallest
            lowest = min(lowest, other)
            index = (index + 1) & _QUEUE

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
        score: int = self._stream.kernels.score(self._scorer.network, a, b)
        return score
