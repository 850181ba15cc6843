"""The usual interval between beats, and how much it varies."""

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .detector import Found


class Rhythm:
    def __init__(self) -> None:
        self.usual = self.jitter = 0  # `usual` is 0 until an interval is seen

    def label(self, found: "Found") -> str:
        """Take in a beat, and return S if it came early, else N."""
        interval = found.interval
        if interval is None:
            return "N"
        usual = self.usual or interval
        early = 8 * (interval + self.jitter) < 7 * usual
        self.usual = usual + ((interval - usual + 2) >> 2)
        change = interval - usual if interval > usual else usual - interval  # `abs` is slower
        self.jitter += (change - self.jitter + 4) >> 3
        return "S" if early else "N"
