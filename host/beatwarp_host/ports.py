"""Opens a serial port or a pyserial URL."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from .errors import InputError, LinkError

_BAUD_RATE = 115200
_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 2.0

_BUSY = "close the program that is using it"
_CURES = {
    errno.ENOENT: "check the cable and the name of the port",
    errno.EACCES: "get permission to use it (on Linux, join the dialout group)",
    errno.EAGAIN: _BUSY,
    errno.EBUSY: _BUSY,
}


def is_port(name: str) -> bool:
    """Whether a name has the shape of a device or a URL."""
    return "/" in name or re.fullmatch(r"(\\\\\.\\)?COM\d+", name, re.IGNORECASE) is not None


@contextmanager
def open_port(name: str) -> Iterator[serial.SerialBase]:
    """The port, for this process alone, with reads that return promptly."""
    try:
        port = serial.serial_for_url(
            name, _BAUD_RATE, timeout=_READ_TIMEOUT_S, exclusive=True, do_not_open=True
        )
        if not name.lower().startswith("rfc2217://"):  # which refuses a write timeout
            port.write_timeout = _WRITE_TIMEOUT_S
        port.open()
    except OSError as error:
        cure = _CURES.get(error.errno or 0, "check that a board is there and not in use")
        raise LinkError(f"cannot open {name} ({error.strerror or error}): {cure}") from error
    except ValueError as error:
        raise InputError(
            f"cannot use {name!r} as a port ({error}): "
            "give a device, socket://HOST:PORT or rfc2217://HOST:PORT"
        ) from error
    try:
        yield port
    finally:
        # An ESP32 resets if DTR falls while RTS is up. A pseudo-terminal has neither line.
        with suppress(OSError, ValueError):
            port.rts = False
        port.close()
