"""What is particular to an ECG: R peaks, polarity, wave boundaries and key points."""

from .beat import QUALITIES
from .compat import const
from .labeller import Labeller
from .p_wave import PWave
from .refiner import Refiner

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
_GAP = const(4)
_TO_R_PEAK = const(20)  # from the middle of a QRS, at most
_FEATURE_REACH = const(28)  # the samples before a window that features and refinement can depend on
_NEXT_P_WAVE = const(64)  # how far before the next beat a window ends, at most
_MOST_BEFORE = const(150)  # no model's window or boundary lies further from the beat
_MOST_AFTER = const(208)
_ST_POINT = const(15)  # 60 ms after the J point


class Ecg:
    boundaries = ("p_on", "p_off", "qrs_on", "qrs_off", "t_on", "t_off")
    measures = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv")
    wait = 160  # for the next beat, before this one is reported without it

    def __init__(
        self,
        kernels: "Kernels",
        total: "array[int]",
        quality: bytearray,
        warper: "Warper",
        cycle: "Cycle",
        unit: int,
        refine: int,
    ) -> None:
        self._kernels, self._total, self._quality = kernels, total, quality
        self._warper, self._cycle, self.unit = warper, cycle, unit
        self.labeller = Labeller(kernels, total, quality)
        self.label = self.labeller.label
        self.refiner = Refiner(kernels, total) if refine else None
        self.p_wave = PWave(kernels, total, quality)

    @property
    def score(self) -> "int | None":
        return self.labeller.score

    def locate(self, found: "Found") -> None:
        """Take the largest deflection as the R peak, and note its sign."""
        kernels, total, at = self._kernels, self._total, found.at
        high = kernels.highest(total, at - _TO_R_PEAK, 2 * _TO_R_PEAK + 1)
        low = kernels.lowest(total, at - _TO_R_PEAK, 2 * _TO_R_PEAK + 1, 0)
        area = kernels.area
        excess = 4 * (area(total, high - 1, high + 1) + area(total, low - 1, low + 1))
        excess -= area(total, at - 32, at - 24) + area(total, at + 24, at + 32)
        found.inverted = excess < 0 if excess else low <= high
        found.sample = (low if found.inverted else high) & _WRAP

    def delineate(self, beat: "Beat", found: "Found") -> None:
        kernels, total = self._kernels, self._total
        at, interval, following = found.at, found.interval, found.following
        before = kernels.run_length(self._quality, at, -_MOST_BEFORE, _NOISY) - _FEATURE_REACH
        if interval:
            before = min(before, 7 * interval >> 4)
        after = following - min(5 * following >> 4, _NEXT_P_WAVE)
        found.anchor = at
        found.foot = zero = kernels.area(total, at - 24, at - 20) >> 2
        self._warper.frame(found, before, after)

        beat.p_on = beat.p_off = beat.qrs_on = beat.qrs_off = beat.t_on = beat.t_off = None
        beat.pr_ms = beat.qrs_ms = beat.qt_ms = beat.qtc_ms = beat.st_uv = None
        beat.quality = "good"
        key = None
        if self._warper.match(beat):
            if self.refiner:
                self.refiner.refine(found, self._warper.marks)
            self._keep_waves(beat, found)
        if beat.qrs_on is not None and beat.qrs_off is not None:
            zero = kernels.area(total, beat.qrs_on - 4, beat.qrs_on) >> 2
            key = abs(kernels.area(total, beat.qrs_off - 1, beat.qrs_off + 1) - 2 * zero)
            for index in range(0, 6, 2):
                start = getattr(beat, self.boundaries[index])
                if start is not None:
                    count = (getattr(beat, self.boundaries[index + 1]) - start) & _WRAP
                    key += 2 * kernels.largest(total, start, count, zero)

        # A third of the RR interval before the beat and the rest after, short of an early next one.
        length = interval or 0
        before = length // 3
        after = 2 * following // 3 if 4 * following < 3 * length else length - before
        start, count = at - before, before + min(after, 400)
        if beat.quality == "good" and kernels.run_length(self._quality, start, count, _GAP) < count:
            beat.quality = "gap"
        self._cycle.zero, self._cycle.key = zero, key
        self._cycle.measure(start, count if beat.quality == "good" else 0, interval)
        if beat.qrs_off is not None:
            self._measure(beat, beat.qrs_off, zero)

    def _keep_waves(self, beat: "Beat", found: "Found") -> None:
        """Those that the path visited, that are really there, and that end in good signal."""
        marks, at = self._warper.marks, found.at
        live = self._kernels.run_length(self._quality, at, _MOST_AFTER, _NOISY)
        for on in range(0, 6, 2):
            if self._warper.offset(on + 1) <= self._warper.offset(on):
                continue
            if on == 0 and not self.p_wave.holds(found, beat.label, marks):
                continue
            if marks[on + 1] < live:
                setattr(beat, self.boundaries[on], (at + marks[on]) & _WRAP)
                setattr(beat, self.boundaries[on + 1], (at + marks[on + 1]) & _WRAP)
            else:
                beat.quality = QUALITIES[self._quality[(at + live) & _RING]]

    def _measure(self, beat: "Beat", qrs_off: int, zero: int) -> None:
        """The intervals, with Bazett's correction, and the ST level."""
        marks = self._warper.marks
        beat.qrs_ms = 4 * (marks[3] - marks[2])
        if beat.p_on is not None:
            beat.pr_ms = 4 * (marks[2] - marks[0])
        if beat.t_off is not None:
            beat.qt_ms = qt = 4 * (marks[5] - marks[2])
            if beat.interval:
                beat.qtc_ms = (qt * self._kernels.root((250 << 20) // beat.interval) + 512) >> 10
        if beat.quality == "good":
            at = qrs_off + _ST_POINT
            rise = self._kernels.area(self._total, at - 2, at + 2) - 4 * zero  # 80 for each count
            microvolts = (50 * abs(rise) + 2 * self.unit) // (4 * self.unit)
            beat.st_uv = microvolts if rise > 0 else -microvolts
