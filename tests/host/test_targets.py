"""Opening targets, the virtual board's fallbacks, and what is left of it afterwards."""

import dataclasses
import importlib.util
import os
import subprocess
import sys
import tempfile

import numpy as np
import pytest
from link_rig import make_job, use_changed, use_untidy_kernels

from beatwarp_host import virtual
from beatwarp_host.board import unwrap
from beatwarp_host.errors import InputError, LinkError
from beatwarp_host.targets import open_target

needs_micropython = pytest.mark.skipif(
    importlib.util.find_spec("micropython_unix") is None, reason="no MicroPython for this host"
)


def run(name, job, kernels=None):
    with open_target(name, kernels) as target:
        return target.description, target.run(job)


def assert_runs_as_the_reference(job=None, kernels=None):
    job = job or make_job()
    description, beats = run("virtual", job, kernels)
    np.testing.assert_equal(beats, run("reference", job)[1])
    assert len(beats["sample"]) > 5
    return description


@pytest.fixture
def processes(monkeypatch):
    """Each process that is started during the test."""
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return started


@needs_micropython
def test_virtual_is_micropython_found_without_the_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    description = assert_runs_as_the_reference()
    assert "MicroPython 1." in description
    assert "a Pico's 233 KB" in description


def test_the_kernels_can_be_chosen():
    assert "portable kernels" in assert_runs_as_the_reference(kernels="portable")


def test_every_setting_and_the_gaps_reach_the_board():
    job = make_job(
        "abp",
        seconds=30,
        gaps=[(0, 7), (3000, 4201), (4202, 4203), (7400, 7500)],
        zero=-300,
        baseline=(250, 2500),
        warning=5,
        alarm=20,
        watch=("asmr",),
        weights=(("adsr", 3), ("atr", 1)),
        use_atr_percent=True,
    )
    assert_runs_as_the_reference(job)


def test_one_board_runs_job_after_job_and_shows_progress():
    with open_target("virtual") as board, open_target("reference") as reference:
        for kind in ("ecg", "ppg", "abp") * 3:
            job, done = make_job(kind, seconds=6), []
            np.testing.assert_equal(board.run(job, done.append), reference.run(job))
            assert done == sorted(done)
            assert done[0] < done[-1] == len(job.samples)


def test_an_empty_job_has_no_beats():
    job = make_job()
    job = dataclasses.replace(job, samples=job.samples[:0], missing=job.missing[:0])
    assert {len(column) for column in run("virtual", job)[1].values()} == {0}


def test_float_gives_unrounded_ratios():
    beats = run("float", make_job(seconds=30))[1]
    assert (beats["adsr"] % 1).any()


@needs_micropython
def test_without_viper_the_portable_kernels_run(tmp_path, monkeypatch):
    # A MicroPython without a native emitter rejects the decorator as it does an unknown one.
    use_changed(
        tmp_path,
        monkeypatch,
        "kernels/viper.py",
        "viper\ndef condition(",
        "no_such_emitter\ndef condition(",
    )
    assert "portable kernels (viper does not work there)" in assert_runs_as_the_reference()
    with pytest.raises(InputError, match="no 'viper' kernels: choose portable"):
        run("virtual", make_job(), "viper")


def test_without_micropython_the_firmware_runs_on_cpython(monkeypatch):
    monkeypatch.setitem(sys.modules, "micropython_unix", None)
    description = assert_runs_as_the_reference()
    assert "CPython 3." in description
    assert "portable kernels" in description


def test_without_pseudo_terminals_a_socket_is_used(monkeypatch, processes):
    monkeypatch.delattr(os, "openpty", raising=False)
    assert "loopback socket" in assert_runs_as_the_reference()
    assert [process.returncode is not None for process in processes] == [True]


