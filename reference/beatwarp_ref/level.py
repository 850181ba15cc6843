"""The level: running statistics of the watched ratios (step 414), thresholds and hysteresis."""

from dataclasses import dataclass

from .arithmetic import Arithmetic, Number
from .fields import ABSENT, OK, ONE
from .ratios import resting_ratios
from .settings import Settings


@dataclass
class _Running:
    """Of one ratio's departure, which is negative below the resting value."""

    resting: Number
    mean: Number = 0
    deviation: Number = 0

    @property
    def evidence(self) -> Number:
        return 2 * abs(self.mean) - self.deviation


class Level:
    """Rises when a mean departure, less half its deviation, reaches a threshold.

    It falls when every mean is under three quarters of that threshold.
    """

    def __init__(self, settings: Settings, math: Arithmetic) -> None:
        self._math = math
        self._thresholds = settings.warning, settings.alarm
        resting = resting_ratios(settings, math)
        self._watched = {name: _Running(resting[name]) for name in settings.watch}
        self.level = OK

    def update(self, ratios: dict[str, Number]) -> tuple[Number, Number]:
        """Take in a beat. Returns the departure and deviation of the most telling ratio."""
        seen = self._watched.keys() & ratios.keys()
        if not seen:
            return ABSENT, ABSENT
        for name in seen:
            self._follow(self._watched[name], ratios[name])
        telling = max(self._watched.values(), key=lambda running: running.evidence)
        furthest = max(abs(running.mean) for running in self._watched.values())
        reached = sum(telling.evidence >= 2 * threshold for threshold in self._thresholds)
        held = sum(4 * furthest >= 3 * threshold for threshold in self._thresholds)
        self.level = int(max(reached, min(self.level, held)))
        return abs(telling.mean), telling.deviation

    def _follow(self, running: _Running, ratio: Number) -> None:
        math = self._math
        if not running.resting:
            departure = ratio
        elif ratio >= running.resting:
            departure = math.divide(ONE * ratio, running.resting) - ONE
        else:
            departure = ONE - math.divide(ONE * running.resting, max(ratio, 1))
        limit = self._thresholds[0] + 2 * running.deviation + 4  # all that one odd beat can pull
        pull = min(max(departure - running.mean, -limit), limit)
        running.mean += math.divide_nearest(pull, 4)
        running.deviation += math.divide_nearest(abs(pull) - running.deviation, 4)
