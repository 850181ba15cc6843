"""Keeps a simulated board on a loopback socket."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NoReturn

from .board import Board
from .console_socket import ConsoleSocket
from .emulator import choose_image, refuse_image, start_emulator
from .errors import LinkError
from .link import Link
from .virtual import virtual_port

_WAIT_S = 0.5  # On Windows, Ctrl-C does not end a wait.


def serve_board(
    name: str, port: int, firmware: Path | None, on_ready: Callable[[str], None]
) -> NoReturn:
    """Serve `virtual` or `emulator`, and tell `on_ready` its URL. Raises LinkError if it stops."""
    if name == "emulator":
        with start_emulator(choose_image(firmware), port=port) as emulator:
            on_ready(emulator.url)
            emulator.process.wait()
        raise LinkError("the emulator stopped: start it again")
    refuse_image(name, firmware)
    with closing(ConsoleSocket(port)) as console, virtual_port() as (board, _):
        Board(Link(board), name)  # Firmware that does not start is reported here, not to a host.
        on_ready(console.url)
        try:
            while True:
                board.write(console.receive(_WAIT_S, board))
                while waiting := board.in_waiting:
                    console.send(board.read(waiting))
        except OSError as error:
            raise LinkError("the virtual board stopped: start it again") from error
