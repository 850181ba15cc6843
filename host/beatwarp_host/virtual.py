"""The virtual board: the firmware in a process of its own, behind a port that pyserial opens."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import serial

from .board import Board
from .errors import LinkError
from .link import Link, printable
from .ports import open_port

_PICO_HEAP_KB = 233
_WORD_SCALE = 2 if sys.maxsize > 1 << 32 else 1  # An object takes twice the room in 64-bit words.
_HEAP_KB = _PICO_HEAP_KB * _WORD_SCALE
_MICROPYTHON = ["-m", "micropython_unix", "-X", f"heapsize={_HEAP_KB}K"]

# The firmware's folder comes as an argument, so that it is never code. Left to itself,
# MicroPython would print an exception to the port, where it passes for chatter.
_PROGRAM = """
import sys
sys.path.insert(0, sys.argv[1])
try:
    from beatwarp.agent import serve
    {}
except OSError:  # The host has gone.
    pass
except Exception as error:
    print(repr(error), file=sys.stderr)
"""
_SERVE_CONSOLE = _PROGRAM.format("serve(sys.stdin.buffer)")  # no REPL, so no use for Ctrl-C
_SERVE_SOCKET = _PROGRAM.format("""import socket
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1])
        server.settimeout(30)
        host, _ = server.accept()
    host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    serve(host.makefile("rb"), host.makefile("wb", buffering=0))""")


@contextmanager
def open_virtual(kernels: str | None = None) -> Iterator[Board]:
    """Start the best virtual board that this host can run, and end its process afterwards."""
    with virtual_port() as (port, note):
        yield Board(Link(port), "virtual board", kernels, note)


@contextmanager
def virtual_port() -> Iterator[tuple[serial.SerialBase, str]]:
    """As `start_virtual`, with the board's last words put into any LinkError."""
    with tempfile.TemporaryFile() as log:
        try:
            with start_virtual(log) as started:
                yield started
        except LinkError as error:
            log.seek(0)
            last_words = log.read().decode(errors="replace").strip().splitlines()
            if not last_words:
                raise
            raise LinkError(
                f"the virtual board stopped ({printable(last_words[-1])}): "
                f"repair or reinstall the firmware in {_firmware()}"
            ) from error


@contextmanager
def start_virtual(log: IO[bytes]) -> Iterator[tuple[serial.SerialBase, str]]:
    """The port of a running agent, and a note on how it runs. Its error output goes to `log`."""
    with ExitStack() as stack:
        if not hasattr(os, "openpty"):
            note = "on a loopback socket, with no heap limit (this host has no pseudo-terminals)"
            yield _behind_socket(stack, log), note
        elif importlib.util.find_spec("micropython_unix") is None:
            note = "no heap limit (no MicroPython is installed for this host)"
            yield _behind_terminal(stack, log, []), note
        else:
            note = (
                f"{_HEAP_KB} KB heap (a Pico's {_PICO_HEAP_KB} KB, in {32 * _WORD_SCALE}-bit words)"
            )
            yield _behind_terminal(stack, log, _MICROPYTHON), note


def run_fresh(program: str) -> str:
    """What a program prints in a new MicroPython that is set up as the virtual board's."""
    with ExitStack() as stack:
        arguments = [*_MICROPYTHON, "-c", f"import sys\nsys.path.insert(0, sys.argv[1])\n{program}"]
        process = _spawn(stack, arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        return process.communicate()[0].decode(errors="replace")


def _firmware() -> Path:
    spec = importlib.util.find_spec("beatwarp")
    if spec is None or spec.origin is None:
        raise LinkError("the firmware package is missing: reinstall beatwarp")
    return Path(spec.origin).parent


def _behind_terminal(stack: ExitStack, log: IO[bytes], runtime: list[str]) -> serial.SerialBase:
    try:
        master, slave = os.openpty()
    except OSError as error:
        raise LinkError(f"no pseudo-terminal is free ({error}): close some terminals") from error
    try:
        port = stack.enter_context(open_port(os.ttyname(slave)))
        _spawn(stack, [*runtime, "-c", _SERVE_CONSOLE], stdin=master, stdout=master, stderr=log)
    finally:
        # With one holder for each side, either process sees at once when the other dies.
        os.close(master)
        os.close(slave)
    return port


def _behind_socket(stack: ExitStack, log: IO[bytes]) -> serial.SerialBase:
    process = _spawn(
        stack, ["-c", _SERVE_SOCKET], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log
    )
    number = process.stdout.readline().strip() if process.stdout else b""
    if not number.isdigit():
        raise LinkError("the virtual board did not start: reinstall beatwarp")
    return stack.enter_context(open_port(f"socket://127.0.0.1:{int(number)}"))


def _spawn(stack: ExitStack, arguments: list[str], **streams: Any) -> subprocess.Popen[bytes]:  # noqa: ANN401
    """Run Python, unbuffered and deaf to the terminal's Ctrl-C, until the stack is closed."""
    command = [sys.executable, "-P", "-u", *arguments, str(_firmware().parent)]
    # MicroPython's default path would let the user's own library shadow the built-in modules.
    environment = os.environ | {"MICROPYPATH": ".frozen"}
    process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)
    stack.enter_context(process)
    stack.callback(process.kill)
    return process
