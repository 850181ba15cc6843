"""What is particular to arterial pressure and PPG: onsets, peaks, notches and key points."""

from .beat import QUALITIES
from .compat import const
from .rhythm import Rhythm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .beat import Beat
    from .cycle import Cycle
    from .detector import Found
    from .kernels import Kernels
    from .warper import Warper

_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_NOISY = const(1)
_GAIN = const(20)
_TO_FOOT = const(40)  # from the middle of an upstroke, at most
_SYSTOLE = const(110)  # a pulse that is cut off sooner may lack its notch
_OPEN_ENDED = const(220)  # how much of a pulse is looked at when no other follows
_TO_PEAK = const(4)  # from where the path puts it, at most


class Pulse:
    boundaries = ("peak", "notch", "end")
    measures = ()
    score = None  # labels come from timing alone

    def __init__(
        self,
        kernels: "Kernels",
        total: "array[int]",
        quality: bytearray,
        warper: "Warper",
        cycle: "Cycle",
        zero: int,
        kind: str,
    ) -> None:
        """Pressure counts from the sample value `zero`, and a PPG from each pulse's foot."""
        self._kernels, self._total, self._quality = kernels, total, quality
        self._warper, self._cycle = warper, cycle
        self._zero = _GAIN * (zero + 32768) if kind == "abp" else None
        self.label = Rhythm().label
        self.wait = 640  # for the next pulse, before this one is reported without an end

    def locate(self, found: "Found") -> None:
        """The onset is where the slope first passes about an eighth of the upstroke's."""
        start, tilt = found.at - _TO_FOOT, found.size >> 4
        found.sample = self._kernels.lowest(self._total, start, _TO_FOOT + 1, tilt) & _WRAP

    def delineate(
        self, beat: "Beat", found: "Found", _following: int, next_: "Found | None"
    ) -> None:
        kernels, total, onset = self._kernels, self._total, found.sample
        length = (next_.sample - onset) & _WRAP if next_ else _OPEN_ENDED
        live = kernels.run_length(self._quality, onset, length, _NOISY)
        cut = live < length
        beat.quality = QUALITIES[self._quality[(onset + live) & _RING]] if cut else "good"
        height = kernels.area(total, onset - 1, onset + 1)
        self._warper.frame(found, onset, 0, 0 if cut and live < _SYSTOLE else live, height >> 1)

        zero = height >> 1 if self._zero is None else self._zero
        if self._warper.match(beat):
            marks = self._warper.marks
            peak = kernels.highest(total, onset + marks[0] - _TO_PEAK, 2 * _TO_PEAK + 1)
            peak, notch = peak if peak > onset else onset, onset + marks[1]
            peak = peak if peak < notch else notch
            beat.peak, beat.notch = peak & _WRAP, notch & _WRAP
            key = abs(height - 2 * zero) + abs(kernels.area(total, peak - 1, peak + 1) - 2 * zero)
            key += abs(kernels.area(total, notch - 1, notch + 1) - 2 * zero)
        else:
            beat.peak = beat.notch = key = None
        if next_ and not cut:
            beat.end = next_.sample
            self._cycle.measure(onset, length, length, zero, key)
        else:
            beat.end = None
            self._cycle.measure(onset, 0, None, zero, key)
