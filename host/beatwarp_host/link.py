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
_CHATTER_LINES = 16


class RefusedError(LinkError):
    """The board understood a request, and would not take its values."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the board refused a request ({reason}): run beatwarp flash")
        self.reason = reason


class UnansweredError(LinkError):
    """No agent is listening: the board is silent, or its REPL has echoed the request."""

    def __init__(self, message: str, *, at_repl: bool = False) -> None:
        super().__init__(message)
        self.at_repl = at_repl


def lost_board(error: OSError) -> LinkError:
    """What a port's failure means to the user."""
    return LinkError(
        f"lost the board ({error}): check its cable and its power, and run the command again"
    )


def printable(text: str) -> str:
    """Text from a board, made safe for one line of a terminal."""
    return "".join(character if character.isprintable() else " " for character in text).strip()


class Link:
    """Carries a request of any length to the agent, and its reply back.

    `chatter` holds the last lines that were no frames, and `was_busy` whether BUSY was heard.
    """

    def __init__(
        self, port: serial.SerialBase, patience_s: float = PATIENCE_S, *, heed_busy: bool = True
    ) -> None:
        self.chatter: deque[str] = deque(maxlen=_CHATTER_LINES)
        self.was_busy = False
        self._heed_busy = heed_busy
        self.port = port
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
            raise lost_board(error) from error
        if status in (protocol.DONE, protocol.MORE):
            return status, reply
        reason = printable(reply.decode(errors="replace"))
        if status == protocol.REFUSED:
            raise RefusedError(reason)
        if status == protocol.OUT_OF_TURN:
            raise LinkError("the board was reset, or another host is using it: run this again")
        if status == protocol.UNKNOWN:
            raise LinkError(f"the firmware lacks command {code:#04x}: run beatwarp flash")
        raise LinkError(f"the firmware failed ({reason}): reset the board, or run beatwarp flash")

    def _exchange(self, frame: bytes) -> tuple[int, bytes]:
        heard_at = time.monotonic()
        repeat_at = 0.0
        echoed = False
        while True:
            if time.monotonic() >= repeat_at and not self._lines:
                self.port.write(frame)
                repeat_at = time.monotonic() + _REPEAT_S
            self._receive()
            while self._lines:
                number, status, reply = self._next_frame()
                if status == protocol.DAMAGED:
                    repeat_at = 0.0
                elif status == protocol.BUSY:
                    self.was_busy = True
                    if self._heed_busy:
                        heard_at = time.monotonic()
                        repeat_at = heard_at + _REPEAT_S
                elif status < protocol.DONE:
                    echoed = True
                elif number == self._number:
                    return status, reply
            # A REPL takes only a carriage return as a line's end, and may echo none.
            if echoed or frame.rstrip() in self._unfinished:
                raise UnansweredError(
                    "the board was reset, and is at its REPL: "
                    "check its power, and run the command again",
                    at_repl=True,
                )
            if time.monotonic() - heard_at > self._patience_s:
                raise UnansweredError(
                    f"no answer from the board in {self._patience_s:g} s: "
                    "check the cable, reset the board, and run the command again"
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
        data = self.port.read(1)
        while len(data) < _MAX_READ and (waiting := self.port.in_waiting):
            data += self.port.read(waiting)
        *lines, unfinished = re.split(b"[\r\n]", self._unfinished + data)
        self._unfinished = unfinished[-protocol.MAX_LINE :]
        for line in filter(None, lines):
            if protocol.MARK in line:
                self._lines.append(line)
            else:
                self.chatter.append(printable(line.decode(errors="replace")))
