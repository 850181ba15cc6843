"""The simulator's signals hold what its truth says."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatwarp_ref.simulate import NOWHERE, Scenario, simulate

KINDS = ("ecg", "abp", "ppg")


def play(**options):
    return simulate(Scenario(**{"variability": 0, **options}))


@given(
    kind=st.sampled_from(KINDS),
    rate=st.floats(25, 250),
    fs=st.floats(200, 1000),
    variability=st.floats(0, 0.3),
    ectopic=st.floats(0, 0.5),
    seed=st.integers(0, 1000),
)
def test_marks_come_in_order_inside_the_signal(kind, rate, fs, variability, ectopic, seed):
    result = play(
        kind=kind,
        seconds=12,
        rate=rate,
        fs=fs,
        variability=variability,
        ventricular=ectopic,
        supraventricular=ectopic,
        seed=seed,
    )
    ecg_order = ("p_on", "p_off", "qrs_on", "sample", "qrs_off", "t_on", "t_off")
    order = ecg_order if kind == "ecg" else ("sample", "peak", "notch", "end")
    assert len(result.signal) == round(12 * fs)
    assert np.isfinite(result.signal).all()
    assert len(result.labels) == len(result.truth["sample"]) >= 3
    for marks in np.transpose([result.truth[name] for name in order]):
        assert (np.diff(marks[marks != NOWHERE]) > 0).all()
        assert marks.max() < len(result.signal)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rate", [25, 60, 250])
def test_beats_come_at_the_rate(kind, rate):
    samples = play(kind=kind, rate=rate, fs=360).truth["sample"]
    assert np.diff(samples) == pytest.approx(60 * 360 / rate, abs=1)


def test_rate_and_gain_follow_their_courses():
    result = play(kind="abp", rate=[(10, 60), (20, 100)], gain=[(15, 1), (15, 1.5)])
    intervals, peaks = np.diff(result.truth["sample"]), result.signal[result.truth["peak"]]
    assert (intervals[0], intervals[-1]) == pytest.approx((250, 150), abs=1)
    assert (peaks[0], peaks[-2]) == pytest.approx((120, 180), abs=0.2)


def test_variability_is_the_deviation_of_the_intervals():
    intervals = np.diff(play(kind="ppg", seconds=600, variability=0.05).truth["sample"])
    assert intervals.std() / intervals.mean() == pytest.approx(0.05, rel=0.1)


def test_an_ecg_is_flat_between_its_waves_and_peaks_at_its_beats():
    result = play(rate=60, fs=1000, seconds=5, t_height=0.5)
    beat = {name: samples[2] for name, samples in result.truth.items()}
    signal = result.signal
    for start, end in (("p_off", "qrs_on"), ("qrs_off", "t_on")):
        assert not signal[beat[start] + 1 : beat[end]].any()
    for wave, height in (("p", 0.14), ("qrs", 1), ("t", 0.5)):
        inside = signal[beat[f"{wave}_on"] + 1 : beat[f"{wave}_off"]]
        assert inside.all()
        assert inside.max() == pytest.approx(height, abs=0.01)
    assert signal[beat["sample"]] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("rate", "qt_ms"), [(40, 446), (60, 390), (120, 276), (240, 195)])
def test_the_qt_interval_shortens_with_rate(rate, qt_ms):
    truth = play(rate=rate, fs=1000, seconds=8).truth
    assert truth["t_off"][2] - truth["qrs_on"][2] == pytest.approx(qt_ms, abs=1)


@pytest.mark.parametrize(
    ("shape", "level", "slope"),
    [
        ("normal", 0, 0),
        ("depressed", -1, 0),
        ("downsloping", -1, -1),
        ("upsloping", -1, 1),
        ("elevated", 1, 1),
    ],
)
def test_st_shapes(shape, level, slope):
    result = play(st=shape, seconds=4)
    segment = result.signal[result.truth["qrs_off"][1] + 1 : result.truth["t_on"][1]].round(6)
    assert (np.sign(segment) == level).all()
    assert np.sign(segment[-1] - segment[0]) == slope


@pytest.mark.parametrize("kind", ["abp", "ppg"])
def test_pulse_marks_are_turning_points(kind):
    result = play(kind=kind, fs=1000, ventricular=0.2, supraventricular=0.2)
    for name, sign in (("sample", 1), ("peak", -1), ("notch", 1)):
        marks = result.truth[name][1:-1]
        for side in (-4, 4):
            assert (sign * (result.signal[marks + side] - result.signal[marks]) > 0).all()


def test_a_ventricular_beat_is_early_and_wide_and_its_pause_is_full():
    result = play(rate=60, ventricular=0.2)
    truth, odd = result.truth, np.flatnonzero(result.labels[:-1] == "V")
    assert odd.size
    assert (truth["sample"][odd] - truth["sample"][odd - 1] < 175).all()
    assert truth["sample"][odd + 1] - truth["sample"][odd - 1] == pytest.approx(500, abs=1)
    assert (truth["qrs_off"][odd] - truth["qrs_on"][odd] > 0.12 * 250).all()
    assert (truth["p_on"][odd] == NOWHERE).all()


def test_a_supraventricular_beat_is_early_and_its_pause_is_not_full():
    result = play(rate=60, supraventricular=0.2)
    samples, odd = result.truth["sample"], np.flatnonzero(result.labels[:-1] == "S")
    assert odd.size
    assert (samples[odd] - samples[odd - 1] < 200).all()
    assert (samples[odd + 1] - samples[odd - 1] < 475).all()


def test_ectopic_beats_give_smaller_pulses():
    result = play(kind="abp", ventricular=0.2, supraventricular=0.2)
    heights = (result.signal[result.truth["peak"]] - result.signal[result.truth["sample"]])[:-1]
    v, s, n = (heights[result.labels[:-1] == label] for label in "VSN")
    assert v.max() < s.min() <= s.max() < n.min()


@pytest.mark.parametrize(
    ("options", "band"),
    [
        ({"mains": 0.1}, (50, 50)),
        ({"mains": 0.1, "mains_hz": 60}, (60, 60)),
        ({"wander": 1}, (0, 0.3)),
    ],
)
def test_a_disturbance_adds_only_its_own_frequencies(options, band):
    power = np.abs(np.fft.rfft(play(seconds=100, **options).signal - play(seconds=100).signal)) ** 2
    inside = power[round(100 * band[0]) : round(100 * band[1]) + 1]
    assert inside.sum() > 0.99 * power.sum() > 0


def test_noise_is_a_fraction_of_the_beat():
    noise = play(kind="abp", noise=0.1).signal - play(kind="abp").signal
    assert noise.std() == pytest.approx(4, rel=0.05)


def test_the_seed_decides_everything():
    first, again, other = (play(noise=0.1, ventricular=0.3, seed=n) for n in (1, 1, 2))
    assert np.array_equal(first.signal, again.signal)
    assert not np.array_equal(first.labels, other.labels)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "eeg"},
        {"st": "wavy"},
        {"rate": 300},
        {"rate": []},
        {"rate": [(5, 60), (1, 70)]},
        {"fs": 0},
        {"seconds": float("inf")},
        {"noise": float("nan")},
        {"seed": -1},
        {"ventricular": 0.6, "supraventricular": 0.6},
    ],
)
def test_a_bad_value_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Scenario(**options)
