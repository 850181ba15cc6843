"""Signals for the tests, and a way to play them through the firmware in real MicroPython."""

import importlib.util
import json
import os
import subprocess
import sys
from dataclasses import asdict
from functools import cache
from itertools import cycle, groupby
from pathlib import Path

import numpy as np
import pytest

from beatwarp_ref import analyze
from beatwarp_ref.fields import ABSENT, LABELS, LEVELS, QUALITIES, STAGES
from beatwarp_ref.simulate import Scenario, simulate

FIRMWARE = Path(__file__).resolve().parents[1] / "firmware"
COUNTS = {"ecg": 4000, "abp": 100, "ppg": 4000}  # in a unit of the simulator
CODES = {"label": LABELS, "level": LEVELS, "quality": QUALITIES}


def simulated(kind="ecg", **scenario):
    """Samples as int16, and the simulation that they come from."""
    simulation = simulate(Scenario(kind=kind, **{"noise": 0.004} | scenario))
    return to_int16(simulation.signal * COUNTS[kind]), simulation


def to_int16(values):
    return np.rint(values).clip(-32768, 32767).astype(np.int16)


def micropython(*arguments, text=""):
    if importlib.util.find_spec("micropython_unix") is None:
        pytest.skip("no MicroPython wheel exists for this host, so it runs neither kernel set")
    done = subprocess.run(
        [sys.executable, "-m", "micropython_unix", "-X", "heapsize=64M", *map(str, arguments)],
        input=text,
        env=os.environ | {"MICROPYPATH": f"{FIRMWARE}:.frozen"},
        capture_output=True,
        text=True,
        check=False,
    )
    printed = done.stdout[-2000:] + done.stderr
    assert done.returncode == 0, printed
    assert "Traceback" not in printed, printed  # this build exits with 0 after one
    return done.stdout


@cache
def _kernel_sets():
    return micropython("-c", "import beatwarp.kernels as k; print(*k.available())").split()


def require_kernels(name):
    if name not in _kernel_sets():
        pytest.skip(f"this host's MicroPython cannot run the {name} kernels")


def play(samples, settings, kernels, sizes=(25,), missing=None, model=None):
    """What the firmware makes of a stream that is cut into blocks of `sizes`, over and over."""
    require_kernels(kernels)
    missing = np.zeros(len(samples), bool) if missing is None else missing
    blocks, start, sizes = [], 0, cycle(sizes)
    for is_missing, run in groupby(missing.tolist()):
        end = start + len(list(run))
        while start < end:
            stop = min(start + next(sizes), end)
            blocks.append(stop - start if is_missing else samples[start:stop].tolist())
            start = stop
    options = asdict(settings) | {"kernels": kernels}
    if isinstance(settings.baseline, bytes):
        options["baseline"] = {"saved": settings.baseline.hex()}
    if model:
        options["model"] = model.pack().hex()
    request = json.dumps({"options": options, "blocks": blocks})
    outcome = json.loads(
        micropython(Path(__file__).parent / "firmware/play_stream.py", text=request)
    )
    assert outcome["kernels"] == kernels
    return outcome


def assert_equals_reference(samples, settings, kernels, sizes=(25,), missing=None, model=None):
    """Every value of every stage, and every field of every beat. Returns the reference's beats."""
    outcome = play(samples, settings, kernels, sizes, missing, model)
    expected = analyze(samples, settings, model, missing=missing, trace=True)
    for stage in STAGES:
        trace, found = expected.trace[stage], outcome["trace"][stage]
        for index, (wanted, got) in enumerate(zip(trace.values.tolist(), found, strict=False)):
            assert got == wanted, f"{stage} differs at {trace.describe(index)}"
        assert len(found) == len(trace.values), f"{stage} has another length"
    beats = {
        name: [
            ABSENT if v is None else CODES[name].index(v) if name in CODES else v for v in column
        ]
        for name, column in outcome["beats"].items()
    }
    assert beats == {name: column.tolist() for name, column in expected.beats.items()}
    levels = [level for level, _ in groupby(["ok", *outcome["beats"]["level"]])]
    assert outcome["levels"] == levels[1:]
    return expected.beats
