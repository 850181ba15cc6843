"""What is particular to an ECG: R peaks, polarity, wave boundaries and key points."""

from .beat import QUALITIES
from .compat import const
from .labeller import Labeller
from .p_wave import PWave
from .refiner import Refiner

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat
    from .cycle import Cycle
    from .detector import Candidate
    from .stream import Stream
    from .warper import Warper

_WRAP = const(0x1FFFFFFF)
_REACH = const(20)  # from the middle of a QRS to its R peak, at most
_FEATURE_REACH = const(28)  # the samples before a window that features and refinement can depend on
_NEXT_P_WAVE = const(64)  # how far before the next beat a window ends, at most
_MOST_BEFORE = const(150)  # no model's window or boundary lies further from the beat
_MOST_AFTER = const(208)
_ST_POINT = const(15)  # 60 ms after the J point


class Ecg:
    boundaries = ("p_on", "p_off", "qrs_on", "qrs_off", "t_on", "t_off")
    measures = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv")
    wait = 160  # for the next beat, before this one is reported without it

    def __init__(self, stream: "Stream", warper: "Warper", cycle: "Cycle", unit: int) -> None:
        self._stream, self._warper, self._cycle = stream, warper, cycle
        self._labeller = Labeller(stream)
        self._refiner = Refiner(stream) if warper.model.refine else None
        self._p_wave = PWave(stream)
        self._unit = unit

    @property
    def score(self) -> "int | None":
        return self._labeller.score

    def locate(self, found: "Candidate") -> None:
        """Take the largest deflection as the R peak, and note its sign."""
        stream, at = self._stream, found.at
        extreme, start = stream.kernels.extreme, at - _REACH
        high = start + extreme(stream.total, start, 2 * _REACH + 1, 1, 0)
        low = start + extreme(stream.total, start, 2 * _REACH + 1, -1, 0)
        surroundings = stream.area(at - 32, at - 24) + stream.area(at + 24, at + 32)
        excess = 4 * (stream.height(high) + stream.height(low)) - surroundings
        upright = excess > 0 if excess else high < low
        found.sample = (high if upright else low) & _WRAP
        found.sign = 1 if upright else -1

    def label(self, found: "Candidate", following: int) -> str:
        return self._labeller.label(found, found.interval, following)

    def delineate(
        self, beat: "Beat", found: "Candidate", following: int, _next: "Candidate | None"
    ) -> None:
        stream, at, interval = self._stream, found.at, found.interval
        before = stream.live(at, -1, _MOST_BEFORE) - _FEATURE_REACH
        if interval:
            before = min(before, 7 * interval >> 4)
        after = following - min(5 * following >> 4, _NEXT_P_WAVE)
        zero = stream.area(at - 24, at - 20) >> 2
        self._warper.frame(at, before, after, found.size, found.sign, zero)

        for name in self.boundaries:
            setattr(beat, name, None)
        beat.quality = "good"
        key_points = None
        if self._warper.match(beat):
            if self._refiner:
                self._refiner.refine(found, self._warper.marks)
            self._keep_waves(beat, found)
        if beat.qrs_on is not None and beat.qrs_off is not None:
            zero = stream.area(beat.qrs_on - 4, beat.qrs_on) >> 2
            peaks = self._peak(beat.p_on, beat.p_off, zero) + self._peak(
                beat.t_on, beat.t_off, zero
            )
            peaks += self._peak(beat.qrs_on, beat.qrs_off, zero)
            key_points = 2 * peaks + abs(stream.height(beat.qrs_off) - 2 * zero)

        # A third of the RR interval before the beat and the rest after, short of an early next one.
        length = interval or 0
        head = length // 3
        tail = 2 * following // 3 if 4 * following < 3 * length else length - head
        count = head + min(tail, 400)
        if beat.quality == "good" and stream.has_gap(at - head, count):
            beat.quality = "gap"
        whole = beat.quality == "good"
        self._cycle.measure(at - head, count if whole else 0, interval, zero, key_points)
        self._measure(beat, zero)

    def _keep_waves(self, beat: "Beat", found: "Candidate") -> None:
        """Those that the path visited, that are really there, and that end in good signal."""
        offsets, marks, at = self._warper.offsets, self._warper.marks, found.at
        live = self._stream.live(at, 1, _MOST_AFTER)
        for on in range(0, 6, 2):
            if offsets[on + 1] <= offsets[on]:
                continue
            if on == 0 and not self._p_wave.holds(found, beat.label, marks):
                continue
            if marks[on + 1] < live:
                setattr(beat, self.boundaries[on], (at + marks[on]) & _WRAP)
                setattr(beat, self.boundaries[on + 1], (at + marks[on + 1]) & _WRAP)
            else:
                beat.quality = QUALITIES[self._stream.quality_at(at + live)]

    def _measure(self, beat: "Beat", zero: int) -> None:
        """The intervals, with Bazett's correction, and the ST level."""
        beat.pr_ms = beat.qrs_ms = beat.qt_ms = beat.qtc_ms = beat.st_uv = None
        if beat.qrs_off is None:
            return
        stream, marks = self._stream, self._warper.marks
        beat.qrs_ms = 4 * (marks[3] - marks[2])
        if beat.p_on is not None:
            beat.pr_ms = 4 * (marks[2] - marks[0])
        if beat.t_off is not None:
            beat.qt_ms = qt = 4 * (marks[5] - marks[2])
            if beat.interval:
                beat.qtc_ms = (qt * stream.kernels.root((250 << 20) // beat.interval) + 512) >> 10
        if beat.quality == "good":
            point = beat.qrs_off + _ST_POINT
            rise = stream.area(point - 2, point + 2) - 4 * zero  # of 80 counts for each one
            microvolts = (50 * abs(rise) + 2 * self._unit) // (4 * self._unit)
            beat.st_uv = microvolts if rise > 0 else -microvolts

    def _peak(self, on: "int | None", off: "int | None", zero: int) -> int:
        if on is None or off is None:
            return 0
        peak: int = self._stream.kernels.largest(self._stream.total, on, (off - on) & _WRAP, zero)
        return peak
