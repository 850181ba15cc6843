"""The usual interval between beats, and how much it varies."""

from .compat import const

_USUAL_INTERVAL = const(200)


class Rhythm:
    def __init__(self) -> None:
        self._usual = 0
        self.jitter = 0

    def known(self, interval: "int | None") -> int:
        """The interval itself, or the usual one where it is absent."""
        return interval or self._usual or _USUAL_INTERVAL

    def label(self, interval: "int | None") -> str:
        """Take in a beat, and return S if it came early, else N."""
        if interval is None:
            return "N"
        usual = self._usual or interval
        early = 8 * (interval + self.jitter) < 7 * usual
        self._usual = usual + ((interval - usual + 2) >> 2)
        self.jitter += (abs(interval - usual) - self.jitter + 4) >> 3
        return "S" if early else "N"
