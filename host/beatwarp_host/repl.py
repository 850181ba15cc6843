"""Gets a board's raw REPL whatever it is doing, without a reset: none of the user's files runs."""

import secrets
import time

import serial

from .errors import LinkError
from .link import PATIENCE_S, lost_board

LEAVE_RAW_REPL = b"\x02"

_INTERRUPT = b"\x03\x03"
_ENTER = b"\r\x01"
_EXECUTE = b"\x04"
_BANNER = b"raw REPL; CTRL-B to exit"
_SETTLE_S = 0.1  # Ctrl-C empties the board's input buffer.
_ATTEMPT_S = 1.0
_ECHO_S = 3.0


def enter_raw_repl(port: serial.SerialBase, patience_s: float = PATIENCE_S) -> None:
    """Leave the board at the raw REPL, with its prompt and all before it read. Raises LinkError."""
    give_up_at = time.monotonic() + patience_s
    while not try_raw_repl(port):
        if time.monotonic() > give_up_at:
            raise LinkError(
                f"no MicroPython prompt on {port.name} in {patience_s:g} s: "
                "check the cable, and reset the board"
            )


def try_raw_repl(port: serial.SerialBase) -> bool:
    """One attempt, which takes about a second if the board is silent."""
    # Earlier attempts may still be answered, so only a fresh word shows where the output ends.
    word = secrets.token_hex(4).encode()
    try:
        port.write(_INTERRUPT)
        time.sleep(_SETTLE_S)
        port.write(_ENTER)
        if not _read_past(port, _BANNER, _ATTEMPT_S):
            return False
        port.write(b"print('" + word + b"',end='')" + _EXECUTE)
        return _read_past(port, word + b"\x04\x04>", _ECHO_S)
    except OSError as error:
        raise lost_board(error) from error


def try_ordinary_repl(port: serial.SerialBase, line: bytes) -> bool:
    """One attempt to have the ordinary REPL run a line. Its echo and output are left to be read."""
    if not try_raw_repl(port):
        return False
    try:
        port.write(LEAVE_RAW_REPL)
        if not _read_past(port, b">>> ", _ECHO_S):
            return False
        port.write(line + b"\r")
    except OSError as error:
        raise lost_board(error) from error
    return True


def _read_past(port: serial.SerialBase, ending: bytes, timeout_s: float) -> bool:
    give_up_at = time.monotonic() + timeout_s
    tail = b""
    while tail != ending:
        if time.monotonic() > give_up_at:
            return False
        tail = (tail + port.read(1))[-len(ending) :]
    return True
