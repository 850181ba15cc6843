"""The sampler as the agent runs it."""

import gc
import struct
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import idle

from .beat import QUALITIES
from .compat import const
from .pacing import Pacer
from .sampler import Sampler

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .agent import _Stream

_LEAST_A_READ = const(32)
_LONGEST_PAUSE_US = const(5000)  # a period, and the 1 ms that a sample may be late


class Relay(Sampler):
    """A sampler that gives the host all that it gives the stream's monitor, and the beats."""

    def __init__(self, stream: "_Stream", pin: int, lead_off: "tuple[int, ...]") -> None:
        super().__init__(stream.monitor, pin, lead_off=lead_off)
        self._stream = stream
        self._runs: list[bytes] = []
        self._collects = not Pacer.hard
        gc.collect()  # what the set-up left would make the first collection a long one

    def read(self, most: int) -> bytes:
        """Analyse up to `most` samples, after waiting for a few."""
        # Waiting for one more than is there ends just after a sample.
        wanted = min(self._waiting() + 1, 2 * _LEAST_A_READ)
        while self._waiting() < max(wanted, min(most, _LEAST_A_READ)):
            idle()
        if self._collects:
            self._collect()
        self._runs = []
        self._drain(most, self._waiting())
        status = struct.pack("<IB", self.late, QUALITIES.index(self._monitor.quality))
        return status + b"".join(self._runs)

    def _collect(self) -> None:
        """Collect garbage between two samples. If that does not fit, rare collections harm less."""
        started = ticks_us()
        gc.collect()
        self._collects = ticks_diff(ticks_us(), started) < _LONGEST_PAUSE_US

    def _deliver(self, sort: int, count: int) -> None:
        if sort:
            samples, beats = b"", self._stream.run(self._monitor.skip, count)
        else:
            block = self._block[:count]
            samples, beats = bytes(block), self._stream.run(self._monitor.push, block)
        self._runs.append(struct.pack("<BHH", sort, count, len(beats)) + samples + beats)
