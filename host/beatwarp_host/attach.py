"""Finds the agent on a board behind a port, or interrupts the board and starts it."""

import re
import time

import serial

from beatwarp import protocol

from .errors import LinkError
from .link import Link, UnansweredError
from .repl import try_ordinary_repl

# At the ordinary REPL, which is where a person's Ctrl-C should lead.
_START = b"import beatwarp.agent;beatwarp.agent.serve()"
_PROBE_S = 0.6
_SILENCE_S = 5.5  # An attempt that is under way adds up to 2 s.
_LONGEST_S = 60.0
_SAME_FAILURES = 3  # A damaged byte can spoil a start too, but not so often in the same way.
_EXCEPTION = re.compile(r"\w+Error: .*")


def attach(port: serial.SerialBase) -> Link:
    """A link to the running agent. Raises LinkError."""
    started = heard_at = time.monotonic()
    failures: list[str] = []
    while time.monotonic() < min(heard_at + _SILENCE_S, started + _LONGEST_S):
        probe = Link(port, _PROBE_S, heed_busy=False)
        if _answers(probe):
            return Link(port)
        if probe.was_busy:
            heard_at = time.monotonic()
        if not try_ordinary_repl(port, _START):
            continue
        failure = _await_agent(port)
        if failure is None:
            return Link(port)
        failures.append(failure)
        if failures.count(failure) == _SAME_FAILURES:
            raise _cannot_start(failure)
        heard_at = time.monotonic()
    raise LinkError(
        f"no answer from {port.name}: check the cable and that no other program is using the "
        "board, and reset it; if it has no MicroPython, run beatwarp flash"
    )


def _answers(link: Link) -> bool:
    try:
        link.request(protocol.HELLO, bytes([protocol.VERSION]))
    except UnansweredError:
        return False
    return True


def _await_agent(port: serial.SerialBase) -> str | None:
    """None if the agent now answers, and otherwise the board's complaint."""
    link = Link(port)
    try:
        link.request(protocol.HELLO, bytes([protocol.VERSION]))
    except UnansweredError as error:
        if not error.at_repl:
            raise
        return next(filter(_EXCEPTION.fullmatch, reversed(link.chatter)), "it gave no reason")
    return None


def _cannot_start(failure: str) -> LinkError:
    if failure.endswith("no module named 'beatwarp'"):
        return LinkError("the board has MicroPython but not the firmware: run beatwarp flash")
    return LinkError(f"the firmware does not start ({failure}): run beatwarp flash")