@pytest.mark.parametrize(
    ("name", "kernels", "message"),
    [
        ("virtul", None, "unknown target 'virtul'"),
        ("", None, "unknown target"),
        ("gopher://127.0.0.1:1", None, "cannot use"),
        ("virtual", "turbo", "no 'turbo' kernels: .* the sets are thumb, viper, portable, ulab"),
        ("virtual", "ulab", "no 'ulab' kernels: .*flash --firmware with an image that has ulab"),
        ("virtual", "thumb", "no 'thumb' kernels: .*an Arm board"),
        ("reference", "viper", "has no kernels"),
    ],
)
def test_unknown_names_are_input_errors(name, kernels, message, processes):
    with pytest.raises(InputError, match=message):
        run(name, make_job(), kernels)
    assert all(process.returncode is not None for process in processes)


def test_a_missing_port_is_a_link_error(tmp_path):
    with pytest.raises(LinkError, match="check the cable"):
        run(str(tmp_path / "ttyACM0"), make_job())


def test_a_port_in_use_is_a_link_error():
    with (
        tempfile.TemporaryFile() as log,
        virtual.start_virtual(log) as (port, _),
        pytest.raises(LinkError, match="close the program"),
    ):
        run(port.name, make_job())


def test_a_killed_board_is_a_link_error(processes):
    with pytest.raises(LinkError, match="lost the board"), open_target("virtual") as target:
        target.run(make_job(), lambda _: processes[0].kill())


def test_ctrl_c_leaves_no_process(processes):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), open_target("virtual") as target:
        target.run(make_job(), interrupt)
    assert processes[0].returncode is not None


def test_the_board_ends_by_itself_when_its_host_is_gone(processes):
    with tempfile.TemporaryFile() as log, virtual.start_virtual(log) as (port, _):
        port.close()
        processes[0].wait(timeout=30)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("protocol.py", "VERSION = const(1)", "VERSION = const(2)", "speaks protocol 2"),
        ("agent.py", "import json", "import jsno", r"stopped \(.*jsno"),
        ("agent.py", '"stages": STAGES', '"stages": STAGES[1:]', "firmware lacks"),
        ("agent.py", "getattr(beat, field)", "1 // 0", "firmware failed"),
    ],
)
def test_faulty_firmware_is_a_link_error(tmp_path, monkeypatch, file, old, new, message):
    use_changed(tmp_path, monkeypatch, file, old, new)
    with pytest.raises(LinkError, match=message):
        run("virtual", make_job())


@needs_micropython
def test_the_monitor_runs_with_the_heap_locked(tmp_path, monkeypatch):
    use_changed(
        tmp_path, monkeypatch, "agent.py", "getattr(beat, field)", "[getattr(beat, field)][0]"
    )
    with pytest.raises(LinkError, match="MemoryError"):
        run("virtual", make_job())


@needs_micropython
def test_the_heap_is_left_unlocked_for_ulab(tmp_path, monkeypatch):
    use_untidy_kernels(tmp_path, monkeypatch)
    assert "ulab kernels" in assert_runs_as_the_reference(kernels="ulab")


def test_a_set_that_fails_its_self_test_is_passed_over_with_a_warning(
    tmp_path, monkeypatch, capsys
):
    with open_target("virtual") as board:
        if "viper" not in board.offered:
            pytest.skip("viper does not run on this host")
    assert "warning" not in capsys.readouterr().err
    wrong = "def root(value: int) -> int:\n    return 7\n\n\ndef right_root("
    use_changed(tmp_path, monkeypatch, "kernels/viper.py", "def root(", wrong)
    assert "portable kernels" in assert_runs_as_the_reference()
    assert "warning: the viper kernels fail their self-test" in capsys.readouterr().err
    assert "viper kernels" in run("virtual", make_job(), "viper")[0]


def test_sample_numbers_are_unwrapped():
    wrap = 1 << 29
    true = np.array([-3, 0, wrap - 1, wrap, 5 * wrap + 40])
    for lead in (-20, 0, 400):
        np.testing.assert_array_equal(unwrap(true % wrap, true + lead, wrap), true)
