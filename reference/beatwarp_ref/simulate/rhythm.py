"""When the simulated heart beats, and where each beat starts."""

import math
from typing import NamedTuple

import numpy as np

from .scenario import Scenario, value_at

BREATH_HZ = 0.25
_REFRACTORY_S = 0.2
# Where an ectopic beat falls between the refractory period's end and the sinus beat it forestalls.
_COUPLING = {"V": 0.55, "S": 0.6}
# Beats before the start and after the end, so that neither shows in the signal.
_SPARE_BEATS = 3


class Heartbeat(NamedTuple):
    time: float  # of the R peak, in seconds
    label: str
    period: float  # of the sinus rhythm at that time, which sets the lengths of the waves


def heartbeats(scenario: Scenario, random: np.random.Generator) -> list[Heartbeat]:
    """The beats of the scenario, with a few beyond each end."""

    def period_at(time: float) -> float:
        return 60 / float(value_at(scenario.rate, time))

    first = period_at(0)
    beats = [Heartbeat((0.5 - n) * first, "N", first) for n in range(_SPARE_BEATS, -1, -1)]
    while beats[-_SPARE_BEATS].time < scenario.seconds:
        time = beats[-1].time
        period = period_at(time)
        # Half of the variance follows the breath, and half is random.
        swing = math.sin(2 * math.pi * BREATH_HZ * time) + random.normal(0, math.sqrt(0.5))
        sinus = max(period * (1 + scenario.variability * swing), _REFRACTORY_S)
        chance = random.random()
        if chance < scenario.ventricular + scenario.supraventricular:
            label = "V" if chance < scenario.ventricular else "S"
            early = _REFRACTORY_S + _COUPLING[label] * (sinus - _REFRACTORY_S)
            beats.append(Heartbeat(time + early, label, period))
            # A ventricular beat leaves the sinus node's clock running; an atrial one resets it.
            sinus = 2 * sinus if label == "V" else early + 1.08 * sinus
        beats.append(Heartbeat(time + sinus, "N", period))
    return beats


def systole_scale(period: float) -> float:
    """Systole's length over its length at 60 a minute: Bazett's rule above, Fridericia's below."""
    return math.sqrt(period) if period < 1 else math.cbrt(period)
