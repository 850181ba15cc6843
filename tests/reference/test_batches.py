"""Batches bound the memory, and leave no mark on the results."""

import numpy as np
import pytest

from beatwarp_ref import Settings, analyze, batches, candidates, condition, judge
from beatwarp_ref.fields import ALARM, FS, KINDS, OK
from streams import simulated, to_int16


def eventful(kind):
    """A minute with a gap, a flat line, and a swell that raises the level for a while."""
    values = simulated(kind, seconds=60, noise=0.02)[0].astype(float)
    values[20 * FS : 32 * FS] *= 1.6
    values[50 * FS : 52 * FS] = 7
    missing = np.zeros(len(values), bool)
    missing[14 * FS : 15 * FS] = True
    return to_int16(values), missing


@pytest.mark.parametrize("kind", KINDS)
def test_the_size_of_a_batch_changes_nothing(kind, monkeypatch):
    samples, missing = eventful(kind)
    settings = Settings(kind, baseline="adaptive")
    whole = analyze(samples, settings, missing=missing, trace=True)
    assert ALARM in whole.beats["level"]
    assert whole.beats["level"][-1] == OK
    monkeypatch.setattr(batches.batches, "__defaults__", (7,))
    monkeypatch.setattr(judge, "_FORESIGHT", 1)
    for module in (condition, candidates):
        monkeypatch.setattr(module, "SAMPLES", 101)
    cut = analyze(samples, settings, missing=missing, trace=True)
    for name, column in whole.beats.items():
        assert np.array_equal(cut.beats[name], column), name
    for stage, trace in whole.trace.items():
        assert np.array_equal(cut.trace[stage].values, trace.values), stage


def test_progress_rises_to_the_whole_length(monkeypatch):
    monkeypatch.setattr(batches.batches, "__defaults__", (20,))
    samples, told = simulated(seconds=60)[0], []
    analyze(samples, Settings("ecg"), progress=told.append)
    assert told == sorted(told)
    assert told[-1] == len(samples)
    assert np.diff([0, *told]).max() < len(samples) / 5
