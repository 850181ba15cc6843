"""What is particular to arterial pressure and PPG: onsets, peaks, notches and key points."""

from .beat import QUALITIES
from .compat import const
from .rhythm import Rhythm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat
    from .cycle import Cycle
    from .detector import Candidate
    from .stream import Stream
    from .warper import Warper

_WRAP = const(0x1FFFFFFF)
_GAIN = const(20)
_REACH = const(40)  # from the middle of an upstroke back to its foot, at most
_SYSTOLE = const(110)  # a pulse that is cut off sooner may lack its notch
_OPEN_ENDED = const(220)  # how much of a pulse is looked at when no other follows
_PEAK_REACH = const(4)


class Pulse:
    boundaries = ("peak", "notch", "end")
    measures = ()
    wait = 640  # for the next pulse, before this one is reported without an end
    score = None  # labels come from timing alone

    def __init__(
        self, stream: "Stream", warper: "Warper", cycle: "Cycle", zero: "int | None"
    ) -> None:
        """Amplitudes count from the sample value `zero`, or without one from each pulse's foot."""
        self._stream, self._warper, self._cycle = stream, warper, cycle
        self._zero = None if zero is None else _GAIN * (zero + 32768)
        self._rhythm = Rhythm()

    def locate(self, found: "Candidate") -> None:
        """The onset is where the slope first passes about an eighth of the upstroke's."""
        stream, start = self._stream, found.at - _REACH
        offset = stream.kernels.extreme(stream.total, start, _REACH + 1, -1, found.size >> 4)
        found.sample = (start + offset) & _WRAP

    def label(self, found: "Candidate", _following: int) -> str:
        return self._rhythm.label(found.interval)

    def delineate(
        self, beat: "Beat", found: "Candidate", _following: int, next_: "Candidate | None"
    ) -> None:
        stream, warper, onset = self._stream, self._warper, found.sample
        length = (next_.sample - onset) & _WRAP if next_ else _OPEN_ENDED
        live = stream.live(onset, 1, length)
        cut = live < length
        beat.quality = QUALITIES[stream.quality_at(onset + live)] if cut else "good"
        foot = stream.height(onset) >> 1
        warper.frame(onset, 0, 0 if cut and live < _SYSTOLE else live, found.size, 1, foot)

        zero = foot if self._zero is None else self._zero
        beat.peak = beat.notch = beat.end = key_points = duration = None
        if warper.match(beat):
            start, notch = onset + warper.marks[0] - _PEAK_REACH, onset + warper.marks[1]
            peak = start + stream.kernels.extreme(stream.total, start, 2 * _PEAK_REACH + 1, 1, 0)
            peak = min(max(peak, onset), notch)
            beat.peak, beat.notch = peak & _WRAP, notch & _WRAP
            key_points = abs(stream.height(onset) - 2 * zero)
            key_points += abs(stream.height(peak) - 2 * zero) + abs(stream.height(notch) - 2 * zero)
        if next_ and not cut:
            beat.end, duration = next_.sample, length
        self._cycle.measure(onset, duration or 0, duration, zero, key_points)
