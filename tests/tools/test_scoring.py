"""The evaluation's matching rules, on marks whose scores can be counted by hand."""

import numpy as np
import pytest

from beatwarp_ref.fields import boundary_fields
from matching import pair
from scoring import Marks, score_beats, score_boundaries, score_pulses


def marks(at, symbols):
    return Marks(np.array(at, dtype=int), np.array(list(symbols), dtype=str), 1000)


def counts(at, symbols, found, labels, start=0):
    """(hits, marked, found) under each name."""
    scores = score_beats(marks(at, symbols), np.array(found), np.array(list(labels)), start)
    return {name: (t.hits, t.marked, t.found) for name, t in scores.items()}


@pytest.mark.parametrize(
    ("marked", "found", "pairs"),
    [
        ([1000, 2000], [850, 2151], [(0, 0)]),
        ([1000], [900, 1020], [(0, 1)]),
        ([1000, 1200], [1120], [(1, 0)]),
        ([], [5], []),
        ([5], [], []),
    ],
)
def test_the_closest_pair_off_one_to_one_within_the_window(marked, found, pairs):
    assert list(zip(*pair(np.array(marked), np.array(found), 150), strict=True)) == pairs


def test_labels_are_judged_by_class():
    at = [1000, 2000, 3000, 4000, 5000, 6000, 6500]
    found = [1000, 2000, 3000, 4000, 5000, 7000]
    assert counts(at, "VFNAAV+", found, "VVVSQV") == {
        "QRS": (5, 6, 6),
        "V": (1, 2, 3),  # a V on the fusion beat is neither right nor wrong
        "S": (1, 2, 1),
    }


@pytest.mark.parametrize(("symbols", "expected"), [("N[]N", (2, 2, 2)), ("N[~~", (1, 1, 1))])
def test_flutter_is_left_out_even_if_it_never_ends(symbols, expected):
    found = [1000, 2300, 2600, 4000]
    assert counts([1000, 2000, 3000, 4000], symbols, found, "NVVN")["QRS"] == expected


def test_the_learning_period_is_left_out():
    assert counts([1000, 3010], "NN", [2000, 2990], "NN", start=3000)["QRS"] == (1, 1, 1)


def test_boundaries_count_only_where_waves_are_marked():
    marked = marks([1000, 1040, 1100, 1300, 1400, 1800, 1850, 1900], "(N)t)(p)")
    found = dict.fromkeys(boundary_fields("ecg"), np.array([]))
    found |= {"qrs_on": np.array([200, 990, 1500]), "t_off": np.array([1420])}
    scores = score_boundaries(marked, found)
    assert (scores["qrs_on"].errors_ms, scores["qrs_on"].found) == ([-10], 2)
    assert scores["t_off"].errors_ms == [20]
    assert (scores["t_on"].marked, scores["p_on"].marked, scores["p_on"].hits) == (0, 1, 0)


def test_pulses_share_one_transit_time():
    beats = marks([1000, 2000, 2900, 4000], "NNNN")
    tally = score_pulses(beats, np.array([100, 1500, 2500, 2950, 4500]))["pulses"]
    assert (tally.hits, tally.marked, tally.found) == (3, 4, 4)
