"""The heap that a monitor takes in a MicroPython that has just started.

The agent cannot tell: it has imported the monitor, and the names in it stay interned for good.
"""

import re

import serial

from ..board import Board
from ..errors import LinkError
from ..flashing.remote import Remote
from ..link import printable
from ..repl import LEAVE_RAW_REPL, enter_raw_repl
from ..virtual import run_fresh

_PATIENCE_S = 120.0  # The emulator is silent for as long as it imports.
_PROGRAM = """
import gc, sys
model, monitor, before = {model!r}, None, 0
fresh = "beatwarp" not in sys.modules
gc.collect()
before = gc.mem_alloc()
from beatwarp import Monitor
monitor = Monitor({arguments})
gc.collect()
print("heap", gc.mem_alloc() - before if fresh else None)
"""


class _PatientRemote(Remote):
    def __init__(self, port: serial.SerialBase) -> None:
        super().__init__(port)
        self._patience_s = _PATIENCE_S


def heap_bytes(
    board: Board, target: str, kind: str, kernels: str | None, model: bytes | None
) -> int | None:
    """None where there is no fresh MicroPython to be had. A board's agent ends here."""
    arguments = repr(kind) + (f", kernels={kernels!r}" if kernels else "")
    program = _PROGRAM.format(model=model, arguments=arguments + (", model=model" if model else ""))
    if board.greeting["runtime"] != "micropython":
        return None
    if target == "virtual":
        printed = run_fresh(program)
    elif board.greeting["platform"] in ("linux", "darwin"):  # served, and so without a REPL
        return None
    else:
        printed = _run_after_soft_reset(board.link.port, program)
    if not (found := re.search(r"^heap (\d+|None)\s*$", printed, re.MULTILINE)):
        raise LinkError(f"no monitor could be built ({printable(printed)}): run beatwarp flash")
    return None if found[1] == "None" else int(found[1])


def _run_after_soft_reset(port: serial.SerialBase, program: str) -> str:
    enter_raw_repl(port)
    remote = _PatientRemote(port)
    remote.restart()
    printed = remote.run(program)
    remote.run("del monitor, model")
    port.write(LEAVE_RAW_REPL)
    return printed
