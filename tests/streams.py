"""Signals for the tests, and a way to play them through the firmware in real MicroPython."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from dataclasses import asdict
from functools import cache, partial
from itertools import cycle, groupby
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

import play_stream
from beatwarp import Monitor
from beatwarp_ref import analyze
from beatwarp_ref.fields import ABSENT, LABELS, LEVELS, QUALITIES, STAGES
from beatwarp_ref.simulate import Scenario, simulate

TESTS = Path(__file__).resolve().parent
FIRMWARE = TESTS.parent / "firmware"
WEBASSEMBLY = TESTS.parent / "build/wasm/node_modules/@micropython/micropython-webassembly-pyscript"
COUNTS = {"ecg": 4000, "abp": 100, "ppg": 4000}  # in a unit of the simulator
CODES = {"label": LABELS, "level": LEVELS, "quality": QUALITIES}


def simulated(kind="ecg", **scenario):
    """Samples as int16, and the simulation that they come from."""
    simulation = simulate(Scenario(kind=kind, **{"noise": 0.004} | scenario))
    return to_int16(simulation.signal * COUNTS[kind]), simulation


def to_int16(values):
    return np.rint(values).clip(-32768, 32767).astype(np.int16)


def micropython(*arguments, text="", folder=None):
    if importlib.util.find_spec("micropython_unix") is None:
        pytest.skip("no MicroPython wheel exists for this host, so it runs neither kernel set")
    command = [sys.executable, "-m", "micropython_unix", "-X", "heapsize=64M", *arguments]
    return _output(command, text, folder)


def webassembly(code, text="", folder=None):
    if not shutil.which("node"):
        pytest.skip("this host has no Node.js, so it cannot run the WebAssembly build and its ulab")
    assert WEBASSEMBLY.is_dir(), "MicroPython's WebAssembly build is missing: run make webassembly"
    command = ["node", TESTS / "run_webassembly.mjs", WEBASSEMBLY, code, FIRMWARE]
    return _output([*command, folder] if folder else command, text)


def run_in(port, code, text="", folder=None):
    """What the code prints in the "unix" or the "webassembly" port, with `folder` as its own."""
    if port == "webassembly":
        return webassembly(code, text, folder)
    return micropython("-c", code, text=text, folder=folder)


def _output(command, text, folder=None):
    done = subprocess.run(
        list(map(str, command)),
        input=text,
        cwd=folder,
        env=os.environ
        | {"MICROPYPATH": ":".join(map(str, filter(None, (FIRMWARE, folder, ".frozen"))))},
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )
    printed = done.stdout[-2000:] + done.stderr
    assert done.returncode == 0, printed
    assert "Traceback" not in printed, printed  # the unix build exits with 0 after one
    return done.stdout


@cache
def _kernel_sets():
    return micropython("-c", "import beatwarp.kernels as k; print(*k.available())").split()


def require_kernels(name, port="unix"):
    if port == "unix" and name not in _kernel_sets():
        pytest.skip(f"this host's MicroPython cannot run the {name} kernels")


def monitor_on(module, kind, **options):
    """A monitor on CPython whose kernels are the attributes of any object."""
    with patch("beatwarp.monitor.load", lambda name: (name, module)):
        return Monitor(kind, **options)


def play(samples, settings, kernels, sizes=(25,), missing=None, model=None):
    """What the firmware makes of a stream that is cut into blocks of `sizes`, over and over.

    `kernels` is a set in the unix port, "SET@webassembly", or "thumb@CORE" for unicorn.
    """
    kernels, _, port = kernels.partition("@")
    require_kernels(kernels, port or "unix")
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
    if kernels == "thumb":
        from thumb_machine import ThumbKernels

        outcome = play_stream.play(request, partial(monitor_on, ThumbKernels(port)))
    else:
        outcome = json.loads(run_in(port, "import play_stream as p; p.main()", request, TESTS))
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
