"""The pytest plugin, as a rig owner runs it."""

import json
import os
import re
import select
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from itertools import pairwise
from types import SimpleNamespace

import serial
from link_rig import change_firmware
from serial.rfc2217 import PortManager

RIG_TESTS = """
import json, os, time
import numpy as np, pytest
from beatwarp_ref.simulate import Scenario, simulate

@pytest.mark.parametrize("seed", range({count}))
def test_beats(board, seed):
    start = time.time()
    signal = simulate(Scenario(seconds=8, noise=0.01, seed=seed)).signal
    assert len(board.check(np.rint(1000 * signal).astype(int))["sample"]) >= 8
    time.sleep({hold})
    with open("turns", "a") as log:
        print(json.dumps([board.name, start, time.time(), os.getpid()]), file=log)
"""


def run_rig(folder, *options, count=1, hold=0, **environment):
    (folder / "test_rig.py").write_text(RIG_TESTS.format(count=count, hold=hold))
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-ra", *options]
    return subprocess.run(
        command,
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
        check=False,
    ).stdout


@contextmanager
def served_board():
    command = [sys.executable, "-m", "beatwarp_host", "serve", "virtual", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(
                m[0] for line in server.stdout if (m := re.search(r"socket://[\d.:]+\d", line))
            )
        finally:
            server.terminate()


@contextmanager
def rfc2217_server(url):
    """pyserial's own server side, in front of the board at `url`."""
    stop = threading.Event()

    def relay(client):
        with client, serial.serial_for_url(url, timeout=0) as board, suppress(OSError):
            manager = PortManager(board, SimpleNamespace(write=client.sendall))
            while not stop.is_set():
                ready = select.select([client, board], [], [], 0.05)[0]
                if client in ready:
                    if not (data := client.recv(4096)):
                        return
                    board.write(b"".join(manager.filter(data)))
                if board in ready:
                    client.sendall(b"".join(manager.escape(board.read(4096))))

    def serve(listener):
        while not stop.is_set():
            if select.select([listener], [], [], 0.05)[0]:
                relay(listener.accept()[0])

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, args=(listener,))
        thread.start()
        try:
            yield f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            stop.set()
            thread.join()


def test_two_boards_at_once_and_one_worker_on_each(tmp_path):
    with served_board() as near, served_board() as behind, rfc2217_server(behind) as far:
        printed = run_rig(tmp_path, "-n", "3", "--board", near, "--board", far, count=3, hold=1)
    assert " 6 passed" in printed, printed
    turns = [json.loads(line) for line in (tmp_path / "turns").read_text().splitlines()]
    spans = {name: sorted(t[1:3] for t in turns if t[0] == name) for name in (near, far)}
    for name in (near, far):
        assert len({turn[3] for turn in turns if turn[0] == name}) > 1
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans[name]))
    assert spans[near][0][0] < spans[far][-1][1]
    assert spans[far][0][0] < spans[near][-1][1]


def test_a_bad_cable_fails_its_own_tests_only(tmp_path):
    printed = run_rig(tmp_path, "--board", str(tmp_path / "ttyNONE"), "--board", "virtual")
    assert "1 passed, 1 error" in printed
    assert "LINK FAULT, not a difference" in printed
    assert "DIFFERENT" not in printed


def test_a_difference_names_the_stage_and_both_values(tmp_path):
    change_firmware(tmp_path / "changed", "warper.py", "_APART = const(2)", "_APART = const(3)")
    printed = run_rig(tmp_path, "--board", "virtual", PYTHONPATH=str(tmp_path / "changed"))
    wanted = (
        r"DIFFERENT .* stage frame, at sample \d+ .* is -?\d+ in the reference and -?\d+ on the"
    )
    assert re.search(wanted, printed), printed
    assert "rig.py:" not in printed.replace("test_rig.py:", "")


def test_without_a_board_the_tests_skip_and_say_so(tmp_path):
    printed = run_rig(tmp_path)
    assert "1 skipped" in printed
    assert "name one with --board" in printed
