"""The level: running statistics of the watched ratios, thresholds and hysteresis."""

from .beat import LEVELS, ONE
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .beat import Beat

_RATE_DISCOUNT = const(2)  # the ADSR hardly feels a slower rate, so `atr` is watched with it


class _Running:
    """Of one ratio's departure, which is negative below the resting value."""

    def __init__(self, name: str, resting: int, discount: int) -> None:
        self.name = name
        self._resting, self._discount = resting, discount
        self._last = self.mean = 0
        self._pull = 0  # the usual size of a beat's pull on the mean
        self.deviation = 0  # from one beat to the next, so that a step adds next to nothing
        self.evidence = 0  # the mean's size, less the deviation

    def follow(self, value: int, warning: int, alarm: int) -> None:
        resting, deviation = self._resting, self.deviation
        if not resting:
            departure = value
        elif value >= resting:
            departure = ONE * value // resting - ONE
        else:
            departure = ONE - ONE * resting // (value or 1)
        departure //= self._discount
        change = min(abs(departure - self._last), 2 * deviation + 50)
        self._last = departure
        self.deviation = deviation = deviation + ((change - deviation + 4) >> 3)
        limit = warning + self._pull + 4  # all that one odd beat can pull
        pull = min(max(departure - self.mean, -limit), limit)
        self.mean += (pull + 2) >> 2
        self._pull += (abs(pull) - self._pull + 2) >> 2
        self.evidence = abs(self.mean) - min(deviation, 2 * alarm)


class Level:
    """Rises when a mean departure, less its deviation, reaches a threshold.

    It falls when that is under three quarters of the threshold for every ratio.
    """

    def __init__(self, warning: int, alarm: int, watch: "tuple[str, ...]", resting: "Beat") -> None:
        self._warning, self._alarm = warning, alarm
        self._watched = [_Running(name, getattr(resting, name), 1) for name in watch]
        if "adsr" in watch and "atr" not in watch:
            self._watched.append(_Running("atr", ONE, _RATE_DISCOUNT))
        self._level = 0

    def update(self, beat: "Beat") -> None:
        """Take in a beat, and give it its level, departure and deviation."""
        beat.departure = beat.deviation = None
        if beat.label == "Q":
            return
        telling, seen = self._watched[0], False
        for running in self._watched:
            value = getattr(beat, running.name)
            if value is not None:
                running.follow(value, self._warning, self._alarm)
                seen = True
            if running.evidence > telling.evidence:
                telling = running
        if seen:
            reached = self._passed(telling.evidence, 1)
            self._level = max(reached, min(self._level, self._passed(4 * telling.evidence, 3)))
            beat.level = LEVELS[self._level]
            beat.departure, beat.deviation = abs(telling.mean), telling.deviation

    def _passed(self, value: int, times: int) -> int:
        return 2 if value >= times * self._alarm else 1 if value >= times * self._warning else 0
