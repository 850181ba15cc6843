"""What the tests of the link share: jobs, changed firmware, and a cable that can misbehave."""

import importlib.util
import random
import select
import shutil
import socket
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from beatwarp_host.job import Job
from beatwarp_host.ports import open_port
from beatwarp_host.virtual import virtual_port
from beatwarp_ref import Settings, bundled_model
from beatwarp_ref.simulate import Scenario, simulate

UNITS = {"ecg": 1000, "abp": 100, "ppg": 1000}


def make_job(kind="ecg", seconds=12, gaps=(), **settings):
    signal = simulate(Scenario(kind=kind, seconds=seconds, noise=0.01, ventricular=0.1)).signal
    samples = np.rint(signal * UNITS[kind]).astype(np.int16)
    missing = np.zeros(len(samples), dtype=bool)
    for start, end in gaps:
        missing[start:end] = True
    return Job(samples, missing, Settings(kind, unit=UNITS[kind], **settings), bundled_model(kind))


def change_firmware(folder, file, old, new):
    """Copy the firmware into `folder`, with the one `old` in `file` replaced."""
    copy = folder / "beatwarp"
    shutil.copytree(
        Path(importlib.util.find_spec("beatwarp").origin).parent,
        copy,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    source = (copy / file).read_text()
    assert source.count(old) == 1, f"{file} has changed: it should hold {old!r} once"
    (copy / file).write_text(source.replace(old, new))
    return copy


def use_changed(folder, monkeypatch, file, old, new):
    """Have this process's virtual boards run a changed copy of the firmware."""
    copy = change_firmware(folder, file, old, new)
    monkeypatch.setattr("beatwarp_host.virtual._firmware", lambda: copy)
    return copy


def use_untidy_kernels(folder, monkeypatch, extra=100):
    """The virtual board has no ulab, so give that name to kernels that make garbage."""
    copy = use_changed(folder, monkeypatch, "__init__.py", "__all__", "__all__")
    (copy / "kernels/ulab.py").write_text(
        "from .portable import *\n"
        "from .portable import condition as _condition\n"
        "def condition(total, quality, samples, count):\n"
        f"    for _ in range({extra}):\n"
        "        bytearray(992)\n"
        "    _condition(total, quality, samples, count)\n"
    )
    return copy


class Noise:
    """Flips, drops or repeats one byte in `period`."""

    def __init__(self, period, seed):
        self.period = period
        self.random = random.Random(seed)
        self.faults = 0

    def __call__(self, data):
        result = bytearray()
        for byte in data:
            if self.random.randrange(self.period):
                result.append(byte)
            else:
                self.faults += 1
                result.extend(self.damage(byte))
        return bytes(result)

    def damage(self, byte):
        flipped = byte ^ 1 << self.random.randrange(8)
        return self.random.choice([[flipped], [], [byte, byte]])


class Garble(Noise):
    """Also turns bytes into others, half of the time into one that a REPL obeys."""

    def damage(self, byte):
        other = self.random.choice([self.random.randrange(256), self.random.choice(b"\3\3\4\r")])
        return self.random.choice([super().damage(byte), [other]])


def after(count, fault):
    """A cable's function that is sound for `count` bytes."""
    passed = 0

    def function(data):
        nonlocal passed
        passed += len(data)
        return data if passed < count else fault(data)

    return function


def cut(_):
    raise OSError


@contextmanager
def cable(to_board=bytes, to_host=bytes, board_url=None):
    """The URL of a board, by default a virtual one, whose bytes pass through a function each way.

    A function cuts the cable by raising OSError.
    """
    stop = threading.Event()

    def relay(server, board):
        while not stop.is_set():
            if select.select([server], [], [], 0.02)[0]:
                with server.accept()[0] as host, suppress(OSError):
                    host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    relay_one_host(host, board)

    def relay_one_host(host, board):
        while not stop.is_set():
            ready = select.select([host, board], [], [], 0.02)[0]
            if host in ready:
                if not (data := host.recv(4096)):
                    return
                board.write(to_board(data))
            if board in ready:
                data = b""
                while waiting := board.in_waiting:
                    data += board.read(waiting)
                host.sendall(to_host(data))

    with ExitStack() as stack:
        if board_url:
            board = stack.enter_context(open_port(board_url))
        else:
            board, _ = stack.enter_context(virtual_port())
        server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        thread = threading.Thread(target=relay, args=(server, board))
        thread.start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            stop.set()
            thread.join()
