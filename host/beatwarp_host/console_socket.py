"""A simulated board's console on a loopback socket, for one host after another."""

import os
import select
import socket
from contextlib import suppress
from typing import Any

from .errors import InputError

_LOOPBACK = "127.0.0.1"
_MAX_READ = 4096


class ConsoleSocket:
    """A second host waits until the first has left. Output that no host hears is lost."""

    def __init__(self, port: int) -> None:
        try:
            self._server = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise InputError(
                f"cannot listen on port {port} ({cause}): give another --port, or 0"
            ) from error
        self._host: socket.socket | None = None
        self.url = f"socket://{_LOOPBACK}:{self._server.getsockname()[1]}"

    def receive(self, timeout_s: float, *others: Any) -> bytes:  # noqa: ANN401
        """What the host has sent. Waits until it, or one of the `others`, has something to read."""
        source = self._host or self._server
        if source not in select.select([source, *others], [], [], timeout_s)[0]:
            return b""
        with suppress(OSError):
            if self._host is None:
                self._host = self._server.accept()[0]
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return b""
            if data := self._host.recv(_MAX_READ):
                return data
        self.hang_up()
        return b""

    def send(self, data: bytes) -> None:
        if self._host:
            with suppress(OSError):  # The next `receive` finds that the host has gone.
                self._host.sendall(data)

    def hang_up(self) -> None:
        if self._host:
            self._host.close()
            self._host = None

    def close(self) -> None:
        self.hang_up()
        self._server.close()
