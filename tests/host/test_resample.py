"""Resampling moves nothing in time, invents nothing at the ends, and keeps flat lines and holes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatwarp_host.resample import resample

rates = pytest.mark.parametrize("fs", [62.5, 128, 250, 257, 360, 499.7, 1000, 8000])


def tone(hertz, fs, count):
    return 100 + np.sin(2 * np.pi * hertz * np.arange(count) / fs + 1)


@rates
def test_a_tone_keeps_its_phase_up_to_both_ends(fs):
    values, missing = resample(tone(3, fs, round(20 * fs)), fs, 250)
    error = np.abs(values - tone(3, 250, len(values)))
    assert error.max() < 0.01  # a delay of one sample would give 0.075
    assert error[25:-25].max() < 0.001
    assert len(values) == pytest.approx(5000, abs=250 / fs)
    assert not missing.any()


@pytest.mark.parametrize(("hertz", "amplitude"), [(60, 1), (130, 0), (240, 0)])
def test_what_would_alias_is_removed(hertz, amplitude):
    values, _ = resample(tone(hertz, 1000, 4000), 1000, 250)
    assert np.abs(values[50:-50] - 100).max() == pytest.approx(amplitude, abs=0.005)


@rates
def test_a_constant_stretch_stays_exactly_constant(fs):
    signal = tone(3, fs, round(6 * fs))
    signal[round(2 * fs) : round(4 * fs) + 1] = 123.456
    values, _ = resample(signal, fs, 250)
    assert set(values[501:1000]) == {123.456}


@rates
def test_a_long_hole_is_missing_and_a_short_one_is_bridged(fs):
    signal = tone(1, fs, round(6 * fs))
    signal[round(2 * fs) : round(4 * fs)] = signal[round(fs)] = np.nan
    values, missing = resample(signal, fs, 250)
    assert missing[501:996].all()
    assert not missing[:496].any()
    assert not missing[1001:].any()
    assert np.abs(values - tone(1, 250, len(values)))[~missing].max() < 0.02


@given(
    st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=1, max_size=40), st.floats(10, 5000)
)
def test_any_short_signal_gives_finite_values(signal, fs):
    values, missing = resample(np.array(signal), fs, 250)
    assert len(values) == len(missing) >= 1
    assert np.isfinite(values).all()


@rates
def test_blocks_leave_no_seam(fs, monkeypatch):
    signal = np.random.default_rng(0).normal(size=round(60 * fs))
    signal[round(10 * fs) : round(25 * fs)] = signal[::997] = np.nan
    signal[round(35 * fs) : round(50 * fs)] = 3
    monkeypatch.setattr("beatwarp_host.resample._BLOCK", len(signal) * 4)
    whole, whole_missing = resample(signal, fs, 250)
    monkeypatch.setattr("beatwarp_host.resample._BLOCK", 1)
    values, missing = resample(signal, fs, 250)
    assert np.abs(values - whole).max() < 1e-12
    assert np.array_equal(missing, whole_missing)
