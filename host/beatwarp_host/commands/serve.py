"""`beatwarp serve`"""

from contextlib import suppress
from typing import Annotated, Literal

import typer

from ..terminal import say
from . import ExitStatus
from .options import Firmware


def serve(
    board: Annotated[
        Literal["virtual", "emulator"],
        typer.Argument(metavar="virtual|emulator", help="The board to simulate."),
    ],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The TCP port; 0 for any free one.")
    ] = 0,
    firmware: Firmware = None,
) -> ExitStatus:
    """Put a simulated board on a loopback socket, for one host after another, until Ctrl-C."""
    from ..server import serve_board

    def announce(url: str) -> None:
        say(f"Serving the {board} board until Ctrl-C: --target {url}")

    with suppress(KeyboardInterrupt):
        serve_board(board, port, firmware, announce)
    return ExitStatus.DONE
