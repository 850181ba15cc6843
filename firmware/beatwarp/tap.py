"""Shows a probe what each stage puts out. Only a monitor with a probe imports this."""

from .beat import LABELS, LEVELS, QUALITIES, RATIOS
from .compat import const
from .cycle import DURATION, KEY, MEAN, RMS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .beat import Beat
    from .cycle import Cycle
    from .detector import Candidate
    from .ecg import Ecg
    from .pulse import Pulse
    from .stream import Stream
    from .warper import Warper

_ABSENT = const(-(1 << 29))
_CONDITION = const(0)
_DETECT = const(1)
_LABEL = const(2)
_FRAME = const(3)
_WARP = const(4)
_KEY_POINTS = const(5)
_RATIOS = const(6)
_LEVEL = const(7)


class Tap:
    def __init__(self, probe: "Callable[[int, int], object]") -> None:
        self._probe = probe

    def samples(self, stream: "Stream", count: int) -> None:
        probe, total, end = self._probe, stream.total, stream.now - 3
        for at in range(end - count, end):
            probe(_CONDITION, total[at & 1023])

    def candidate(self, candidate: "Candidate") -> None:
        self._show(_DETECT, candidate.at)
        self._show(_DETECT, candidate.height)
        self._show(_DETECT, candidate.score)

    def beat(self, beat: "Beat", analyst: "Ecg | Pulse", warper: "Warper", cycle: "Cycle") -> None:
        self._show(_LABEL, beat.sample)
        self._show(_LABEL, beat.interval)
        self._show(_LABEL, None if beat.label == "Q" else analyst.score)
        self._show(_LABEL, LABELS.index(beat.label))

        probe, frames, width = self._probe, warper.frames, len(warper.model.features)
        for index in range(warper.first * width, warper.end * width):
            probe(_FRAME, frames[index] - 128)

        self._show(_WARP, beat.class_index)
        self._show(_WARP, beat.distance)
        for offset in warper.offsets:
            self._show(_WARP, None if beat.distance is None else offset)

        for name in analyst.boundaries:
            self._show(_KEY_POINTS, getattr(beat, name))
        self._show(_KEY_POINTS, QUALITIES.index(beat.quality))
        self._show(_KEY_POINTS, cycle.measures[DURATION] if cycle.timed else None)
        self._show(_KEY_POINTS, cycle.measures[KEY] if cycle.keyed else None)
        self._show(_KEY_POINTS, cycle.measures[MEAN] if cycle.whole else None)
        self._show(_KEY_POINTS, cycle.measures[RMS] if cycle.whole else None)

        for name in RATIOS:
            self._show(_RATIOS, getattr(beat, name))

        self._show(_LEVEL, LEVELS.index(beat.level))
        self._show(_LEVEL, beat.departure)
        self._show(_LEVEL, beat.deviation)

    def _show(self, stage: int, value: "int | None") -> None:
        self._probe(stage, _ABSENT if value is None else value)
