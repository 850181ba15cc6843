"""The console's input, where a Ctrl-C may be meant, or be a frame's byte that was damaged."""

import select
import sys

from .compat import const

try:
    from micropython import kbd_intr
except ImportError:

    def kbd_intr(character: int) -> None:
        pass


TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CTRL_C = const(3)
_NO_CHARACTER = const(-1)
_GRACE_MS = const(2000)  # twice the time after which a host repeats a request


def pass_lines(receive: "Callable[[bytes], None]", limit: int) -> None:
    """Hand over line after line, until a Ctrl-C that is meant, or until the input ends."""
    while True:
        try:
            line = _read_line(limit)
            if not line:
                return
            try:
                kbd_intr(_NO_CHARACTER)  # so that no request is left half done
                receive(line)
            finally:
                kbd_intr(_CTRL_C)
        except KeyboardInterrupt:
            if not _frame_goes_on():
                raise


def _read_line(limit: int) -> bytes:
    first = sys.stdin.buffer.read(1)
    if first == b"\x03":  # It came during a request, as an ordinary byte.
        raise KeyboardInterrupt
    return first if first in (b"", b"\n") else first + sys.stdin.buffer.readline(limit)


def _frame_goes_on() -> bool:
    """A person follows Ctrl-C with nothing or with Enter, and mpremote with Enter."""
    following = b"\x03"
    while following == b"\x03":
        try:
            waiting = select.poll()
            waiting.register(sys.stdin, select.POLLIN)
            following = sys.stdin.buffer.read(1) if waiting.poll(_GRACE_MS) else b""
        except KeyboardInterrupt:
            pass
    return following == b"\n" or following > b" "
