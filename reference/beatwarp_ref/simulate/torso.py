"""Many leads at once: fronts that cross the spherical heart of `spheres`, seen from its torso."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..multilead import spheres
from . import NOWHERE, disturbance
from .ecg import beat_marks, hump
from .rhythm import Heartbeat, heartbeats
from .scenario import Floats, Scenario, value_at

FAULTS = ("dead", "noisy", "drifting")

_FOCI = {"N": (0.6, 0.0, 0.8), "S": (0.6, 0.0, 0.8), "V": (-0.5, 0.7, -0.5)}
_P_AXES = {"N": (0.6, 0.3, -0.7), "S": (-0.4, -0.1, 0.6)}
_T_AXIS = (0.7, 0.5, -0.5)  # near the P wave's, so that the two correlate
_QRS_MV, _P_MV = 1.6, 0.25  # on the heart
_FRONT_S = 0.004
_REACH_S = 0.7
_NOISY_MV, _DRIFT_MV, _DRIFT_HZ = 0.3, 3.0, 0.2


@dataclass(frozen=True)
class Torso:
    """Leads in mV, and the truth about them.

    Attributes:
        signals: Of shape (leads, samples).
        labels, truth: As in a `Simulation`.
        faults: What is wrong with each bad lead, by its index.
        heart: A normal beat's potentials, of shape (nodes, samples). `middle` is its R sample.
        activation: When the front reaches each node, in seconds from `middle`.
    """

    signals: NDArray[np.float32]
    labels: NDArray[np.str_]
    truth: dict[str, NDArray[np.int64]]
    faults: dict[int, str]
    heart: Floats
    middle: int
    activation: Floats


def simulate_torso(scenario: Scenario, leads: int, bad: int = 0) -> Torso:
    """`bad` leads have the FAULTS in turn. The waves keep the lengths of the median rate."""
    if not 0 <= bad < leads:
        raise ValueError("there must be fewer bad channels than channels")
    heart, room, chance = np.random.default_rng(scenario.seed).spawn(3)
    fs, count = scenario.fs, round(scenario.seconds * scenario.fs)
    times, beats = np.arange(count, dtype=np.float64) / fs, heartbeats(scenario, heart)
    period, middle = float(np.median([beat.period for beat in beats])), round(_REACH_S * fs)
    marks = {label: beat_marks(Heartbeat(0, label, period)) for label in _FOCI}
    around = np.arange(-middle, middle, dtype=np.float64) / fs
    hearts = {label: _potentials(scenario, label, marks[label], around) for label in _FOCI}
    transfer = spheres.transfer_matrix(leads)
    shapes = {label: transfer @ potentials for label, (potentials, _) in hearts.items()}

    signals = np.zeros((leads, count), np.float32)
    for beat in beats:
        first = round(beat.time * fs) - middle
        start, end = np.clip((first, first + 2 * middle), 0, count)
        signals[:, start:end] += shapes[beat.label][:, start - first : end - first]
    signals *= value_at(scenario.gain, times)
    for lead in signals:
        lead[:] += disturbance(scenario, times, room)
    faults = {
        int(lead): FAULTS[n % len(FAULTS)] for n, lead in enumerate(chance.permutation(leads)[:bad])
    }
    for index, fault in faults.items():
        signals[index] = _spoilt(signals[index], fault, times, chance)

    inside = [beat for beat in beats if 0 <= round(beat.time * fs) < count]
    truth = {}
    for name in marks["N"]:
        at = np.array([round(b.time * fs) + np.rint(marks[b.label][name] * fs) for b in inside])
        truth[name] = np.where((at >= 0) & (at < count), at, NOWHERE).astype(np.int64)
    labels = np.array([beat.label for beat in inside], dtype=str)
    return Torso(signals, labels, truth, faults, hearts["N"][0], middle, hearts["N"][1])


def _potentials(
    scenario: Scenario, label: str, mark: dict[str, float], times: Floats
) -> tuple[Floats, Floats]:
    """A node is positive while the front approaches, and negative once it has passed."""
    nodes = spheres.directions(spheres.HEART_NODES)
    on, off = mark["qrs_on"], mark["qrs_off"]
    travelled = np.arccos((nodes @ _FOCI[label]).clip(-1, 1)) / np.pi
    activation = on + (off - on) * (0.2 + 0.6 * travelled)
    envelope = np.sqrt(hump(on, off, 0.5, times))
    potentials = _QRS_MV * envelope * np.tanh((activation[:, None] - times) / _FRONT_S)
    t_wave = 2 * scenario.t_height * hump(mark["t_on"], mark["t_off"], 0.5, times)
    potentials += np.outer(nodes @ _T_AXIS, -t_wave if label == "V" else t_wave)
    if label in _P_AXES:
        p_wave = _P_MV * hump(mark["p_on"], mark["p_off"], 0.5, times)
        potentials += np.outer(nodes @ _P_AXES[label], p_wave)
    return potentials, activation


def _spoilt(lead: Floats, fault: str, times: Floats, random: np.random.Generator) -> Floats:
    if fault == "noisy":
        return lead + random.normal(0, _NOISY_MV, len(times))
    if fault == "drifting":
        return lead + _DRIFT_MV * np.sin(2 * np.pi * (_DRIFT_HZ * times + random.random()))
    return np.zeros_like(times)
