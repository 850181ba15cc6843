"""Captures. data/version_1.bwc holds a simulated PPG, and every later release must open it."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from beatwarp_host.capture import new_capture, read_capture
from beatwarp_host.cli import main
from beatwarp_host.convert import to_job
from beatwarp_host.recordings import read_recording
from beatwarp_ref import Settings, analyze

VERSION_1 = Path(__file__).parent / "data" / "version_1.bwc"


@pytest.fixture
def lines(tmp_path):
    """A whole capture of the fixture's samples, with the beats of today's reference."""
    job = read_capture(VERSION_1).job
    samples = job.samples[:2000]
    with new_capture(tmp_path, "ppg") as capture:
        capture.begin(job.settings, job.model, "a board")
        capture.add([samples], analyze(samples, job.settings, job.model).beats, 0, end=True)
    return [json.loads(line) for line in capture.path.read_text().splitlines()]


def compare(folder, lines):
    path = folder / "changed.bwc"
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return main(["compare", str(path), "--target", "reference"])


def test_version_1_opens():
    capture = read_capture(VERSION_1)
    assert capture.job.settings == Settings("ppg", warning=80)
    assert np.flatnonzero(capture.job.missing).tolist() == [*range(750, 759), *range(2250, 2399)]
    assert len(capture.job.samples) == 3000
    assert len(capture.beats["sample"]) == 16
    assert capture.ended


def test_analyze_takes_the_counts_and_the_settings_as_they_are(tmp_path):
    stored = read_capture(VERSION_1)
    job = to_job(read_recording(VERSION_1), Settings("ppg", alarm=300))
    assert job.samples.tolist() == stored.job.samples.tolist()
    assert job.settings == replace(stored.job.settings, alarm=300)
    assert main(["analyze", str(VERSION_1), "--out", str(tmp_path)]) == 0
    with (tmp_path / "version_1.beats.csv").open() as file:
        found = [int(row["sample"]) for row in csv.DictReader(file)]
    # The detector may change from release to release, but the recorded pulses are real.
    assert np.abs(stored.beats["sample"][:, None] - found).min(axis=1).max() <= 5


def test_a_wrong_recorded_beat_is_a_difference(lines, tmp_path, capsys):
    assert compare(tmp_path, lines) == 0
    lines[1]["beats"][3][lines[0]["fields"].index("distance")] += 1
    assert compare(tmp_path, lines) == 1
    assert "distance is" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("ended", "dropped", "status"), [(True, 1, 1), (False, 2, 0), (False, 9, 1)]
)
def test_only_a_cut_capture_may_lack_beats_and_only_its_last(
    lines, tmp_path, ended, dropped, status
):
    lines[1] |= {"end": ended, "beats": lines[1]["beats"][:-dropped]}
    assert compare(tmp_path, lines) == status


def test_half_a_last_line_is_ignored(tmp_path):
    content = VERSION_1.read_bytes()
    (tmp_path / "cut.bwc").write_bytes(content[: content.index(b'{"lost"')])
    capture = read_capture(tmp_path / "cut.bwc")
    assert 750 - 64 < len(capture.job.samples) <= 750
    assert not capture.ended


@pytest.mark.parametrize(
    ("line", "change", "complaint"),
    [
        (0, {"version": 2}, "upgrade beatwarp"),
        (0, {"format": "other"}, "not a capture's"),
        (0, {"settings": {"kind": "ecg"}}, "not a capture's"),
        (1, {"runs": []}, "no samples"),
        (1, {"runs": [[40000]]}, "line 2 is damaged"),
        (1, {"runs": [{"lost": -1}]}, "line 2 is damaged"),
        (1, {"beats": [[1, 2]]}, "line 2 is damaged"),
    ],
)
def test_a_bad_capture_is_refused(lines, tmp_path, capsys, line, change, complaint):
    lines[line] |= change
    assert compare(tmp_path, lines) == 2
    assert complaint in capsys.readouterr().err


def test_captures_of_the_same_moment_get_their_own_files(tmp_path):
    with (
        new_capture(tmp_path, "ecg") as first,
        new_capture(tmp_path, "ecg") as second,
        new_capture(tmp_path, "ecg") as third,
    ):
        assert len({first.path, second.path, third.path}) == 3


def test_a_capture_that_is_all_gap_compares_equal(lines, tmp_path):
    lines[1] |= {"runs": [{"lead_off": 1000}], "beats": []}
    assert compare(tmp_path, lines) == 0
