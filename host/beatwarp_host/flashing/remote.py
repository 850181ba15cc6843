"""Calls functions on a board through its raw REPL, and gives up on one that falls silent."""

import json
import time
from importlib.resources import files
from typing import Any

import serial

from ..errors import LinkError
from ..link import PATIENCE_S, lost_board, printable
from ..repl import enter_raw_repl

_END = b"\x04"
_PASTE = b"\x05A\x01"
_PASTING = b"R\x01"
_MORE = b"\x01"
_SHORT = 240  # bytes that fit any board's input buffer
_ALIVE = b"."
_MOST_PATIENCE_S = 60.0
_LONGEST_ANSWER = 100_000
_RESULT = "result="


class RemoteError(LinkError):
    """The code raised an exception on the board."""


class Remote:
    """A board that is at its raw REPL."""

    def __init__(self, port: serial.SerialBase) -> None:
        self._port = port
        self._patience_s = PATIENCE_S

    def restart(self) -> None:
        """Free the heap and stop the timers. From the raw REPL, main.py does not run."""
        self._write(_END)
        try:
            self._read_to(b"CTRL-B to exit\r\n>")
        except LinkError:  # boot.py is still busy
            enter_raw_repl(self._port)
        self.run("import os\nos.chdir('/')")

    def load(self, script: str) -> None:
        """Run one of the modules in `on_board`."""
        self.run(files(__package__).joinpath("on_board", f"{script}.py").read_text("utf-8"))

    def call(self, function: str, *arguments: object) -> Any:  # noqa: ANN401
        """The arguments travel as literals, so no name is ever taken for code."""
        return self.evaluate(f"{function}{arguments!r}")

    def evaluate(self, expression: str) -> Any:  # noqa: ANN401
        output = self.run(f"import json\nprint({_RESULT!r}+json.dumps({expression}))")
        try:
            return json.JSONDecoder().raw_decode(output.partition(_RESULT)[2])[0]
        except ValueError as error:
            raise self._garbled() from error

    def run(self, code: str) -> str:
        """What the code prints."""
        source, began = code.encode(), time.monotonic()
        if len(source) < _SHORT:  # which works on releases from before raw-paste mode too
            self._write(source + _END)
            self._read_to(b"OK")
        else:
            self._paste(source)
        output, traceback = self._read_to(_END), self._read_to(_END + b">")
        # An emulator is so slow that tidying its file system can pass for silence.
        slowest = min(6 * (time.monotonic() - began), _MOST_PATIENCE_S)
        self._patience_s = max(self._patience_s, slowest)
        if traceback.strip():
            reason = printable(traceback.decode(errors="replace").strip().splitlines()[-1])
            raise RemoteError(f"the board failed ({reason}): reset it, and run this again")
        return output.decode(errors="replace")

    def _paste(self, source: bytes) -> None:
        self._write(_PASTE)
        self._read_to(_PASTING)
        window = int.from_bytes(self._read_byte() + self._read_byte(), "little")
        if not window:
            raise self._garbled()
        for start in range(0, len(source), window):
            if start and self._read_byte() != _MORE:
                raise self._garbled()
            self._write(source[start : start + window])
        self._write(_END)
        self._read_to(_END)

    def _read_to(self, ending: bytes) -> bytes:
        data = bytearray()
        while not data.endswith(ending):
            if data.endswith(_ALIVE) or not data:
                give_up_at = time.monotonic() + self._patience_s
            data += self._read_byte()
            if time.monotonic() > give_up_at or len(data) > _LONGEST_ANSWER:
                raise self._garbled()
        return bytes(data[: -len(ending)])

    def _read_byte(self) -> bytes:
        give_up_at = time.monotonic() + self._patience_s
        while time.monotonic() < give_up_at:
            try:
                if byte := self._port.read(1):
                    return bytes(byte)
            except OSError as error:
                raise lost_board(error) from error
        raise LinkError("the board stopped answering: reset it, and run this again")

    def _write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise lost_board(error) from error

    @staticmethod
    def _garbled() -> LinkError:
        return LinkError("the board's answer is garbled: check the cable, and run this again")
