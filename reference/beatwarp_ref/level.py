"""The level: running statistics of the watched ratios (step 414), thresholds and hysteresis."""

from collections.abc import Sequence
from dataclasses import dataclass

from .arithmetic import Arithmetic, Number
from .fields import ABSENT, OK, ONE
from .ratios import resting_ratios
from .settings import Settings

RATE_DISCOUNT = 2  # the ADSR hardly feels a slower rate, so `atr` is watched with it, at half


@dataclass
class _Running:
    """Of one ratio's departure, which is negative below the resting value."""

    resting: Number
    discount: int = 1
    last: Number = 0
    mean: Number = 0
    pull: Number = 0  # the usual size of a beat's pull on the mean
    deviation: Number = 0  # from one beat to the next, so that a step adds next to nothing


class Level:
    """Rises when a mean departure, less its deviation, reaches a threshold.

    It falls when that is under three quarters of the threshold for every ratio.
    """

    def __init__(self, settings: Settings, math: Arithmetic) -> None:
        self._math = math
        self._warning, self._alarm = settings.warning, settings.alarm
        resting = resting_ratios(settings, math)
        self._watched = {name: _Running(resting[name]) for name in settings.watch}
        if "adsr" in self._watched:
            self._watched.setdefault("atr", _Running(ONE, RATE_DISCOUNT))
        self.watched = tuple(self._watched)
        self.level = OK

    def update(self, ratios: Sequence[Number]) -> tuple[Number, Number]:
        """Take in a beat's `watched` ratios. Returns the most telling departure and deviation."""
        if max(ratios) == ABSENT:
            return ABSENT, ABSENT
        for running, ratio in zip(self._watched.values(), ratios, strict=True):
            if ratio != ABSENT:
                self._follow(running, ratio)
        telling = max(self._watched.values(), key=self._evidence)
        evidence = self._evidence(telling)
        reached = (evidence >= self._warning) + (evidence >= self._alarm)
        held = (4 * evidence >= 3 * self._warning) + (4 * evidence >= 3 * self._alarm)
        self.level = max(reached, min(self.level, held))
        return abs(telling.mean), telling.deviation

    def _evidence(self, running: _Running) -> Number:
        """However much the beats scatter, a mean of three times the alarm threshold is enough."""
        return abs(running.mean) - min(running.deviation, 2 * self._alarm)

    def _follow(self, running: _Running, ratio: Number) -> None:
        math = self._math
        departure = math.divide(self._departure(ratio, running.resting), running.discount)
        change = min(abs(departure - running.last), 2 * running.deviation + 50)
        running.last = departure
        running.deviation += math.divide_nearest(change - running.deviation, 8)
        limit = self._warning + running.pull + 4  # all that one odd beat can pull
        pull = min(max(departure - running.mean, -limit), limit)
        running.mean += math.divide_nearest(pull, 4)
        running.pull += math.divide_nearest(abs(pull) - running.pull, 4)

    def _departure(self, ratio: Number, resting: Number) -> Number:
        if not resting:
            return ratio
        if ratio >= resting:
            return self._math.divide(ONE * ratio, resting) - ONE
        return ONE - self._math.divide(ONE * resting, max(ratio, 1))
