"""For the unix port: pins, an ADC and a soft timer, on a clock that moves only when told to.

The ADC plays signal.raw (uint16, 250 Hz) by that clock. `events` holds (microseconds, function).
"""

from array import array

with open("signal.raw", "rb") as file:  # noqa: PTH123
    _signal = array("H", file.read())

now = 0
events = []
levels = {}
_timer = None


def idle():
    advance(1000)


def advance(microseconds, stalled=False):
    """While stalled, as in native code, callbacks only queue, and no more than eight."""
    global now  # noqa: PLW0603
    end = now + microseconds
    queued = 0
    while _timer and _timer.due <= end:
        now = _timer.due
        _timer.due += _timer.period
        if stalled:
            queued += 1
        else:
            _timer.callback(_timer)
    now = end
    for _ in range(min(queued, 8)):
        _timer.callback(_timer)
    while events and events[0][0] <= now:
        events.pop(0)[1]()


class Pin:
    IN, OUT = 0, 1

    def __init__(self, number, mode=IN, value=None):  # noqa: ARG002
        if number > 40:
            raise ValueError("invalid pin")
        self.number = number
        self.value(value)

    def value(self, level=None):
        if level is not None and int(level) != levels.get(self.number):
            levels[self.number] = int(level)
            print("pin", self.number, int(level), now // 1000)
        return levels.get(self.number, 0)


class ADC:
    def __init__(self, _pin):
        pass

    def read_u16(self):
        return _signal[(now - _timer.started - 2000) // 4000 % len(_signal)]


class Timer:
    PERIODIC = 1

    def __init__(self, _number):
        pass

    def init(self, mode, period, callback):  # noqa: ARG002
        global _timer  # noqa: PLW0603
        self.period, self.callback = 1000 * period, callback
        self.started, self.due = now, now + self.period
        _timer = self

    def deinit(self):
        global _timer  # noqa: PLW0603
        _timer = None
