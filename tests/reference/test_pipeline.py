"""What the pipeline promises, on simulated signals whose truth is known."""

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

from beatwarp_ref import Settings, analyze, bundled_model
from beatwarp_ref.fields import ABSENT, ALARM, FS, KINDS, LABELS, OK, WARNING, position_fields
from streams import simulated, to_int16

every_kind = pytest.mark.parametrize("kind", KINDS)


def beats_of(samples, kind, missing=None, **settings):
    return analyze(samples, Settings(kind, **settings), missing=missing).beats


def unmatched(found, truth, end):
    """(missed, invented), but for the 0.3 s at each end of the signal."""
    apart = np.abs(found[:, None] - truth) > 0.1 * FS
    missed = truth[apart.all(axis=0) & (truth > 75) & (truth < end - 75)]
    return missed.tolist(), found[apart.all(axis=1) & (found > 75) & (found < end - 75)].tolist()


@every_kind
@pytest.mark.parametrize("rate", [25, 40, 75, 140, 200, 250])
def test_every_beat_from_the_first_second_on(kind, rate):
    samples, played = simulated(kind, seconds=20, rate=rate, noise=0.02, mains=0.2, wander=0.2)
    found = beats_of(samples, kind)["sample"]
    missed, invented = unmatched(found, played.truth["sample"], len(samples))
    # With no rhythm to go by yet, a second pulse this soon can pass for a dicrotic wave.
    assert [at for at in missed if kind == "ecg" or rate < 250 or at > FS] == invented == []


@every_kind
def test_boundaries_lie_near_the_true_ones(kind):
    samples, played = simulated(kind, seconds=20)
    beats = beats_of(samples, kind)
    rows = np.abs(beats["sample"][1:-1, None] - played.truth["sample"]).argmin(axis=1)
    for name in position_fields(kind):
        error = np.median(np.abs(beats[name][1:-1] - played.truth[name][rows])) * 1000 / FS
        assert error <= (4 if name in ("peak",) else 32), name


@every_kind
@pytest.mark.parametrize("counts", [2, 500])
def test_ten_minutes_of_hiss_give_no_beat(kind, counts):
    hiss = np.random.default_rng(counts).normal(0, counts, 600 * FS)
    assert beats_of(to_int16(hiss), kind)["sample"].tolist() == []


def test_a_deep_dicrotic_wave_is_no_beat_wherever_the_stream_begins():
    time = np.arange(200)
    pulse = np.interp(time, (0, 14, 45, 66, 84, 140, 200), (56, 118, 74, 60, 76, 61, 56))
    for start in range(0, 200, 10):
        beats = beats_of(to_int16(100 * np.tile(pulse, 25)[start:]), "abp")
        assert beats["interval"][-15:].tolist() == [200] * 15, start


def test_intervals_follow_from_the_boundaries():
    beats = beats_of(simulated(seconds=20, rate=90)[0], "ecg")
    p_on, qrs_on, qrs_off, t_off, interval = (
        beats[name][1:-1] * 1000 / FS for name in ("p_on", "qrs_on", "qrs_off", "t_off", "interval")
    )
    assert beats["pr_ms"][1:-1].tolist() == (qrs_on - p_on).tolist()
    assert beats["qrs_ms"][1:-1].tolist() == (qrs_off - qrs_on).tolist()
    assert beats["qt_ms"][1:-1].tolist() == (t_off - qrs_on).tolist()
    assert beats["qtc_ms"][1:-1] == pytest.approx(
        (t_off - qrs_on) / np.sqrt(interval / 1000), abs=1
    )
    assert beats["qtc_ms"][0] == ABSENT


@pytest.mark.parametrize(
    ("shape", "microvolts"), [("normal", 0), ("depressed", -200), ("elevated", 200)]
)
def test_the_st_level_is_in_microvolts_with_the_leads_polarity(shape, microvolts):
    samples, _ = simulated(seconds=20, st=shape, st_shift=0.2)
    upright, inverted = (beats_of(s, "ecg", unit=4000)["st_uv"][1:-1] for s in (samples, -samples))
    assert np.median(upright) == pytest.approx(microvolts, abs=50)
    assert inverted == pytest.approx(-upright, abs=1)


def test_a_p_wave_is_reported_only_where_there_is_one():
    samples, played = simulated(seconds=120, ventricular=0.2, noise=0.01)
    beats = beats_of(samples, "ecg")
    rows = np.abs(beats["sample"][:, None] - played.truth["sample"]).argmin(axis=1)
    reported, there = beats["p_on"] != ABSENT, played.truth["p_on"][rows] >= 0
    assert np.mean(reported[there]) > 0.97
    assert np.mean(reported[~there]) < 0.1


def test_fibrillation_has_no_p_waves(data):
    record = wfdb.rdrecord(str(data("mitdb") / "201"), sampto=100_000, channels=[0])
    beats = beats_of(to_int16(4000 * resample_poly(record.p_signal[:, 0], 25, 36)), "ecg")
    assert np.mean(beats["p_on"] != ABSENT) < 0.2


def test_ectopic_beats_get_their_labels():
    samples, played = simulated(seconds=120, ventricular=0.08, supraventricular=0.05, seed=3)
    beats = beats_of(samples, "ecg")
    rows = np.abs(beats["sample"][5:, None] - played.truth["sample"]).argmin(axis=1)
    found, truth = np.array(LABELS)[beats["label"][5:]], played.labels[rows]
    for label in "NVS":
        assert np.mean(found[truth == label] == label) >= 0.8


