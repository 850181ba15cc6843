"""The board's half of the link: each request is carried out once, however often it arrives."""

from . import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Responder:
    """Turns lines into calls of `commands[code](payload)`, and their results into lines."""

    def __init__(
        self, commands: "dict[int, Callable[[bytes], bytes]]", write: "Callable[[bytes], object]"
    ) -> None:
        self._commands = commands
        self._write = write
        self._damaged = protocol.encode(0, protocol.DAMAGED)
        self._request: tuple[int, int, bytes] | None = None
        self._reply = b""
        self._parts = b""
        self._unsent = b""

    def receive(self, line: bytes) -> None:
        """Answer one line, unless it is chatter."""
        try:
            request = protocol.decode(line)
        except ValueError:
            self._write(self._damaged)
            return
        if request is None or request[1] >= protocol.DONE:
            return
        if request != self._request:
            number, code, payload = request
            if code == protocol.HELLO:
                self._parts = b""
            elif self._request is None or number != (self._request[0] + 1) & protocol.NUMBER_MASK:
                self._write(protocol.encode(number, protocol.OUT_OF_TURN))
                return
            status, result = self._answer(code, payload)
            self._request = request
            self._reply = protocol.encode(number, status, result)
        self._write(self._reply)

    def _answer(self, code: int, payload: bytes) -> "tuple[int, bytes]":
        try:
            return self._carry_out(code, payload)
        except Exception as error:  # noqa: BLE001  The host shows it, and the agent goes on.
            self._parts = self._unsent = b""
            if isinstance(error, ValueError):
                status, text = protocol.REFUSED, str(error)
            else:
                status, text = protocol.FAILED, type(error).__name__ + ": " + str(error)
            return status, text.encode()[: protocol.MAX_PAYLOAD]

    def _carry_out(self, code: int, payload: bytes) -> "tuple[int, bytes]":
        if code == protocol.PART:
            self._parts += payload
            return protocol.DONE, b""
        if code != protocol.NEXT:
            payload = self._parts + payload
            self._parts = self._unsent = b""
            if code not in self._commands:
                return protocol.UNKNOWN, b""
            self._unsent = self._commands[code](payload)
        result = self._unsent[: protocol.MAX_PAYLOAD]
        self._unsent = self._unsent[protocol.MAX_PAYLOAD :]
        return (protocol.MORE if self._unsent else protocol.DONE), result
