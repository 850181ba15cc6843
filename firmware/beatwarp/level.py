"""The level: running statistics of the watched ratios, thresholds and hysteresis."""

from .beat import LEVELS, ONE
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat


class _Running:
    """Of one ratio's departure, which is negative below the resting value."""

    def __init__(self, name: str, resting: int) -> None:
        self.name = name
        self._resting = resting
        self.mean = self.deviation = 0
        self.evidence = 0  # twice the mean's size, less the deviation

    def follow(self, value: int, reach: int) -> None:
        resting = self._resting
        if not resting:
            departure = value
        elif value >= resting:
            departure = ONE * value // resting - ONE
        else:
            departure = ONE - ONE * resting // (value or 1)
        limit = reach + 2 * self.deviation + 4  # all that one odd beat can pull
        pull = min(max(departure - self.mean, -limit), limit)
        self.mean += (pull + 2) >> 2
        self.deviation += (abs(pull) - self.deviation + 2) >> 2
        self.evidence = 2 * abs(self.mean) - self.deviation


class Level:
    """Rises when a mean departure, less half its deviation, reaches a threshold.

    It falls when every mean is under three quarters of that threshold.
    """

    def __init__(self, warning: int, alarm: int, watch: "tuple[str, ...]", resting: "Beat") -> None:
        self._warning, self._alarm = warning, alarm
        self._watched = [_Running(name, getattr(resting, name)) for name in watch]
        self._level = 0

    def update(self, beat: "Beat") -> None:
        """Take in a beat, and give it its level, departure and deviation."""
        beat.departure = beat.deviation = None
        if beat.label == "Q":
            return
        telling, furthest, seen = self._watched[0], 0, False
        for running in self._watched:
            value = getattr(beat, running.name)
            if value is not None:
                running.follow(value, self._warning)
                seen = True
            if running.evidence > telling.evidence:
                telling = running
            furthest = max(furthest, abs(running.mean))
        if seen:
            reached = self._passed(telling.evidence, 2)
            self._level = max(reached, min(self._level, self._passed(4 * furthest, 3)))
            beat.level = LEVELS[self._level]
            beat.departure, beat.deviation = abs(telling.mean), telling.deviation

    def _passed(self, value: int, times: int) -> int:
        return 2 if value >= times * self._alarm else 1 if value >= times * self._warning else 0
