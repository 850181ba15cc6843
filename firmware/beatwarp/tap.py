"""Shows a probe what each stage puts out. Only a monitor with a probe imports this."""

from .beat import LABELS, LEVELS, QUALITIES, RATIOS
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from .beat import Beat
    from .cycle import Cycle
    from .ecg import Ecg
    from .kernels import Kernels
    from .pulse import Pulse
    from .warper import Warper

_RING = const(1023)
_NOW = const(1024)
_FIRST = const(0)
_END = const(1)
_DURATION = const(64)
_KEY = const(65)
_MEAN = const(66)
_RMS = const(67)
_WHOLE = const(2)
_KEYED = const(3)

_ABSENT = const(-(1 << 29))
_CONDITION = const(0)
_DETECT = const(1)
_LABEL = const(2)
_FRAME = const(3)
_WARP = const(4)
_POINTS = const(5)
_RATIOS = const(6)
_LEVELS = const(7)


class Tap:
    def __init__(self, probe: "Callable[[int, int], object]", kernels: "Kernels") -> None:
        self._probe, self._kernels = probe, kernels

    def condition(
        self, total: "array[int]", quality: bytearray, samples: "array[int]", count: int
    ) -> int:
        """Stands in for the kernel."""
        calm: int = self._kernels.condition(total, quality, samples, count)
        probe, end = self._probe, total[_NOW] - 3
        for at in range(end - abs(count), end):
            probe(_CONDITION, total[at & _RING])
        return calm

    def peak(self, at: int, height: int, score: "int | None") -> None:
        self._show(_DETECT, at)
        self._show(_DETECT, height)
        self._show(_DETECT, score)

    def beat(self, beat: "Beat", analyst: "Ecg | Pulse", warper: "Warper", cycle: "Cycle") -> None:
        self._show(_LABEL, beat.sample)
        self._show(_LABEL, beat.interval)
        self._show(_LABEL, None if beat.label == "Q" else analyst.score)
        self._show(_LABEL, LABELS.index(beat.label))

        probe, frames, width = self._probe, warper.frames, len(warper.views)
        for index in range(warper.work[_FIRST] * width, warper.work[_END] * width):
            probe(_FRAME, frames[index] - 128)

        self._show(_WARP, beat.class_index)
        self._show(_WARP, beat.distance)
        for index in range(len(warper.marks)):
            self._show(_WARP, None if beat.distance is None else warper.offset(index))

        for name in analyst.boundaries:
            self._show(_POINTS, getattr(beat, name))
        self._show(_POINTS, QUALITIES.index(beat.quality))
        self._show(_POINTS, cycle.measures[_DURATION] if cycle.known else None)
        self._show(_POINTS, cycle.measures[_KEY] if cycle.known == _KEYED else None)
        self._show(_POINTS, cycle.measures[_MEAN] if cycle.known >= _WHOLE else None)
        self._show(_POINTS, cycle.measures[_RMS] if cycle.known >= _WHOLE else None)

        for name in RATIOS:
            self._show(_RATIOS, getattr(beat, name))

        self._show(_LEVELS, LEVELS.index(beat.level))
        self._show(_LEVELS, beat.departure)
        self._show(_LEVELS, beat.deviation)

    def _show(self, stage: int, value: "int | None") -> None:
        self._probe(stage, _ABSENT if value is None else value)