@every_kind
def test_offset_and_ecg_polarity_change_nothing(kind):
    samples, _ = simulated(kind, seconds=20, ventricular=0.1, noise=0.02)
    moved = (-1 if kind == "ecg" else 1) * samples - 9000
    first, second = beats_of(samples, kind), beats_of(moved, kind)
    for name in (*position_fields(kind), "label", "class_index", "distance"):
        assert first[name].tolist() == second[name].tolist(), name


@every_kind
def test_gain_changes_only_the_rounding(kind):
    samples, _ = simulated(kind, seconds=30)
    small = to_int16((samples - np.median(samples)) / 10)
    first, second = beats_of(small, kind), beats_of(small * np.int16(60), kind)
    for name in (*position_fields(kind), "label", "class_index"):
        assert np.mean(first[name] == second[name]) >= 0.9, name


@every_kind
@pytest.mark.parametrize("mishap", ["flat", "rail", "gap", "hum"])
def test_no_beats_from_a_dead_signal_and_a_quick_recovery(kind, mishap):
    samples, played = simulated(kind, seconds=30, seed=2)
    start, end = 10 * FS + 31, 17 * FS + 77
    missing = np.zeros(len(samples), bool)
    missing[start:end] = mishap == "gap"
    hum = 300 * np.sin(2 * np.pi * 50 / FS * np.arange(end - start))
    hum += samples[start] + np.random.default_rng(0).normal(0, 20, end - start)
    samples[start:end] = {"flat": 0, "rail": 32767, "gap": 0, "hum": hum}[mishap]
    beats = beats_of(samples, kind, missing)
    missed, invented = unmatched(beats["sample"], played.truth["sample"], len(samples))
    assert all(start - 75 < at < end + 2 * FS for at in missed)
    assert [at for at in invented if mishap != "hum" or abs(at - end) > 50] == []
    assert not any(start + 10 < at < end - 50 for at in beats["sample"])


@every_kind
def test_a_beat_too_fast_for_any_path_keeps_its_row(kind):
    samples, _ = simulated(kind, seconds=20, rate=[(10, 100), (11, 250)])
    model = bundled_model(kind)
    model = type(model)(**{**vars(model), "band": type(model.band)(1, 16, 16)})
    beats = analyze(samples, Settings(kind), model).beats
    last = {name: column[-5] for name, column in beats.items()}
    assert last["distance"] == last[position_fields(kind)[1]] == last["adsr"] == ABSENT


@every_kind
def test_levels_rise_with_the_departure_and_fall_back(kind):
    gain = [(20, 1), (20, 1.17), (45, 1.17), (45, 1.4), (70, 1.4), (70, 1)]
    samples, _ = simulated(kind, seconds=95, gain=gain)
    beats = beats_of(samples, kind)
    levels = beats["level"][np.searchsorted(beats["sample"], np.array([19, 44, 69, 93]) * FS)]
    assert levels.tolist() == [OK, WARNING, ALARM, OK]
    assert np.count_nonzero(np.diff(beats["level"])) == 4


@every_kind
def test_one_odd_beat_raises_no_level(kind):
    samples, _ = simulated(kind, seconds=40, gain=[(20, 1), (20.1, 2), (20.9, 2), (21, 1)])
    beats = beats_of(samples, kind)
    assert beats["aar_key"][beats["aar_key"] != ABSENT].min() < 700
    assert (beats["level"] == OK).all()


def test_the_three_baselines():
    samples, _ = simulated("abp", seconds=900, gain=[(20, 1), (900, 1.2)])
    auto, adaptive, span = (
        beats_of(samples, "abp", baseline=mode) for mode in ("auto", "adaptive", (200_000, 210_000))
    )
    assert np.flatnonzero(auto["adsr"] != ABSENT)[0] == 8
    assert auto["level"][-1] == WARNING
    assert (adaptive["level"] == OK).all()
    assert 950 < np.median(adaptive["aar_key"][-20:]) < 995
    assert ((span["adsr"] != ABSENT) == (span["sample"] >= 210_000))[:-1].all()


@every_kind
def test_integers_stay_close_to_float(kind):
    samples, _ = simulated(kind, seconds=120, ventricular=0.05, noise=0.02, wander=0.1)
    whole, exact = (
        analyze(samples, Settings(kind), arithmetic=a).beats for a in ("integer", "float")
    )
    assert np.mean(whole["label"] == exact["label"]) >= 0.98
    for name in position_fields(kind):
        assert np.mean(np.abs(whole[name] - exact[name]) <= 2) >= 0.9, name
    for name in ("adsr", "asmr", "ater_area", "shape_error"):
        assert np.median(np.abs(whole[name] - exact[name])) <= 5, name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analyze(np.zeros(9), Settings("ecg")), "int16"),
        (lambda: analyze(np.zeros(9, np.int16), Settings("ecg"), bundled_model("abp")), "for abp"),
        (lambda: analyze(np.zeros(9, np.int16), Settings("ecg"), missing=[True]), "each sample"),
        (lambda: Settings("eeg"), "unknown kind"),
        (lambda: Settings("ecg", baseline=(9, 3)), "forwards"),
        (lambda: Settings("ecg", warning=300), "no higher"),
        (lambda: Settings("ecg", watch=("qt",)), "watch must name"),
        (lambda: Settings("ecg", weights=(("adsr", 0),)), "not all 0"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
