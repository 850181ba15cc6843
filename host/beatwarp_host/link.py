"""The host's half of the link: numbered requests, repeated until they are answered."""

import random
import re
import time
from collections import deque

import serial

from beatwarp import protocol

from .errors import LinkError

PATIENCE_S = 7.0
"""How long a request may go unanswered. It leaves time to close down within ten seconds."""

_REPEAT_S = 1.0
_MAX_READ = 4096


class RefusedError(LinkError):
    """The board understood a request, and would not take its values."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the board refused a request ({reason}): install matching firmware")
        self.reason = reason


def printable(text: str) -> str:
    """Text from a board, made safe for one line of a terminal."""
    return "".join(character if character.isprintable() else " " for character in text).strip()


class Link:
    """Carries a request of any length to the agent, and its reply back."""

    def __init__(self, port: serial.SerialBase, patience_s: float = PATIENCE_S) -> None:
        self._port = port
        self._patience_s = patience_s
        # Replies to an earlier host may still be on their way.
        self._number = random.SystemRandom().randint(0, protocol.NUMBER_MASK)
        self._lines: deque[bytes] = deque()
        self._unfinished = b""

    def request(self, code: int, payload: bytes = b"") -> bytes:
        """Have the board carry out one command, exactly once. Raises LinkError."""
        while len(payload) > protocol.MAX_PAYLOAD:
            self._ask(protocol.PART, payload[: protocol.MAX_PAYLOAD])
            payload = payload[protocol.MAX_PAYLOAD :]
        status, reply = self._ask(code, payload)
        while status == protocol.MORE:
            status, part = self._ask(protocol.NEXT, b"")
            reply += part
        return reply

    def _ask(self, code: int, payload: bytes) -> tuple[int, bytes]:
        self._number = (self._number + 1) & protocol.NUMBER_MASK
        try:
            status, reply = self._exchange(protocol.encode(self._number, code, payload))
        except OSError as error:
            raise LinkError(
                f"lost the board ({error}): check the cable, and run the command again"
            ) from error
        if status in (protocol.DONE, protocol.MORE):
            return status, reply
        reason = printable(reply.decode(errors="replace"))
        if status == protocol.REFUSED:
            raise RefusedError(reason)
        if status == protocol.OUT_OF_TURN:
            raise LinkError("the board was reset, or another host is using it: run this again")
        if status == protocol.UNKNOWN:
            raise LinkError(f"the firmware lacks command {code:#04x}: install matching firmware")
        raise LinkError(f"the firmware failed ({reason}): reset the board, or reinstall it")

    def _exchange(self, frame: bytes) -> tuple[int, bytes]:
        heard_at = time.monotonic()
        repeat_at = 0.0
        echoed = False
        while True:
            if time.monotonic() >= repeat_at and not self._lines:
                self._port.write(frame)
                repeat_at = time.monotonic() + _REPEAT_S
            self._receive()
            while self._lines:
                number, status, reply = self._next_frame()
                if status == protocol.DAMAGED:
                    repeat_at = 0.0
                elif status == protocol.BUSY:
                    heard_at = time.monotonic()
                    repeat_at = heard_at + _REPEAT_S
                elif status < protocol.DONE:
                    echoed = True
                elif number == self._number:
                    return status, reply
            if time.monotonic() - heard_at > self._patience_s:
                raise LinkError(
                    "the board is at its REPL: start the agent with beatwarp.agent.serve()"
                    # A REPL takes only a carriage return as a line's end, and may echo none.
                    if echoed or frame.rstrip() in self._unfinished
                    else f"no answer from the board in {self._patience_s:g} s: "
                    "check the cable, and that beatwarp.agent.serve() is running on it"
                )

    def _next_frame(self) -> tuple[int, int, bytes]:
        """A damaged reply reads as DAMAGED, since either way the cure is to ask again."""
        try:
            frame = protocol.decode(self._lines.popleft())
        except ValueError:
            frame = None
        return frame or (0, protocol.DAMAGED, b"")

    def _receive(self) -> None:
        """Wait briefly for input, and queue the lines that are not chatter."""
        if self._lines:
            return
        data = self._port.read(1)
        while len(data) < _MAX_READ and (waiting := self._port.in_waiting):
            data += self._port.read(waiting)
        *lines, unfinished = re.split(b"[\r\n]", self._unfinished + data)
        self._unfinished = unfinished[-protocol.MAX_LINE :]
        self._lines.extend(line for line in lines if protocol.MARK in line)
