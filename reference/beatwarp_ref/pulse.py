"""What is particular to arterial pressure and PPG: onsets, peaks, notches and key points."""

import numpy as np

from .arithmetic import Array
from .condition import GAIN, MID_SCALE, Signal
from .cycles import FINE, Cycles, Delineation
from .detect import LONGEST_INTERVAL, Detections
from .fields import ABSENT, GOOD
from .frames import FRAME_STRIDE, Framing
from .settings import Settings

REACH = 40  # from the middle of an upstroke back to its foot, at most
SYSTOLE = 110  # a pulse that is cut off sooner may lack its notch
OPEN_ENDED = 220  # how much of a pulse is looked at when no other follows
PEAK_REACH = 4


def locate(signal: Signal, beats: Detections) -> Array:
    """Each onset: where the slope first passes about an eighth of the upstroke's."""
    return signal.extreme(beats.at - REACH, REACH + 1, -1, signal.math.divide(beats.size, 16))


def frame(signal: Signal, beats: Detections, onset: Array) -> Framing:
    """Windows from each onset to the next."""
    _, length = _extent(beats, onset)
    live = signal.live_after(onset)
    length = np.where(live >= length, length, np.where(live >= SYSTOLE, live, 0))
    foot = signal.math.divide(signal.height(onset), 2)
    nothing = np.zeros_like(onset)
    return Framing(onset, nothing, length // FRAME_STRIDE, beats.size, nothing + 1, foot)


def delineate(
    signal: Signal,
    beats: Detections,
    settings: Settings,
    framing: Framing,
    marks: Array,
    found: Array,
) -> Delineation:
    """Measure each pulse at its foot, its peak and its notch, which `marks` holds where `found`."""
    onset = framing.anchor
    followed, length = _extent(beats, onset)
    live = signal.live_after(onset)
    quality = np.where(live >= length, GOOD, signal.quality[onset + live])
    whole = followed & (quality == GOOD)

    notch = marks[:, 1]
    peak = signal.extreme(marks[:, 0] - PEAK_REACH, 2 * PEAK_REACH + 1, 1)
    peak = np.minimum(np.maximum(peak, onset), notch)
    zero = framing.zero
    if settings.kind == "abp":
        zero = np.full_like(zero, GAIN * (settings.zero + MID_SCALE))
    sizes = sum(np.abs(signal.height(point) - 2 * zero) for point in (onset, peak, notch))

    points = np.where(found[:, None], np.column_stack((peak, notch)), ABSENT)
    boundaries = np.column_stack((points, np.where(whole, onset + length, ABSENT)))
    key_points = np.where(found, sizes * (FINE // 2), ABSENT)
    cycles = Cycles(onset, length * whole, np.where(whole, length, ABSENT), zero, key_points)
    return Delineation(boundaries, quality, cycles)


def _extent(beats: Detections, onset: Array) -> tuple[Array, Array]:
    """Whether another pulse follows in time, and the samples to its onset."""
    followed = beats.following <= LONGEST_INTERVAL
    return followed, np.where(followed, np.diff(onset, append=0), OPEN_ENDED)
