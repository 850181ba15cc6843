"""What the tests of the link share: jobs, changed firmware, and a cable that can misbehave."""

import importlib.util
import random
import select
import shutil
import socket
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from beatwarp_host.job import Job
from beatwarp_host.virtual import start_virtual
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
                flipped = byte ^ 1 << self.random.randrange(8)
                result.extend(self.random.choice([[flipped], [], [byte, byte]]))
        return bytes(result)


@contextmanager
def cable(to_board=bytes, to_host=bytes):
    """The URL of a virtual board, whose bytes pass through a function each way.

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
                host.sendall(to_host(board.read(board.in_waiting)))

    with (
        tempfile.TemporaryFile() as log,
        start_virtual(log) as (board, _),
        socket.create_server(("127.0.0.1", 0)) as server,
    ):
        thread = threading.Thread(target=relay, args=(server, board))
        thread.start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            stop.set()
            thread.join()
