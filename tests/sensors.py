"""Simulated sensors for a board's ADC, and the unix port as a board that has one."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from beatwarp_ref.simulate import Scenario, simulate

FIRMWARE = Path(__file__).resolve().parents[1] / "firmware"
_STAND_INS = Path(__file__).parent / "firmware" / "stand_ins"


def to_codes(signal):
    """As a 12-bit ADC gives it, clear of both ends."""
    return np.rint(np.interp(signal, (signal.min(), signal.max()), (800, 3200))).astype(int)


def sensor(kind, seconds, **scenario):
    """12-bit codes at 250 Hz, and the samples at which the beats truly lie."""
    simulation = simulate(Scenario(kind=kind, seconds=seconds, noise=0.005, **scenario))
    return to_codes(simulation.signal), simulation.truth["sample"]


def _micropython(folder, codes, program):
    (folder / "signal.raw").write_bytes((np.asarray(codes) << 4).astype("<u2").tobytes())
    return {
        "args": [sys.executable, "-m", "micropython_unix", "-X", "heapsize=1M", "-c", program],
        "cwd": folder,
        "env": os.environ | {"MICROPYPATH": f"{_STAND_INS}:{FIRMWARE}:.frozen"},
    }


def run_on_stand_in(folder, codes, program):
    """The lines that the program prints."""
    done = subprocess.run(
        **_micropython(folder, codes, program),
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.splitlines()


@contextmanager
def stand_in_board(folder, codes, events="[]"):
    """The port of a running agent, whose files are in `folder`."""
    import tty

    program = f"""
import machine, sys
from beatwarp.agent import serve
machine.events = {events}
serve()
"""
    master, slave = os.openpty()
    tty.setraw(slave)
    with subprocess.Popen(
        **_micropython(folder, codes, program), stdin=master, stdout=master
    ) as process:
        os.close(master)
        try:
            yield os.ttyname(slave)
        finally:
            process.kill()
            os.close(slave)
