"""`beatwarp monitor` against the real agent on the unix port, with a stand-in for the ADC."""

import os
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from beatwarp_host.capture import read_capture
from beatwarp_host.cli import main
from sensors import sensor, stand_in_board

pytest.importorskip("micropython_unix", reason="no MicroPython is installed for this host")

CODES, TRUTH = sensor("ecg", 40, rate=75)


@pytest.fixture
def port(tmp_path):
    with stand_in_board(tmp_path, CODES) as name:
        yield name


def monitor(port, out, *options):
    return main(["monitor", port, "--out", str(out), *options])


def only_capture(folder):
    [path] = folder.glob("*.bwc")
    return path


def test_the_capture_holds_the_samples_and_the_beats(port, tmp_path, capsys):
    assert monitor(port, tmp_path, "--seconds", "30", "--warning", "5%", "--unit", "30000") == 0
    last_beat = capsys.readouterr().out.splitlines()[-3:-1]
    capture = read_capture(only_capture(tmp_path))
    assert capture.job.samples.tolist() == ((CODES[:7500] << 4) - 32768).tolist()
    assert (capture.job.settings.warning, capture.job.settings.unit) == (50, 30000)
    assert capture.beats["sample"] == pytest.approx(TRUTH[TRUTH < 7500], abs=2)
    shown = r"N  rate 7\d/min +class \w+ +ADSR 1\.[34]\d\d  level ok +quality good"
    assert re.search(shown, last_beat[0])
    assert main(["compare", str(only_capture(tmp_path))]) == 0


def test_late_lost_and_lead_off_samples_are_told_and_recorded(tmp_path, capsys):
    events = """[
        (4_000_000, lambda: machine.advance(101_600, stalled=True)),
        (8_000_000, lambda: machine.levels.update({15: 1})),
        (10_000_000, lambda: machine.levels.update({15: 0})),
    ]"""
    with stand_in_board(tmp_path, CODES, events) as port:
        assert monitor(port, tmp_path, "--seconds", "16", "--lead-off", "14,15") == 0
    out = capsys.readouterr().out
    assert "signal: lead off" in out
    assert "1 sample late, 24 lost, lead off for 2.2 s" in out
    missing = read_capture(only_capture(tmp_path)).job.missing
    assert np.flatnonzero(missing).tolist() == [*range(1000, 1024), *range(2000, 2549)]
    assert main(["compare", str(only_capture(tmp_path))]) == 0


def test_a_baseline_is_saved_on_the_board_and_started_from(port, tmp_path, capsys):
    assert monitor(port, tmp_path / "a", "--baseline", "saved") == 2
    assert monitor(port, tmp_path / "b", "--seconds", "2", "--save-baseline") == 2
    assert "no baseline was learned" in capsys.readouterr().err
    assert monitor(port, tmp_path / "c", "--seconds", "30", "--save-baseline") == 0
    assert monitor(port, tmp_path / "d", "--baseline", "saved", "--kind", "ppg") == 2
    assert monitor(port, tmp_path / "e", "--seconds", "5", "--baseline", "saved") == 0
    capture = read_capture(only_capture(tmp_path / "e"))
    assert capture.job.settings.baseline == (tmp_path / "baseline.bwb").read_bytes()
    assert capture.beats["adsr"][2] == pytest.approx(1414, abs=80)
    assert main(["compare", str(only_capture(tmp_path / "e"))]) == 0


def test_a_pulled_cable_keeps_a_capture_that_compares_equal(tmp_path, capsys):
    with stand_in_board(tmp_path, CODES, "[(12_000_000, sys.exit)]") as port:
        assert monitor(port, tmp_path) == 3
    capture = read_capture(only_capture(tmp_path))
    assert not capture.ended
    assert len(capture.job.samples) > 3000 - 64
    assert main(["compare", str(only_capture(tmp_path))]) == 0
    assert "before it was cut off" in capsys.readouterr().out


def test_on_a_terminal_there_is_a_panel_and_ctrl_c_ends_the_capture(port, tmp_path):
    master, slave = os.openpty()
    command = [sys.executable, "-m", "beatwarp_host", "monitor", port, "--out", tmp_path]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    screen = b""
    with subprocess.Popen(command, stdout=slave, env=environment) as process:
        os.close(slave)
        while b"/min" not in screen:
            screen += os.read(master, 65536)
        process.send_signal(signal.SIGINT)
        while b" -> " not in screen:
            screen += os.read(master, 65536)
        assert process.wait(20) == 0
    os.close(master)
    assert re.search(rb"Rate.*Class.*ADSR.*Level.*Signal", screen)
    assert read_capture(only_capture(tmp_path)).ended
    assert monitor(port, tmp_path, "--seconds", "1") == 0


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--pin", "99"], "invalid pin"),
        (["--pin", "14", "--lead-off", "14"], "cannot be a lead-off pin"),
        (["--lead-off", "LO+"], "give GPIO numbers"),
        (["--kind", "abp"], "give --zero"),
        (["--zero", "40000"], "--zero must be"),
        (["--seconds", "0"], "above 0"),
    ],
)
def test_a_bad_option_leaves_no_capture(port, tmp_path, capsys, options, complaint):
    assert monitor(port, tmp_path, *options) == 2
    assert complaint in capsys.readouterr().err
    assert not list(tmp_path.glob("*.bwc"))


def test_the_virtual_board_has_no_adc(tmp_path, capsys):
    assert monitor("virtual", tmp_path) == 2
    assert "no ADC" in capsys.readouterr().err


@pytest.mark.parametrize(("boards", "status"), [(0, 3), (1, 0), (2, 2)])
def test_the_only_board_is_found(port, tmp_path, monkeypatch, boards, status):
    pico = SimpleNamespace(device=port, vid=0x2E8A, pid=5)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [pico] * boards)
    assert main(["monitor", "--seconds", "1", "--out", str(tmp_path)]) == status
