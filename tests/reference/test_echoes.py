"""Peaks that are both early and small are rejected without the network."""

import numpy as np
import pytest

from beatwarp_ref.arithmetic import ARITHMETICS
from beatwarp_ref.candidates import Candidates
from beatwarp_ref.condition import MARGIN, condition
from beatwarp_ref.detect import detect
from beatwarp_ref.fields import ABSENT

INTERVAL, HEIGHT = 200, 40_000


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize(
    ("last_height", "delay", "height", "is_scored"),
    [
        (HEIGHT, 99, HEIGHT // 4 - 1, False),
        (HEIGHT, 100, HEIGHT // 4 - 1, True),  # not early
        (HEIGHT, 99, HEIGHT // 4, True),  # not small
        (HEIGHT // 2, 99, HEIGHT // 8, True),  # small only beside the recent beats
        (HEIGHT * 3, 99, HEIGHT // 2, True),  # small only beside an artefact
    ],
)
def test_which_peaks_the_network_is_spared(arithmetic, last_height, delay, height, is_scored):
    math = ARITHMETICS[arithmetic]
    ramp = np.arange(2500, dtype=np.int16)
    signal = condition(ramp, np.zeros(len(ramp), bool), math)
    beats = MARGIN + INTERVAL * np.arange(1, 9)
    heights = np.array([*[HEIGHT] * 7, last_height, height], dtype=math.dtype)
    candidates, asked = Candidates(np.r_[beats, beats[-1] + delay], heights), []

    def take_all(at, _pairs):
        asked.append(at)
        return 200

    found = detect(signal, candidates, "ecg", take_all)
    assert asked == found.at.tolist() == candidates.at[: 8 + is_scored].tolist()
    assert found.scores[-1] == (200 if is_scored else ABSENT)
