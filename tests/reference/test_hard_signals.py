"""Detection through the hardships of real recordings, made from simulated signals."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from beatwarp_ref import Settings, analyze
from beatwarp_ref.fields import FS, KINDS, OK
from streams import simulated, to_int16

every_kind = pytest.mark.parametrize("kind", KINDS)
every_pulse = pytest.mark.parametrize("kind", ["abp", "ppg"])
MIDDLE = 15 * FS


def heart(kind="ecg", **scenario):
    """Samples as floats, and where the beats are."""
    samples, played = simulated(kind, **{"seconds": 30, "noise": 0.01} | scenario)
    return samples.astype(float), played.truth["sample"]


def assert_finds(values, truth, kind="ecg", excused=(0, 0)):
    """Every beat and no other, but within 0.3 s of the ends and in the `excused` span."""
    found = analyze(to_int16(values), Settings(kind)).beats["sample"]
    apart = np.abs(found[:, None] - truth) > 0.15 * FS

    def counted(at):
        inside = at[(at > 75) & (at < len(values) - 75)]
        return inside[(inside < excused[0]) | (inside > excused[1])].tolist()

    errors = {"missed": truth[apart.all(axis=0)], "invented": found[apart.all(axis=1)]}
    assert {name: counted(at) for name, at in errors.items()} == {"missed": [], "invented": []}


def bumps(at, length, width):
    """Gaussian waves of height 1."""
    return np.exp(-0.5 * ((np.arange(length)[:, None] - at) / width) ** 2).sum(axis=1)


def motion(length, seed):
    """Noise of unit deviation in the band of an electrode's movements."""
    noise = np.random.default_rng(seed).normal(size=length)
    noise = sosfilt(butter(2, (1, 10), "bandpass", fs=FS, output="sos"), noise)
    return noise / noise.std()


@pytest.mark.parametrize("t_height", [-1.0, 1.0, 1.5])
@pytest.mark.parametrize("rate", [50, 100])
def test_tall_t_waves(rate, t_height):
    assert_finds(*heart(rate=rate, t_height=t_height))


@pytest.mark.parametrize("factor", [0.3, -1])
def test_small_or_inverted_complexes_among_normal_ones(factor):
    values, truth = heart()
    for at in truth[5::4]:
        values[at - 60 : at + 110] *= factor
    assert_finds(values, truth)


def test_wide_complexes():
    assert_finds(*heart(ventricular=1))
    values, truth = heart()
    twice_as_wide = np.interp(np.arange(2 * len(values)) / 2, np.arange(len(values)), values)
    assert_finds(twice_as_wide, 2 * truth)


@pytest.mark.parametrize("leads_s", [[0.06], [0.06, 0.22]], ids=["ventricular", "dual chamber"])
def test_pacing_spikes(leads_s):
    values, truth = heart(variability=0)
    values = gaussian_filter1d(values, 4)  # a paced complex is wide
    spikes = truth[:, None] - np.rint(FS * np.array(leads_s)).astype(int)
    values[spikes] += 2 * np.ptp(values)
    assert_finds(values, truth)


@every_kind
@pytest.mark.parametrize("gain", [0.2, 5])
def test_a_sudden_change_of_gain(kind, gain):
    values, truth = heart(kind, noise=0.004)
    values -= np.median(values)
    values[MIDDLE:] *= gain
    assert_finds(values, truth, kind, excused=(MIDDLE - FS // 2, MIDDLE + 2 * FS))


@every_kind
@pytest.mark.parametrize("dropped", [1, 6])
def test_a_pause(kind, dropped):
    values, truth = heart(kind)
    start, end = truth[[15, 15 + dropped]] - (70 if kind == "ecg" else 0)
    values[start:end] = values[start] + np.random.default_rng(0).normal(0, 40, end - start)
    assert_finds(values, np.delete(truth, range(15, 15 + dropped)), kind)


@every_kind
@pytest.mark.parametrize("hertz", [50, 59.8, 60])
def test_mains_as_large_as_the_beats(kind, hertz):
    assert_finds(*heart(kind, mains=0.5, mains_hz=hertz), kind)


@pytest.mark.parametrize("seed", range(3))
def test_motion(seed):
    values, truth = heart(wander=1, seed=seed)
    assert_finds(values + 400 * motion(len(values), seed), truth)


@every_pulse
@pytest.mark.parametrize("ectopic", ["ventricular", "supraventricular"])
def test_onsets_through_ectopic_beats(kind, ectopic):
    assert_finds(*heart(kind, **{ectopic: 0.3}), kind)


@every_pulse
@pytest.mark.parametrize("rate", [50, 80])
def test_large_dicrotic_waves(kind, rate):
    samples, played = simulated(kind, seconds=30, rate=rate)
    notches = played.truth["notch"]
    waves = 0.4 * np.ptp(samples) * bumps(notches[notches > 0] + 25, len(samples), 12)
    assert_finds(samples + waves, played.truth["sample"], kind)


@every_pulse
def test_damping_that_sets_in(kind):
    values, truth = heart(kind)
    damped = sosfilt(butter(1, 1, fs=FS, output="sos"), values)
    share = np.clip((np.arange(len(values)) - MIDDLE) / FS, 0, 1)
    assert_finds(values + share * (damped - values), truth, kind)


@every_pulse
@pytest.mark.parametrize("kept", [(0, 0.6), (0.3, 1)], ids=["peaks", "feet"])
def test_clipping(kind, kept):
    values, truth = heart(kind)
    assert_finds(values.clip(*np.quantile(values, kept)), truth, kind)


def test_a_flush_gives_no_pulses_and_raises_no_level():
    values, truth = heart("abp")
    end, after = MIDDLE + 3 * FS, np.arange(FS)
    values[MIDDLE:end] = 30_000 + np.random.default_rng(0).normal(0, 40, end - MIDDLE)
    values[end : end + FS] += 20_000 * np.exp(-after / 8) * np.cos(0.4 * after)
    assert_finds(values, truth, "abp", excused=(MIDDLE - FS // 2, end + FS))
    beats = analyze(to_int16(values), Settings("abp")).beats
    assert not np.any((beats["sample"] > MIDDLE + 25) & (beats["sample"] < end - 25))
    assert (beats["level"] == OK).all()
