"""The agent's requests for live sampling (docs/protocol.md). It imports this on first use."""

import json
import sys

from .compat import const
from .saved import load_baseline, save_baseline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .agent import _Stream
    from .monitor import Monitor
    from .relay import Relay

_PIECE = const(8)  # 0.7 ms at 115200 baud


def in_pieces(write: "Callable[[bytes], object]") -> "Callable[[bytes], object]":
    """No soft timer runs while a write waits for room in a UART, so keep each wait short."""

    def write_pieces(data: bytes) -> None:
        for start in range(0, len(data), _PIECE):
            write(data[start : start + _PIECE])

    return write_pieces


def _usual_pin() -> int:
    """On an ESP32, a pin of ADC1, which goes on working beside Wi-Fi."""
    if sys.platform == "rp2":
        return 26
    return 34 if getattr(sys.implementation, "_machine", "").endswith("ESP32") else 1


class Live:
    def __init__(self) -> None:
        self._relay: Relay | None = None

    def sample(self, stream: "_Stream", payload: bytes) -> bytes:
        try:
            from .relay import Relay
        except ImportError as error:
            raise ValueError("it has no ADC: " + str(error))  # noqa: B904  MicroPython cannot chain
        self.halt()
        wiring = json.loads(payload)
        pin = _usual_pin() if wiring["pin"] is None else wiring["pin"]
        relay = Relay(stream, pin, tuple(wiring["lead_off"]))
        relay.start()
        self._relay = relay
        return bytes([pin])

    def read(self, payload: bytes) -> bytes:
        if self._relay is None:
            raise ValueError("sampling was not started")
        if len(payload) != 2:
            raise ValueError("a count takes two bytes")
        return self._relay.read(int.from_bytes(payload, "little"))

    def halt(self) -> None:
        if self._relay:
            self._relay.stop()
            self._relay = None

    def save(self, monitor: "Monitor") -> bytes:
        return bytes([save_baseline(monitor)])

    def load(self) -> bytes:
        return load_baseline() or b""
