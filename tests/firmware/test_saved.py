"""Saved baselines."""

from array import array
from pathlib import Path

import numpy as np
import pytest

from beatwarp import Monitor
from beatwarp.saved import load_baseline, save_baseline
from beatwarp_ref import Settings
from streams import assert_equals_reference, micropython, simulated

VERSION_1 = Path(__file__).parents[1] / "stored" / "abp_baseline_v1.bwb"  # of 120/80 at 70


def save(path, kind="abp", **scenario):
    monitor = Monitor(kind)
    assert not save_baseline(monitor, str(path))
    monitor.push(array("h", simulated(kind, seconds=12, **scenario)[0]))
    assert save_baseline(monitor, str(path))
    return load_baseline(str(path))


@pytest.mark.parametrize("kind", ["ecg", "abp"])
def test_a_saved_baseline_judges_from_the_first_beat(tmp_path, kind):
    settings = Settings(kind, baseline=save(tmp_path / "b", kind))
    beats = assert_equals_reference(simulated(kind, seconds=8, gain=2)[0], settings, "portable")
    assert beats["aar_key"][1:-1] == pytest.approx(500, abs=25)


def test_version_1_still_opens():
    settings = Settings("abp", baseline=load_baseline(str(VERSION_1)))
    beats = assert_equals_reference(simulated("abp", seconds=10)[0], settings, "portable")
    for name, resting in (("adsr", 1414), ("ater_energy", 1000), ("shape_error", 0)):
        assert np.median(beats[name]) == pytest.approx(resting, abs=30)


def test_a_power_cut_at_any_write_leaves_the_old_or_the_new(tmp_path):
    save(tmp_path / "new", gain=2)
    script = Path(__file__).with_name("cut_power.py")
    outcomes = micropython(script, "VfsLfs2", VERSION_1, tmp_path / "new").split()
    assert outcomes == sorted(outcomes, reverse=True)
    assert set(outcomes) == {"old", "new"}


def test_a_draft_that_was_never_renamed_is_loaded(tmp_path):
    (tmp_path / "b.new").write_bytes(VERSION_1.read_bytes())
    assert load_baseline(str(tmp_path / "b")) == VERSION_1.read_bytes()
    (tmp_path / "b.new").write_bytes(VERSION_1.read_bytes()[:100])
    assert load_baseline(str(tmp_path / "b")) is None


@pytest.mark.parametrize("build", [Monitor, Settings])
def test_a_wrong_baseline_is_refused(build):
    with pytest.raises(ValueError, match="for abp, not ppg"):
        build("ppg", baseline=VERSION_1.read_bytes())
    with pytest.raises(ValueError, match="damaged"):
        build("abp", baseline=VERSION_1.read_bytes()[:-1])
