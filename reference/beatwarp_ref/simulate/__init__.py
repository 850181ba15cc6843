"""ECG, arterial pressure and PPG whose beats, labels and boundaries are known.

simulation = simulate(Scenario(kind="abp", rate=[(20, 60), (40, 100)], ventricular=0.05))
simulation.signal[simulation.truth["peak"]]
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import ecg, pulse
from .rhythm import BREATH_HZ, heartbeats
from .scenario import ST_SHAPES, UNITS, Course, Floats, Scenario, value_at

__all__ = ["NOWHERE", "ST_SHAPES", "Course", "Scenario", "Simulation", "simulate"]

NOWHERE = -1

# Wander: (hertz, share of the amplitude) of breathing and of two slower drifts.
_WANDER = ((BREATH_HZ, 0.5), (0.11, 0.3), (0.04, 0.2))


@dataclass(frozen=True)
class Simulation:
    """A signal, and the truth about each beat in it.

    `truth` holds sample numbers under the names of the `beats` table: `sample`, then `p_on` to
    `t_off`, or `peak`, `notch` and `end`. NOWHERE stands for a wave that the beat lacks and for a
    mark outside the signal. `labels` holds "N", "V" or "S".
    """

    signal: Floats
    unit: str
    labels: NDArray[np.str_]
    truth: dict[str, NDArray[np.int64]]


def simulate(scenario: Scenario) -> Simulation:
    """Play a scenario. The same scenario always gives the same result."""
    heart, room = np.random.default_rng(scenario.seed).spawn(2)
    times = np.arange(round(scenario.seconds * scenario.fs), dtype=np.float64) / scenario.fs
    beats = heartbeats(scenario, heart)
    if scenario.kind == "ecg":
        draw, height = ecg.ecg, ecg.HEIGHT
    else:
        draw, height = pulse.pulse, pulse.SHAPES[scenario.kind].height
    clean, marks = draw(scenario, beats, times)
    signal = clean * value_at(scenario.gain, times) + height * disturbance(scenario, times, room)

    truth = {}
    for name in marks[0]:
        samples = np.rint([mark[name] * scenario.fs for mark in marks])
        truth[name] = np.where((samples >= 0) & (samples < len(times)), samples, NOWHERE)
    inside = np.flatnonzero(truth["sample"] != NOWHERE)
    return Simulation(
        signal=signal,
        unit=UNITS[scenario.kind],
        labels=np.array([beat.label for beat in beats])[inside],
        truth={name: samples[inside].astype(np.int64) for name, samples in truth.items()},
    )


def disturbance(scenario: Scenario, times: Floats, random: np.random.Generator) -> Floats:
    tones = [(hertz, share * scenario.wander) for hertz, share in _WANDER]
    tones.append((scenario.mains_hz, scenario.mains))
    total = np.zeros_like(times)
    for hertz, amplitude in tones:
        total += amplitude * np.sin(2 * np.pi * (hertz * times + random.random()))
    return total + random.normal(0, scenario.noise, len(times))
