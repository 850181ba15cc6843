"""The level: running statistics of the watched ratios, thresholds and hysteresis."""

from array import array

from .beat import LEVELS
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat
    from .kernels import Kernels

_DEVIATION = const(3)
_DRIFT = const(5)
_EVIDENCE = const(6)
_BIAS = const(1 << 24)


class Level:
    """Rises when a mean departure, less its deviation, reaches a threshold.

    It falls when that is under three quarters of the threshold for every ratio.
    """

    def __init__(
        self, kernels: "Kernels", warning: int, alarm: int, watch: "list[tuple[str, int, int]]"
    ) -> None:
        self._kernels, self.warning, self.alarm = kernels, warning, alarm
        self.watch = [
            (name, array("i", (resting, discount, 0, 0, _BIAS, _BIAS, _BIAS)))
            for name, resting, discount in watch
        ]
        self._level = 0

    def update(self, beat: "Beat") -> None:
        """Take in a beat, and give it its level, departure and deviation."""
        telling, seen = self.watch[0][1], False
        if beat.label != "Q":
            for name, running in self.watch:
                value = getattr(beat, name)
                if value is not None:
                    self._kernels.watch(running, value, self.warning, self.alarm)
                    seen = True
                if running[_EVIDENCE] > telling[_EVIDENCE]:
                    telling = running
        if not seen:
            beat.departure = beat.deviation = None
            return
        value, level = 4 * (telling[_EVIDENCE] - _BIAS), self._level
        if value >= (3 if level == 2 else 4) * self.alarm:
            level = 2
        else:
            level = 1 if value >= (3 if level else 4) * self.warning else 0
        self._level, beat.level = level, LEVELS[level]
        beat.departure, beat.deviation = abs(telling[_DRIFT] - _BIAS), telling[_DEVIATION]
