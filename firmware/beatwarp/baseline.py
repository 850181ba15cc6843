"""The baseline: the mean of the cycles that stand for the patient at rest."""

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat
    from .cycle import Cycle
    from .kernels import Kernels

_WRAP = const(0x1FFFFFFF)
_DURATION = const(64)
_KEY = const(65)
_MEASURES = const(68)
_KEYED = const(3)

_BEATS = const(8)
_PATIENCE = const(7500)  # how long to wait for regular beats: 30 s
_SLOWEST = const(128)  # a new cycle counts for at least one part in this many


class Baseline:
    """Learns from the beats that it is shown. `measures` are a `Cycle`'s, and hold once `ready`."""

    def __init__(
        self, kernels: "Kernels", mode: "str | tuple[int, int] | bytes", kind: str, classes: int
    ) -> None:
        from .buffers import integers

        self._kernels = kernels
        self._span = mode if isinstance(mode, tuple) else None
        self._adaptive = isinstance(mode, str) and mode == "adaptive"
        self.measures = integers(_MEASURES)
        self.ready = False
        self.settled = False  # whether it has no more to learn
        self._count = 0
        self._wanted = 0  # the more the first cycles scatter, the more are wanted
        self._first: int | None = None
        self._patient = True  # still waiting for regular beats, or for the span's end
        self._votes = [0] * classes
        if isinstance(mode, bytes):
            from .saved import unpack

            unpack(mode, kind, self.measures)
            self.ready = True

    def advance(self, sample: int) -> None:
        """Until `ready`, note the time of each beat before it is judged."""
        if not self._patient:
            return
        if self._span:
            self._patient = sample < self._span[1]
            self.ready = not self._patient and self._count > 0
        elif self._first is None:
            self._first = sample
        elif (sample - self._first) & _WRAP >= _PATIENCE:
            self._patient, self._count = False, 0

    def learn(self, beat: "Beat", cycle: "Cycle") -> None:
        """Take in a beat, after it is judged."""
        normal = beat.label == "N"
        if beat.label == "Q" or cycle.known < _KEYED:
            if self._patient and not (self.ready or self._span):
                self._count = 0
        elif self.ready:
            if self._count < self._wanted:
                if self._is_near(cycle, 2, 3):
                    self._add(cycle)
            elif not self._adaptive:
                self.settled = True
            elif normal and beat.level == "ok":
                self._kernels.blend(self.measures, cycle.measures, _MEASURES, _SLOWEST)
        elif not self._span:
            self._search(cycle, normal, beat.class_index or 0)
        elif self._patient and normal and beat.sample >= self._span[0]:
            self._add(cycle)

    def _search(self, cycle: "Cycle", normal: bool, class_index: int) -> None:
        self._votes[class_index] += 2 if normal else 1
        if self._patient:
            wanted = normal
            if not (normal and self._is_near(cycle, 5, 5)):
                self._count = 0
        else:
            wanted = self._votes[class_index] == max(self._votes)
        if wanted:
            key = self.measures[_KEY]
            percent = abs(cycle.measures[_KEY] - key) // (key // 100 + 1)
            self._wanted = min(self._wanted + percent, _SLOWEST) if self._count else 0
            self._add(cycle)
        self.ready = self._count == _BEATS

    def _is_near(self, cycle: "Cycle", key_parts: int, duration_parts: int) -> bool:
        """Within one part in so many of the mean."""
        key, duration = self.measures[_KEY], self.measures[_DURATION]
        return (
            abs(cycle.measures[_KEY] - key) <= key // key_parts
            and abs(cycle.measures[_DURATION] - duration) <= duration // duration_parts
        )

    def _add(self, cycle: "Cycle") -> None:
        self._count = min(self._count + 1, _SLOWEST)
        self._kernels.blend(self.measures, cycle.measures, _MEASURES, self._count)
