"""Signal averaging on many leads, and the maps that are made from an average."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal

from beatwarp_ref.multilead import filters, inverse, spheres
from beatwarp_ref.multilead.ensemble import Recipe, average, probability
from beatwarp_ref.multilead.gate import fit_gate
from beatwarp_ref.multilead.quality import GOOD, REASONS
from beatwarp_ref.multilead.spans import MarkError
from beatwarp_ref.simulate import Scenario
from beatwarp_ref.simulate.torso import simulate_torso

FS, SIGMA = 1000, 0.02
ECTOPIC = Scenario(seconds=75, fs=FS, ventricular=0.08, supraventricular=0.08, noise=SIGMA)


@cache
def vest():
    return simulate_torso(ECTOPIC, 252, 12)


def span(torso, wave):
    beat = np.flatnonzero(torso.labels == "N")[3]
    return tuple(torso.truth[f"{wave}_{side}"][beat] / FS for side in ("on", "off"))


def test_table_1_of_the_patent():
    found = probability(3, np.array([20, 15, 10]), np.array(250))
    assert found == pytest.approx([0.76432, 0.88616, 0.98230], abs=1e-5)


def test_252_channels_give_every_p_wave_and_the_noise_that_theory_says():
    torso = vest()
    result = average(torso.signals, FS, Recipe(span(torso, "p")))
    bad = np.flatnonzero(result.quality.channels != GOOD)
    assert {n: REASONS[result.quality.channels[n]] for n in bad} == torso.faults
    truth = torso.truth["p_on"][(torso.labels == "N") & (torso.truth["p_on"] >= 0)]
    assert result.starts == pytest.approx(truth, abs=3)
    # The T waves did correlate, and only the gate kept them out.
    assert len(result.search.peaks) > 1.5 * len(truth)

    quiet = simulate_torso(replace(ECTOPIC, noise=0), 252).signals
    clean = quiet[:, result.starts[:, None] + np.arange(result.signals.shape[1])].mean(axis=1)
    good = result.counts > 0
    left = (result.signals - clean)[good].std(axis=1)
    gain = np.abs(signal.sosfreqz(signal.butter(4, 100, fs=FS, output="sos"))[1]) ** 2
    expected = SIGMA * np.sqrt(np.mean(gain**2) / len(truth))
    assert np.sqrt(np.mean(left**2)) == pytest.approx(expected, rel=0.1)
    assert np.median(result.noise[good]) == pytest.approx(expected, rel=0.1)


def test_a_bad_region_costs_only_its_own_channel():
    torso = simulate_torso(Scenario(seconds=40, fs=FS, noise=SIGMA), 8)
    torso.signals[2, 20 * FS : 24 * FS] = np.nan
    torso.signals[5, 30 * FS + 500 : 30 * FS + 700] += 40
    result = average(torso.signals, FS, Recipe(span(torso, "qrs"), excluded=[7]))
    lost = len(result.starts) - result.counts
    assert (lost > 0).nonzero()[0].tolist() == [2, 5, 7]
    assert lost[[2, 5]].max() < 8
    assert np.nanmax(np.abs(result.signals)) < 3


def test_one_lead_is_enough_and_the_nearest_beats_are_taken():
    torso = simulate_torso(Scenario(seconds=40, fs=FS, noise=SIGMA), 1)
    result = average(torso.signals, FS, Recipe(span(torso, "qrs"), most=5))
    assert result.starts == pytest.approx(torso.truth["qrs_on"][1:6], abs=1)


def test_a_zone_of_bad_channels_is_refused():
    torso = simulate_torso(Scenario(seconds=10, fs=FS, noise=SIGMA), 4, 1)
    with pytest.raises(MarkError, match=r"zone is bad \(dead\)"):
        average(torso.signals, FS, Recipe(span(torso, "qrs"), zone=list(torso.faults)))


@pytest.mark.parametrize("hertz", [50, 59.9, None])
def test_the_mains_is_found_and_removed(hertz):
    clean = filters.filled(simulate_torso(Scenario(seconds=20, fs=FS, noise=0.005), 3).signals)
    hum = 0.1 * np.sin(2 * np.pi * (hertz or 0) * np.arange(20 * FS) / FS)
    signals = (clean + hum).astype(np.float32)
    found = filters.find_hum(signals, FS)
    assert found == pytest.approx([hertz] if hertz else [], abs=0.07)
    filters.remove_hum(signals, FS, found)
    assert np.std(signals - clean) < 0.003


def test_the_gate_has_one_gaussian_for_one_kind_and_two_for_two():
    random = np.random.default_rng(0)
    alike, other = random.normal(0.3, 0.03, 200), random.normal(0.9, 0.08, 100)
    one, two = fit_gate(alike), fit_gate(np.r_[alike, other])
    assert (len(one.gaussians), len(two.gaussians)) == (1, 2)
    assert alike.max() < min(one.limit, two.limit)
    assert two.limit < other.min()


def test_the_spheres_pass_a_dipole_as_the_closed_form_says():
    heart, radius = spheres.directions(spheres.HEART_NODES)[:, 2], spheres.RADIUS
    expected = 3 * radius**2 / (2 * radius**3 + 1) * spheres.directions(64)[:, 2]
    assert spheres.transfer_matrix(64) @ heart == pytest.approx(expected, abs=2e-3)


def test_a_given_weight_solves_the_normal_equations():
    random = np.random.default_rng(0)
    transfer, body = random.normal(size=(9, 14)), random.normal(size=(9, 3))
    penalty = (0.2 * np.linalg.norm(transfer, 2)) ** 2 * np.eye(14)
    expected = np.linalg.solve(transfer.T @ transfer + penalty, transfer.T @ body)
    assert inverse.solve(transfer, body, 0.2).potentials == pytest.approx(expected)


def test_the_heart_is_recovered_through_30_db_of_noise():
    torso, transfer = vest(), spheres.transfer_matrix(252)
    heart = torso.heart[:, torso.middle - 60 : torso.middle + 70]
    body = transfer @ heart
    body += np.random.default_rng(0).normal(0, body.std() / 10**1.5, body.shape)
    found = inverse.solve(transfer, body).potentials
    assert np.corrcoef(found.ravel(), heart.ravel())[0, 1] > 0.98
    times = inverse.activation_times(found, FS) - 0.06
    assert np.corrcoef(times, torso.activation)[0, 1] > 0.98
    assert np.abs(times - torso.activation).mean() < 0.002
