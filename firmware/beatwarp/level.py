"""The level: running statistics of the watched ratios, thresholds and hysteresis."""

from .beat import LEVELS
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .beat import Beat
    from .kernels import Kernels

_STATUS = const(3)
_DEPARTURE = const(4)
_SCATTER = const(5)


class Level:
    def __init__(self, kernels: "Kernels", ratios: "array[int]", running: "array[int]") -> None:
        self._kernels, self._values, self._running = kernels, ratios, running

    def update(self, beat: "Beat", known: int) -> None:
        """Take in those ratios that are `known`; give the beat its level, departure and deviation."""
        running = self._running
        if self._kernels.watch(running, self._values, known):
            beat.level = LEVELS[running[_STATUS]]
            beat.departure, beat.deviation = running[_DEPARTURE], running[_SCATTER]
        else:
            beat.departure = beat.deviation = None
