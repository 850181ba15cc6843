"""The search by example, and the clusters of what it finds."""

import numpy as np
import pytest
import wfdb

from beatwarp_ref.multilead.clusters import cluster, tilted
from beatwarp_ref.multilead.phase_space import find_waves, prepare
from beatwarp_ref.multilead.spans import MarkError
from beatwarp_ref.simulate import Scenario
from beatwarp_ref.simulate.torso import simulate_torso

FS = 500
TORSO = simulate_torso(Scenario(seconds=60, fs=FS, ventricular=0.1, noise=0.01), 3)
NORMAL = np.flatnonzero((TORSO.labels == "N") & (np.min(list(TORSO.truth.values()), axis=0) > 0))
MARKS = {
    wave: tuple(TORSO.truth[f"{wave}_{side}"][NORMAL[2]] / FS for side in ("on", "off"))
    for wave in ("qrs", "p", "t")
}


def misses(wanted, found):
    """How far each of the wanted samples is from the nearest one found."""
    return np.abs(wanted[:, None] - found).min(axis=1)


def test_every_normal_beat_is_found_with_its_waves_and_no_other():
    found = find_waves(prepare(TORSO.signals, FS), MARKS)
    for wave, slack in (("qrs", 1), ("p", 5), ("t", 5)):
        onsets, truth = found.waves[wave].onsets, TORSO.truth[f"{wave}_on"]
        assert misses(truth[NORMAL], onsets).max() <= slack
        assert misses(onsets, truth[TORSO.labels == "N"]).max() <= slack
    assert np.nanmedian(found.intervals["pq"]) == pytest.approx(
        MARKS["qrs"][0] - MARKS["p"][0], abs=0.003
    )
    assert np.nanmedian(found.intervals["qt"]) == pytest.approx(
        MARKS["t"][1] - MARKS["qrs"][0], abs=0.003
    )


def test_an_interval_with_another_beat_or_a_gap_in_it_is_left_out():
    signals = TORSO.signals.copy()
    signals[:, 30 * FS : 33 * FS] = np.nan
    found = find_waves(prepare(signals, FS), MARKS)
    assert np.diff(found.waves["qrs"].onsets).max() > 3 * FS
    assert np.nanmax(found.intervals["rr"]) < 1.3 * np.nanmedian(found.intervals["rr"])


@pytest.mark.parametrize(("record", "onset"), [("101", 9.114), ("115", 10.325), ("119", 11.769)])
def test_the_normal_beats_of_public_records(data, record, onset):
    path = str(data("mitdb") / record)
    signals, beats = wfdb.rdrecord(path), wfdb.rdann(path, "atr")
    prepared = prepare(signals.p_signal.T, signals.fs)
    qrs = find_waves(prepared, {"qrs": (onset, onset + 0.11)}).waves["qrs"]
    is_found = misses(beats.sample, qrs.onsets + qrs.width // 2) < 0.1 * signals.fs
    labels = np.array(beats.symbol)
    assert is_found[labels == "N"].mean() >= 0.995
    assert is_found[labels == "V"].sum() <= 0.01 * (labels == "V").sum()


def test_clusters_follow_the_shape_and_the_largest_is_first():
    signals, change = TORSO.signals.copy(), TORSO.truth["p_on"][NORMAL[15]]
    signals[1, :change] *= 0.6
    prepared = prepare(signals, FS)
    qrs = find_waves(prepared, MARKS).waves["qrs"]
    clusters = cluster(prepared.clean, qrs, 2)
    assert clusters.members.tolist() == (qrs.onsets < change).tolist()
    heights = np.ptp(clusters.averages, axis=2)
    assert heights[1] / heights[0] == pytest.approx([1, 0.6, 1], abs=0.03)


def test_tilting_takes_out_a_straight_line():
    wave = np.array([0, 3, -2, 1, 0.0])
    signal = np.r_[9, wave, 9] + 5 + 0.7 * np.arange(7)
    assert tilted(signal[None], np.array([1]), np.arange(5))[0, 0] == pytest.approx(wave)


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ({"qrs": (59.95, 60.05)}, "outside"),
        ({"qrs": (-0.05, 0.05)}, "outside"),
        ({"qrs": MARKS["qrs"][::-1]}, "reversed"),
        ({"qrs": (5, 5.002)}, "long"),
        ({"qrs": (5, 9)}, "long"),
        ({"qrs": (40.5, 40.6)}, "flat"),
        ({"qrs": (MARKS["p"][0] - 0.11, MARKS["p"][0] - 0.01)}, "flat"),
        ({"qrs": (50.5, 50.6)}, "gap"),
        ({"qrs": MARKS["qrs"], "t": (40.5, 40.7)}, "T mark .* flat"),
    ],
)
def test_a_useless_mark_is_refused(marks, cause):
    signals = TORSO.signals.copy()
    signals[:, 40 * FS : 42 * FS], signals[:, 50 * FS : 52 * FS] = 0.2, np.nan
    with pytest.raises(MarkError, match=cause):
        find_waves(prepare(signals, FS), marks)
