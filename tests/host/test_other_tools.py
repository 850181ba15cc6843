"""Results for other tools: WFDB annotations and a table in Python. And batches."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from beatwarp_host import find_beats
from beatwarp_host.recordings import read_recording


@pytest.fixture
def signal(command):
    command("simulate", "--fs", 360, "--ventricular", 0.2, "--name", "a.1 b")
    return read_recording(Path("a.1 b.csv")).values


@pytest.mark.usefixtures("signal")
def test_annotations_hold_the_beats_and_their_waves(command):
    assert command("analyze", "a.1 b.csv", "--annotations", "--no-report").status == 0
    table, marks = pd.read_csv("a.1 b.beats.csv"), wfdb.rdann("a.1 b", "bwa")
    symbols = np.array(marks.symbol)
    beats = np.flatnonzero(np.isin(symbols, list("NVSQ")))
    assert marks.fs == 360
    assert marks.sample[beats].tolist() == table["sample"].tolist()
    assert symbols[beats].tolist() == table["label"].tolist()
    assert marks.sample[beats - 1].tolist() == table["qrs_on"].tolist()
    assert (
        marks.sample[np.flatnonzero(symbols == "t") + 1].tolist()
        == table["t_off"].dropna().tolist()
    )


def test_annotations_without_beats(command):
    Path("flat.csv").write_text("ecg\n" + "0\n" * 900)
    assert command("analyze", "flat.csv", "--fs", 250, "--annotations", "--no-report").status == 0
    assert not len(wfdb.rdann("flat", "bwa").sample)


def test_an_array_gives_the_commands_table(command, signal):
    command("analyze", "a.1 b.csv", "--baseline", "2-12", "--no-report")
    kept = signal.copy()
    table = find_beats(signal[:, None], 360, baseline=(2, 12))
    written = pd.read_csv("a.1 b.beats.csv", dtype=table.dtypes.to_dict())
    pd.testing.assert_frame_equal(table, written)
    assert np.array_equal(signal[table["sample"]], kept[table["sample"]])
    assert find_beats([0] * 999, 250, "ppg").empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((99, 2)), 250), "one row or column"),
        (([], 250), "one row or column"),
        (([1, 2], 0), "fs is 0"),
        (([1, 2], 250, "eeg"), "unknown kind"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        find_beats(*arguments)


@pytest.mark.parametrize("jobs", [1, 2])
def test_recordings_with_one_stem_keep_their_own_results(command, jobs):
    for folder, name, rate in (("x", "a", 50), ("y", "A", 90), ("z", "a-2", 130)):
        command("simulate", "--seconds", 10, "--out", folder, "--name", name, "--rate", rate)
    Path("bad.csv").write_text("nothing")
    paths = "x/a.csv", "bad.csv", "y/A.csv", "z/a-2.csv"
    assert command("analyze", *paths, "--no-report", "--jobs", jobs).status == 2
    intervals = [pd.read_csv(f"{x}.beats.csv")["interval_s"].median() for x in ("a", "A-3", "a-2")]
    assert 60 / np.array(intervals) == pytest.approx([50, 90, 130], rel=0.05)
