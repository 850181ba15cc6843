"""The pipeline as a stream: samples in, beats out."""

from builtins import len  # noqa: A004 - a global is found sooner

from .beat import QUALITIES, RATIOS
from .compat import const, forget
from .kernels import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from .baseline import Baseline
    from .beat import Beat
    from .cycle import Cycle
    from .detector import Detector, Found
    from .ecg import Ecg
    from .pulse import Pulse
    from .ratios import Level, Ratios
    from .tap import Tap
    from .warper import Warper

_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_NOW = const(1024)
_START = const(1025)
_CALM = const(1027)
_GAP = const(4)
_CHUNK = const(32)  # so few that the rings lose nothing which a waiting beat still needs
_LONGEST_INTERVAL = const(640)
_SEQUENCES = (list, tuple)


class Monitor:
    """Analyses one signal at 250 Hz. It allocates here, and never again.

    docs/firmware.md describes the arguments. A bad one raises ValueError.
    """

    # `assembly` makes these.
    _total: "array[int]"
    _quality: bytearray
    _beat: "Beat"
    _tap: "Tap | None"
    _condition: "Callable[[array[int], bytearray, array[int], int], int]"
    _detector: "Detector"
    _warper: "Warper"
    _analyst: "Ecg | Pulse"
    _cycle: "Cycle"
    _baseline: "Baseline"
    _ratios: "Ratios"
    _level: "Level"

    def __init__(
        self,
        kind: str,
        *,
        on_beat: "Callable[[Beat], object] | None" = None,
        on_level: "Callable[[str], object] | None" = None,
        model: "bytes | str | None" = None,
        kernels: "str | None" = None,
        zero: int = 0,
        unit: int = 1000,
        baseline: "str | tuple[int, int] | bytes" = "auto",
        warning: int = 100,
        alarm: int = 250,
        watch: "tuple[str, ...]" = ("adsr", "aar_key"),
        weights: "tuple[tuple[str, int], ...]" = (("adsr", 1), ("asmr", 1), ("ater_area", 1)),
        use_atr_percent: bool = False,
        probe: "Callable[[int, int], object] | None" = None,
    ) -> None:
        from . import assembly, settings

        settings.check(kind, zero, unit, baseline, warning, alarm, watch, weights)
        self.kernels, self._kernels = load(kernels)
        self.kind, self.level = kind, "ok"
        self._on_beat, self._on_level = on_beat, on_level
        self._waiting = False  # whether the detector's last beat is still to be reported
        self._checked: object = None  # the last buffer that was pushed
        assembly.assemble(self, model, zero, unit, baseline, probe)
        assembly.assemble_ratios(self, warning, alarm, watch, weights, use_atr_percent)
        for name in ("assembly", "buffers", "model", "settings"):
            forget("beatwarp." + name)

    @property
    def fields(self) -> "tuple[str, ...]":
        """The names of a beat's numbers and codes. Asking for them allocates."""
        head = ("sample", "label", "class_index", "distance", "level", "quality", "interval")
        tail = ("departure", "deviation") + self._analyst.measures
        return head + self._analyst.boundaries + RATIOS + tail

    @property
    def quality(self) -> str:
        """Of the newest sample. A live signal is "noisy" while it gives no beat to be trusted."""
        code = self._quality[(self._total[_NOW] - 1) & _RING]
        return QUALITIES[code] if code or self._detector.is_sure() else "noisy"

    def push(self, samples: "array[int]", count: int = -1) -> None:
        """Analyse an array('h'), or its first `count` samples."""
        if count < 0:
            count = len(samples)
        elif count > len(samples):
            raise ValueError("count is more than the array holds")
        if count > _CHUNK:
            self._check(samples)
            self._feed(samples, count, 1)
        elif not self._condition(self._total, self._quality, samples, count):
            if samples is not self._checked:  # The first push always comes here.
                self._check(samples)
            self._decide()

    def skip(self, count: int) -> None:
        """Say that `count` samples are missing: lost, or taken while a lead was off."""
        self._feed(self._total, count, -1)  # any buffer will do, as none is read

    def finish(self) -> None:
        """Say that the stream has ended, so that its last beats are reported."""
        self.skip(self._analyst.wait + self._detector.delay)

    def _check(self, samples: object) -> None:
        if self.kernels == "thumb" and isinstance(samples, _SEQUENCES):
            raise TypeError("push takes an array('h')")  # Assembler reads a list's pointers.
        self._checked = samples

    def _feed(self, samples: "array[int]", count: int, sign: int) -> None:
        total = self._total
        for start in range(0, count, _CHUNK):
            size = min(count - start, _CHUNK)
            total[_START] = start if sign > 0 else 0
            try:
                calm = self._condition(total, self._quality, samples, sign * size)
            finally:
                total[_START] = 0  # or a Ctrl-C here would send the next push beyond its array
            if not calm:
                self._decide()

    def _decide(self) -> None:
        """Take every step that the samples so far allow, in the order of the signal."""
        detector = self._detector
        while True:
            since = detector.find(self._analyst.wait if self._waiting else _WRAP)
            if since < 0:
                self._total[_CALM] = -since
                return
            if since:
                self._accept(detector.last, detector.beat, since)
            else:
                self._waiting, found = False, detector.beat
                found.following, found.end = detector.estimate_following(self._analyst.wait), None
                self._report(found)

    def _accept(self, last: "Found", found: "Found", since: int) -> None:
        self._analyst.locate(found)
        found.interval = None
        if since <= _LONGEST_INTERVAL:
            present = self._kernels.run_length(self._quality, last.at, since, _GAP)
            if present == since:
                found.interval = (found.sample - last.sample) & _WRAP
        if self._waiting:
            last.following, last.end = since, found.sample
            self._report(last)
        else:
            self._waiting = True

    def _report(self, found: "Found") -> None:
        beat, cycle, baseline = self._beat, self._cycle, self._baseline
        beat.sample, beat.interval = found.sample, found.interval
        beat.label = self._analyst.label(found) if found.trusted else "Q"
        self._analyst.delineate(beat, found)
        if not found.trusted and beat.quality == "good":
            beat.quality = "noisy"

        if not baseline.ready:
            baseline.advance(beat.sample)
        self._ratios.compare(beat, cycle, baseline)
        self._level.update(beat, cycle.known if baseline.ready and found.trusted else 0)
        if not baseline.settled:
            baseline.learn(beat, cycle)

        # The user's code runs last, so that an exception in it leaves the state whole.
        if self._tap:
            self._tap.beat(beat, self._analyst, self._warper, cycle)
        if beat.level != self.level:
            self.level = beat.level
            if self._on_level:
                self._on_level(beat.level)
        if self._on_beat:
            self._on_beat(beat)
