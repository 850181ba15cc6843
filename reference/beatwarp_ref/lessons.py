"""From a signal and what is marked in it to cycles that a model can be taught."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arithmetic import Array
from .condition import MARGIN
from .fields import ABSENT, FS, GOOD, UNTRUSTED
from .frames import Feature, cut_windows
from .model import bundled_model
from .settings import Settings
from .stages import Beats, Warped
from .training import Examples, parts_of

_QRS_REACH = 0.15 * FS
# A pulse may be marked at its onset, or at the QRS that causes it.
_EARLIEST_PULSE, _LATEST_PULSE = -0.06 * FS, 0.6 * FS


class Marks(NamedTuple):
    """Beats in order of time: where each is, its class, and its boundaries or NaN."""

    sample: Array
    names: Array
    boundaries: Array
    by_model: bool = False


@dataclass(frozen=True)
class Lesson:
    """Cycles to learn from, with a row of each array for each.

    Attributes:
        names: Its class.
        source: The number of its recording.
        offsets: Its boundaries, in samples from its anchor; NaN for a wave that it lacks.
        supplied: Which of those came from a model.
    """

    examples: Examples
    names: Array
    source: Array
    offsets: Array
    supplied: Array

    @classmethod
    def join(cls, many: Sequence["Lesson"]) -> "Lesson":
        """The lessons of several recordings as one."""
        return cls(
            Examples.join([each.examples for each in many]),
            np.concatenate([each.names for each in many]),
            np.arange(len(many)).repeat([len(each) for each in many]),
            np.concatenate([each.offsets for each in many]),
            np.concatenate([each.supplied for each in many]),
        )

    def __len__(self) -> int:
        return len(self.names)

    def select(self, cycles: Array) -> "Lesson":
        columns = self.names, self.source, self.offsets, self.supplied
        return Lesson(self.examples.select(cycles), *(column[cycles] for column in columns))


def trusted_beats(beats: Beats) -> Marks:
    """The marks of a recording that has none: its beats, with no class and no boundaries."""
    sample = beats.sample[beats.labels_and_scores[0] != UNTRUSTED] - MARGIN
    count = len(bundled_model(beats.kind).bias)
    return Marks(sample, np.full(len(sample), ""), np.full((len(sample), count), np.nan))


def pair_marks(beats: Beats, sample: Array) -> tuple[Array, Array]:
    """The indexes of the marks that have a detected beat, and of those beats."""
    found = beats.sample - MARGIN
    if not len(found):
        return np.zeros(0, int), np.zeros(0, int)
    if beats.kind == "ecg":
        nearest = np.searchsorted((found[1:] + found[:-1]) / 2, sample)
        earliest, latest = -_QRS_REACH, _QRS_REACH
    else:
        earliest, latest = _EARLIEST_PULSE, _LATEST_PULSE
        nearest = np.searchsorted(found[:-1], sample + earliest)
    delay = found[nearest] - sample
    closest_first = np.argsort(np.abs(delay), kind="stable")
    near = closest_first[((earliest <= delay) & (delay <= latest))[closest_first]]
    indexes, first = np.unique(nearest[near], return_index=True)
    return near[first], indexes


def collect(beats: Beats, marks: Marks, features: tuple[Feature, ...]) -> Lesson:
    """The marked beats that were detected, lie in good signal and have usable boundaries."""
    kind, bundled = beats.kind, bundled_model(beats.kind)
    rows, indexes = pair_marks(beats, marks.sample)
    given = marks.boundaries[rows] + MARGIN
    delineation = Warped(beats, bundled, Settings(kind)).delineate()
    boundaries = _complete(given, delineation.boundaries[indexes, : given.shape[1]], kind)

    anchors = beats.framing.anchor[indexes]
    windows = cut_windows(beats.signal, beats.framing, features, bundled.window).select(indexes)
    examples = Examples.from_marks(windows, anchors, boundaries)
    essential = [part.name in ("qrs", "t", "rise", "fall") for part in parts_of(kind)]
    usable = (np.diff(examples.edges)[:, essential] > 0).all(axis=1)
    usable &= np.isfinite(boundaries[:, 2:] if kind == "ecg" else boundaries).all(axis=1)
    usable &= delineation.quality[indexes] == GOOD
    supplied = (np.isnan(given) | marks.by_model) & np.isfinite(boundaries)
    offsets = boundaries - anchors[:, None]
    return Lesson(examples, marks.names[rows], 0 * rows, offsets, supplied).select(usable)


def _complete(given: Array, found: Array, kind: str) -> Array:
    """Fill the gaps in the given boundaries with those found, where that keeps them in order."""
    boundaries = np.where(np.isnan(given) & (found != ABSENT), found, given)
    earliest = np.fmax.accumulate(given, axis=1)
    latest = np.fmin.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    boundaries[(boundaries < earliest) | (boundaries > latest)] = np.nan
    if kind == "ecg":
        # Whoever marks a beat's other waves and no P wave has seen none.
        unseen = np.isnan(given[:, :2]).all(axis=1) & np.isfinite(given[:, 4:]).any(axis=1)
        boundaries[unseen | np.isnan(boundaries[:, :2]).any(axis=1), :2] = np.nan
    return boundaries
