"""A steady patient raises no alarm, a changed one does, and an untrusted beat moves nothing."""

import numpy as np
import pytest

from beatwarp_ref import Settings, analyze, stages
from beatwarp_ref.fields import ABSENT, ALARM, FS, KINDS, OK, UNTRUSTED
from streams import simulated

every_kind = pytest.mark.parametrize("kind", KINDS)
every_pulse = pytest.mark.parametrize("kind", ["abp", "ppg"])


def beats_of(kind, baseline="auto", **scenario):
    return analyze(simulated(kind, **scenario)[0], Settings(kind, baseline=baseline)).beats


def breathing(depth, seconds):
    times = np.arange(0, seconds, 0.25)
    return np.c_[times, 1 + depth * np.sin(2 * np.pi * times / 5)]


@every_pulse
@pytest.mark.parametrize(
    ("gain", "rate", "within_s"), [(1.3, 70, 12), (0.7, 70, 8), (1, 35, 12), (1, 140, 6)]
)
def test_a_step_raises_the_alarm(kind, gain, rate, within_s):
    beats = beats_of(kind, seconds=50, gain=[(30, 1), (30, gain)], rate=[(30, 70), (30, rate)])
    assert (beats["level"][beats["sample"] < 29 * FS] == OK).all()
    assert (beats["level"][beats["sample"] > (30 + within_s) * FS] == ALARM).all()


def test_a_halved_rate_alarms_though_the_adsr_stays_under_the_threshold():
    beats = beats_of("abp", seconds=50, gain=[(30, 1), (30, 0.93)], rate=[(30, 80), (30, 40)])
    assert 1414 / np.median(beats["adsr"][-6:-1]) < 1.25
    assert beats["level"][-1] == ALARM


@every_pulse
def test_deep_breaths_and_an_irregular_rhythm_raise_nothing(kind):
    beats = beats_of(kind, seconds=120, variability=0.2, gain=breathing(0.25, 120))
    assert np.sum(beats["adsr"] != ABSENT) > 60
    assert (beats["level"] == OK).all()


def test_scatter_does_not_hide_a_large_change():
    gain = breathing(0.25, 120)
    gain[gain[:, 0] > 90, 1] /= 2
    assert beats_of("ppg", seconds=120, variability=0.2, gain=gain)["level"][-1] == ALARM


def test_a_baseline_of_scattered_beats_settles():
    gain = breathing(0.12, 90)
    gain[gain[:, 0] < 8, 1] *= 1.2
    ratios = beats_of("ppg", seconds=90, gain=gain)["aar_key"]
    ratios = ratios[ratios != ABSENT]
    assert np.mean(ratios[:6]) > 1100
    assert np.median(ratios[-30:]) == pytest.approx(1000, abs=50)


@every_kind
@pytest.mark.parametrize("baseline", ["auto", "adaptive", (0, 25 * FS)])
def test_q_beats_move_neither_the_baseline_nor_the_level(monkeypatch, kind, baseline):
    detect = stages.detect

    def doubt_some_beats(*arguments):
        found = detect(*arguments)
        seconds = (found.at - found.at[0]) / FS
        found.score[(seconds > 13) & (seconds < 40)] = 1
        return found

    def play(gain):
        course = [(16, 1), (17, gain), (36, gain), (37, 1)]
        return beats_of(kind, baseline, seconds=50, gain=course)

    assert (play(1.6)["level"] != OK).any()
    monkeypatch.setattr(stages, "detect", doubt_some_beats)
    steady, swollen = play(1), play(1.6)
    assert np.sum(swollen["label"] == UNTRUSTED) > 25
    assert (swollen["level"] == OK).all()
    assert swollen["aar_key"][-8:-1] == pytest.approx(steady["aar_key"][-8:-1], abs=5)


def test_a_gap_does_not_reopen_a_settled_baseline():
    gain = breathing(0.08, 90)
    gain[gain[:, 0] > 60, 1] *= 1.5
    samples, _ = simulated("abp", seconds=90, gain=gain)
    missing = np.arange(len(samples)) // FS == 60
    assert analyze(samples, Settings("abp"), missing=missing).beats["level"][-1] == ALARM
