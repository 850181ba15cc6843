"""A closer look at each of an ECG's boundaries, which a path gives only to the nearest frame."""

from collections.abc import Sequence

import numpy as np

from .arithmetic import Array
from .condition import Signal
from .frames import Feature, Framing, measure
from .network import LOGIT_ONE, Network

STEEPNESS, SLOPE = Feature("steepness", 1, 10), Feature("slope", 4, 48)
USUAL = np.array([-50, -26, -11, 12, 40, 85])  # samples from the middle of the QRS
STRIDES = (3, 3, 2, 2, 5, 5)
POINTS = 7
NUDGE_UNIT = 4  # samples, for an output of 1
MOST = 12


def surroundings(signal: Signal, framing: Framing, marks: Array, boundary: int) -> Array:
    """A network's inputs: where all six boundaries lie, and the signal around one of them."""
    mark = marks[:, boundary]
    at = mark[:, None] + STRIDES[boundary] * (np.arange(POINTS) - POINTS // 2)
    inside = signal.slope(mark + (-5 if boundary % 2 else 5), 5)
    sign = np.where(inside == 0, framing.sign, np.sign(inside))
    return np.hstack(
        (
            np.clip(3 * (marks - framing.anchor[:, None] - USUAL), -127, 127),
            measure(signal, STEEPNESS, at, framing.size),
            measure(signal, SLOPE, at, framing.size, sign),
        )
    )


def refine(signal: Signal, framing: Framing, marks: Array, networks: Sequence[Network]) -> Array:
    """Each boundary moved by up to MOST samples, and still in order."""
    moved = marks.copy()
    for boundary, network in enumerate(networks):
        output = network.runner(signal.math)(surroundings(signal, framing, marks, boundary))
        nudge = (NUDGE_UNIT * output + LOGIT_ONE // 2) // LOGIT_ONE
        moved[:, boundary] += np.clip(nudge, -MOST, MOST).astype(marks.dtype)
    return np.maximum.accumulate(moved, axis=1)
