"""The acceptance suite for a board: `pytest tests/hil --board PORT`."""

import numpy as np
import pytest

from beatwarp_ref.fields import ALARM, FS, KINDS, LABELS
from streams import simulated, to_int16

every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
def test_every_beat_of_a_noisy_signal(board, kind):
    samples, played = simulated(kind, seconds=10, noise=0.02, mains=0.2, wander=0.2)
    beats = board.check(samples, kind)
    assert len(beats["sample"]) == pytest.approx(len(played.labels), abs=1)


def test_ventricular_beats(board):
    samples, _ = simulated(seconds=15, ventricular=0.25, seed=1)
    assert LABELS.index("V") in board.check(samples)["label"]


def test_a_step_in_pressure_raises_the_alarm(board):
    samples, _ = simulated("abp", seconds=18, rate=100, gain=[(7, 1), (7, 1.5)])
    assert board.check(samples, "abp", baseline="adaptive")["level"][-1] == ALARM


@every_kind
def test_a_gap_a_rail_and_full_scale_input(board, kind):
    heart = simulated(kind, seconds=3)[0]
    huge = np.interp(heart, (heart.min(), heart.max()), (-32768, 32767))
    noise = np.random.default_rng(0).integers(-32768, 32768, FS)
    samples = to_int16(np.r_[heart, np.zeros(FS), huge, np.full(FS, 32767), noise])
    missing = np.arange(len(samples)) // FS == 3
    found = board.check(samples, kind, missing=missing)["sample"] // FS
    assert {1, 5} <= set(found)
    assert not {3, 7} & set(found)


@pytest.mark.parametrize(
    ("database", "record", "kind"),
    [("mitdb", "208", "ecg"), ("abp", "abp101", "abp"), ("ppg", "ppg1", "ppg")],
)
def test_a_real_recording(board, data, database, record, kind):
    beats = board.check_recording(data(database) / record, kind=kind, seconds=30)
    assert len(beats["sample"]) > 30
