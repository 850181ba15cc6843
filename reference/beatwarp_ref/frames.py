"""Frames: what the DTW and the labeller see of a beat, free of gain and offset."""

from dataclasses import dataclass

import numpy as np

from .arithmetic import Array, Number
from .condition import Signal
from .warp import Windows

FRAME_STRIDE = 2  # 125 frames a second
FEATURE_NAMES = ("slope", "steepness", "level")
FULL_SCALE = 127


@dataclass(frozen=True)
class Feature:
    """One number of a frame.

    Attributes:
        name: "slope"; "steepness", its magnitude; or "level", measured from the beat's own zero.
        span: The samples to each side that it covers.
        knee: The value that maps to half of full scale, in 128ths of the beat's size.
    """

    name: str
    span: int
    knee: int


@dataclass(frozen=True)
class Framing:
    """For each beat: its anchor, the frames that it has room for, and its own scale and zero."""

    anchor: Array
    before: Array
    after: Array
    size: Array
    sign: Array
    zero: Array

    def select(self, beats: slice) -> "Framing":
        return Framing(*(column[beats] for column in vars(self).values()))


def measure(
    signal: Signal, feature: Feature, at: Array, size: Array, sign: Number = 1, zero: Number = 0
) -> Array:
    """The feature at a row of positions for each beat, compressed by x / (|x| + knee).

    `sign` turns a beat over, and `zero` is the filtered value from which levels count.
    """
    math, span = signal.math, feature.span
    if feature.name == "level":
        value = signal.area(at - span, at + span) - 2 * span * np.reshape(zero, (-1, 1))
    elif feature.name == "bend":  # for the detector alone
        value = signal.slope(at + span // 2, span) - signal.slope(at - span // 2, span)
    else:
        value = signal.slope(at, span)
    knee = math.divide(size[:, None] * feature.knee, 128) + 1
    squashed = FULL_SCALE - math.divide(FULL_SCALE * knee, np.abs(value) + knee)
    if feature.name == "steepness":
        return np.asarray(squashed)
    return np.asarray(squashed * np.sign(value) * np.reshape(sign, (-1, 1)))


def cut_windows(
    signal: Signal, framing: Framing, features: tuple[Feature, ...], window: tuple[int, int]
) -> Windows:
    """The frames of every beat, within a model's `window`."""
    before, after = window
    at = framing.anchor[:, None] + FRAME_STRIDE * np.arange(-before, after)
    frames = [measure(signal, f, at, framing.size, framing.sign, framing.zero) for f in features]
    first = before - np.minimum(framing.before, before)
    end = before + np.minimum(framing.after, after)
    return Windows(np.stack(frames, axis=2).astype(signal.math.cost_dtype), before, first, end)
