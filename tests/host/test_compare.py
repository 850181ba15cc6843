"""`compare` must pass sound firmware, and name the place where changed firmware goes wrong."""

import os
import subprocess
import sys

import numpy as np
import pytest
from link_rig import change_firmware, make_job, use_changed

from beatwarp_host.compare import Difference, compare
from beatwarp_host.targets import open_target
from beatwarp_ref import analyze
from beatwarp_ref.fields import KINDS, STAGES

JOB = make_job(seconds=40)
REFERENCE = analyze(JOB.samples, JOB.settings, JOB.model, trace=True)
LAST_BEAT = int(REFERENCE.beats["sample"][-1])

# For each stage: a file, a constant in it, and another value. The kernels are the portable ones.
CHANGES = {
    "condition": ("kernels/portable.py", "samples[index] + 32768", "samples[index] + 32767"),
    "detect": ("kernels/portable.py", "_ENVELOPE_DELAY = const(21)", "_ENVELOPE_DELAY = const(20)"),
    "label": ("labeller.py", "_QRS = const(8)", "_QRS = const(9)"),
    "frame": ("ecg.py", "_NEXT_P_WAVE = const(64)", "_NEXT_P_WAVE = const(40)"),
    "warp": ("kernels/portable.py", "_STAY_COST = const(0)", "_STAY_COST = const(1)"),
    "key_points": ("ecg.py", "key += 2 * ", "key += 3 * "),
    "ratios": ("baseline.py", "_BEATS = const(8)", "_BEATS = const(7)"),
    "level": ("kernels/portable.py", "(pull + 2) >> 2", "(pull + 3) >> 2"),
}


def beatwarp(*arguments, first_on_path=None):
    path = os.pathsep.join(map(str, filter(None, [first_on_path, os.environ.get("PYTHONPATH")])))
    return subprocess.run(
        [sys.executable, "-m", "beatwarp_host", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": path, "COLUMNS": "300"},
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording")
    options = "--seconds", 20, "--noise", 0.01, "--name", "ecg", "--out", folder, "--no-report"
    assert beatwarp("simulate", *options).returncode == 0
    return folder / "ecg.csv"


def test_the_command_passes_an_unchanged_copy(recording, tmp_path):
    change_firmware(tmp_path, "baseline.py", "_BEATS = const(8)", "_BEATS = const(4 + 4)")
    result = beatwarp("compare", recording, "--kernels", "portable", first_on_path=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("stage", STAGES)
def test_the_command_names_the_stage_of_a_changed_constant(recording, tmp_path, stage):
    change_firmware(tmp_path, *CHANGES[stage])
    result = beatwarp("compare", recording, "--kernels", "portable", first_on_path=tmp_path)
    assert result.returncode == 1, result.stdout + result.stderr
    assert f"stage {stage}," in result.stdout


@pytest.mark.parametrize("kind", KINDS)
def test_sound_firmware_is_equal(kind):
    job, done = make_job(kind, seconds=30, gaps=[(4000, 4700)]), []
    with open_target("virtual") as board:
        result = compare(job, board, done.append)
    assert result.difference is None
    assert result.equal
    assert done[-1] == len(job.samples)
    assert result.float_error.matched > 25


@pytest.fixture
def difference_with(tmp_path, monkeypatch):
    def find(file, old, new, job=JOB):
        use_changed(tmp_path, monkeypatch, file, old, new)
        with open_target("virtual") as board:
            result = compare(job, board)
        assert not result.equal
        return result.difference

    return find


def test_one_wrong_value_late_in_the_stream_is_found(difference_with):
    old = "probe(_CONDITION, total[at & _RING])"
    new = "probe(_CONDITION, total[at & _RING] + (at + 3 == 9001))"
    right = REFERENCE.trace["condition"].values[9001]
    expected = Difference("condition", 9001, "running total", right, right + 1)
    assert difference_with("tap.py", old, new) == expected


SHOW_LAST = "self._show(_LEVELS, beat.deviation)"


def test_a_value_too_few_is_found(difference_with):
    new = f"if beat.sample != {LAST_BEAT}: {SHOW_LAST}"
    found = difference_with("tap.py", SHOW_LAST, new)
    assert (found.stage, found.sample, found.found) == ("level", LAST_BEAT, None)
    assert found.name == "deviation (never put out)"


def test_a_value_too_many_is_found(difference_with):
    new = f"{SHOW_LAST}\n        if beat.sample == {LAST_BEAT}: self._show(_LEVELS, 77)"
    found = difference_with("tap.py", SHOW_LAST, new)
    assert (found.stage, found.expected, found.found) == ("level", None, 77)
    assert found.sample >= LAST_BEAT


def test_a_wrong_level_is_not_blamed_on_the_ratios_that_it_spoils(difference_with):
    job = make_job(seconds=40, baseline="adaptive")
    found = difference_with("ratios.py", "LEVELS[running[_STATUS]]", '"alarm"', job)
    assert (found.stage, found.name, found.expected, found.found) == ("level", "level", 0, 2)


def test_a_fault_that_does_not_come_again_is_still_a_difference(difference_with):
    old = "self._probe, self._kernels = probe, kernels"
    new = f"""{old}
        if not hasattr(Tap, "used"):
            Tap.used = True
            self._probe = lambda stage, value: probe(stage, value + (stage == _WARP))"""
    found = difference_with("tap.py", old, new)
    assert found.stage == "warp"
    assert "a second run gave other values" in found.name
    assert found.expected != found.found


def test_a_wrong_field_is_found_when_every_stage_is_right(difference_with):
    old = "self._on_beat(beat)"
    new = f"if beat.sample == {LAST_BEAT}: beat.interval = 5\n            {old}"
    expected = Difference("beats", LAST_BEAT, "interval", REFERENCE.beats["interval"][-1], 5)
    assert difference_with("monitor.py", old, new) == expected


def test_a_beat_that_is_not_reported_is_found(difference_with):
    old = "self._on_beat(beat)"
    found = difference_with("monitor.py", old, f"if beat.sample != {LAST_BEAT}: {old}")
    assert found == Difference("beats", LAST_BEAT, "sample", LAST_BEAT, None)


def test_targets_without_stages_are_compared_by_their_beats():
    with open_target("reference") as reference, open_target("float") as floats:
        same, other = compare(JOB, reference), compare(JOB, floats)
    assert same.equal
    np.testing.assert_equal(same.beats, REFERENCE.beats)
    assert other.difference.stage == "beats"
