"""The pipeline as a stream: samples in, beats out."""

from . import settings
from .baseline import Baseline
from .beat import QUALITIES, RATIOS, Beat
from .compat import const
from .cycle import Cycle
from .detector import Candidate, Detector
from .kernels import load
from .level import Level
from .model import Model, bundled, named
from .ratios import Ratios
from .stream import Stream
from .warper import Warper

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from .ecg import Ecg
    from .pulse import Pulse

_WRAP = const(0x1FFFFFFF)
_CHUNK = const(32)  # so few that the rings lose nothing which a waiting beat still needs
_LONGEST_INTERVAL = const(640)
_TRUSTED_SCORE = const(32)
_SILENT = const(1000)  # without a beat for this long, the signal is noise


class Monitor:
    """Analyses one signal at 250 Hz. It allocates here, and never again.

    docs/firmware.md describes the arguments. A bad one raises ValueError.
    """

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
        settings.check_signal(kind, zero, unit)
        settings.check_baseline(baseline)
        settings.check_level(warning, alarm, watch, weights)
        packed = (
            bundled(kind) if model is None else named(model) if isinstance(model, str) else model
        )
        classes = Model(bytes(packed), kind)
        self.kernels, loops = load(kernels)
        self.kind = kind
        self.level = "ok"
        self._on_beat, self._on_level = on_beat, on_level
        self._beat = Beat()
        self._waiting = False  # whether the detector's last beat is still to be reported

        stream = self._stream = Stream(loops)
        self._detector = Detector(stream, kind != "ecg")
        self._warper = Warper(stream, classes)
        self._cycle = Cycle(stream)
        self._analyst = self._make_analyst(kind, zero, unit)
        self._baseline = Baseline(loops, baseline, kind, len(classes.classes))
        self._ratios = Ratios(loops, weights, use_atr_percent)
        self._level = Level(warning, alarm, watch, self._ratios.resting())
        self._tap = None
        if probe:
            from .tap import Tap

            self._tap = Tap(probe)

    @property
    def fields(self) -> "tuple[str, ...]":
        """The names of a beat's numbers and codes. Asking for them allocates."""
        head = ("sample", "label", "class_index", "distance", "level", "quality", "interval")
        tail = ("departure", "deviation") + self._analyst.measures
        return head + self._analyst.boundaries + RATIOS + tail

    @property
    def quality(self) -> str:
        """Of the newest sample. A live signal is "noisy" while it gives no beat to be trusted."""
        code, detector = self._stream.quality_at(self._stream.now - 1), self._detector
        trusted = detector.silence < _SILENT and (detector.beat.score or 0) >= _TRUSTED_SCORE
        return QUALITIES[code] if code or trusted else "noisy"

    def push(self, samples: "array[int]", count: int = -1) -> None:
        """Analyse an array('h'), or its first `count` samples."""
        if count > len(samples):
            raise ValueError("count is more than the array holds")
        self._feed(samples, len(samples) if count < 0 else count, 0)

    def skip(self, count: int) -> None:
        """Say that `count` samples are missing: lost, or taken while a lead was off."""
        self._feed(self._stream.total, count, 1)  # any buffer will do, as none is read

    def finish(self) -> None:
        """Say that the stream has ended, so that its last beats are reported."""
        self.skip(self._analyst.wait + self._detector.delay)

    def _make_analyst(self, kind: str, zero: int, unit: int) -> "Ecg | Pulse":
        # Imported here, so that a board holds the code for one kind only.
        if kind == "ecg":
            from .ecg import Ecg

            return Ecg(self._stream, self._warper, self._cycle, unit)
        from .pulse import Pulse

        return Pulse(self._stream, self._warper, self._cycle, zero if kind == "abp" else None)

    def _feed(self, samples: "array[int]", count: int, missing: int) -> None:
        start = 0
        while start < count:
            chunk = min(count - start, _CHUNK)
            self._stream.add(samples, start, chunk, missing)
            self._detector.scan(chunk)
            if self._tap:
                self._tap.samples(self._stream, chunk)
            start += chunk
            self._decide()

    def _decide(self) -> None:
        """Take every step that the samples so far allow, in the order of the signal."""
        detector, wait = self._detector, self._analyst.wait
        while True:
            since = detector.due()
            if since and not (self._waiting and since > wait):
                passed = detector.judge(since)
                if self._tap:
                    self._tap.candidate(detector.candidate)
                if passed:
                    self._accept(detector.candidate)
            elif self._waiting and detector.silence >= wait + detector.delay:
                self._waiting = False
                self._report(detector.beat, detector.estimate_following(wait), None)
            else:
                return

    def _accept(self, new: Candidate) -> None:
        last, waiting = self._detector.beat, self._waiting
        self._analyst.locate(new)
        broken = new.since > _LONGEST_INTERVAL or self._stream.has_gap(last.at, new.since)
        new.interval = None if broken else (new.sample - last.sample) & _WRAP
        self._detector.accept()
        self._waiting = True
        if waiting:
            self._report(last, new.since, new)

    def _report(self, found: Candidate, following: int, next_: "Candidate | None") -> None:
        beat, analyst, cycle = self._beat, self._analyst, self._cycle
        beat.sample, beat.interval = found.sample, found.interval
        trusted = (found.score or 0) >= _TRUSTED_SCORE
        beat.label = analyst.label(found, following) if trusted else "Q"
        analyst.delineate(beat, found, following, next_)
        if not trusted and beat.quality == "good":
            beat.quality = "noisy"

        self._baseline.advance(beat.sample)
        self._ratios.compare(beat, cycle, self._baseline)
        self._level.update(beat)
        self._baseline.learn(beat, cycle)

        # The user's code runs last, so that an exception in it leaves the state whole.
        changed, self.level = beat.level != self.level, beat.level
        if self._tap:
            self._tap.beat(beat, analyst, self._warper, cycle)
        if changed and self._on_level:
            self._on_level(beat.level)
        if self._on_beat:
            self._on_beat(beat)
