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
        self._from_foot = kind != "abp"
        cycle.zero = _GAIN * (zero + 32768)
        self.label = Rhythm().label
        self.wait = 640  # for the next pulse, before this one is reported without an end

    def locate(self, found: "Found") -> None:
        """The onset is where the slope first passes about an eighth of the upstroke's."""
        start, tilt = found.at - _TO_FOOT, found.size >> 4
        onset = self._kernels.lowest(self._total, start, _TO_FOOT + 1, tilt)
        found.sample = found.anchor = onset & _WRAP

    def delineate(self, beat: "Beat", found: "Found") -> None:
        length = _OPEN_ENDED if found.end is None else (found.end - found.sample) & _WRAP
        live = self._kernels.run_length(self._quality, found.sample, length, _NOISY)
        beat.quality, beat.end = "good", found.end
        if live < length:
            beat.quality, beat.end = QUALITIES[self._quality[(found.sample + live) & _RING]], None
            if live < _SYSTOLE:
                live = 0
        self._cycle.key = self._key_points(beat, found, live)
        if beat.end is None:
            self._cycle.measure(found.sample, 0, None)
        else:
            self._cycle.measure(found.sample, length, length)

    def _key_points(self, beat: "Beat", found: "Found", live: int) -> "int | None":
        """Find the peak and the notch. Returns twice the sum of their heights and the onset's."""
        height: int = self._kernels.area(self._total, found.sample - 1, found.sample + 1)
        found.foot = height >> 1
        if self._from_foot:
            self._cycle.zero = found.foot
        self._warper.frame(found, 0, live)
        if not self._warper.match(beat):
            beat.peak = beat.notch = None
            return None
        height -= 2 * self._cycle.zero
        return (-height if height < 0 else height) + self._systole(beat, found.sample)

    def _systole(self, beat: "Beat", onset: int) -> int:
        peak: int = onset + self._warper.marks[0] - _TO_PEAK
        peak = self._kernels.highest(self._total, peak, 2 * _TO_PEAK + 1)
        peak = peak if peak > onset else onset
        notch: int = onset + self._warper.marks[1]
        peak = peak if peak < notch else notch
        beat.peak, beat.notch = peak & _WRAP, notch & _WRAP
        # From here on they are heights.
        peak = self._kernels.area(self._total, peak - 1, peak + 1) - 2 * self._cycle.zero
        notch = self._kernels.area(self._total, notch - 1, notch + 1) - 2 * self._cycle.zero
        return (-peak if peak < 0 else peak) + (-notch if notch < 0 else notch)  # type: ignore
