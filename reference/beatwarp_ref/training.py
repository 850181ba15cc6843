"""From marked beats to the classes of a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans, vq

from .arithmetic import Array
from .averaging import average, frame_vectors, stretch
from .frames import FRAME_STRIDE
from .warp import Chain, Segment, Windows


class Part(NamedTuple):
    """A segment to be trained. Without a set number of `frames`, it gets its mean length."""

    name: str
    penalty: int
    optional: bool = False
    frames: int | None = None


ECG_PARTS = (
    Part("before", 0, optional=True, frames=2),
    Part("p", 12, optional=True),
    Part("pr", 14),
    Part("qrs", 70),  # stiff, or it swallows a tall P wave
    Part("st", 10),
    Part("t", 14),
    Part("after", 0, optional=True, frames=2),
)
PULSE_PARTS = (
    Part("rise", 6),
    Part("fall", 6),
    Part("rebound", 6),
    Part("runoff", 0, optional=True, frames=2),
)


@dataclass(frozen=True)
class Example:
    """One beat's frames, cut into a portion for each part, and the row of its anchor."""

    portions: tuple[Array, ...]
    anchor: int


def cut_examples(windows: Windows, anchors: Array, beats: Array, marks: Array) -> list[Example]:
    """Cut the windows of `beats` at `marks`: the samples between each part and the next."""
    rows = windows.anchor + np.ceil((marks - anchors[beats, None]) / FRAME_STRIDE).astype(int)
    examples = []
    for beat, inner in zip(beats, rows, strict=True):
        first, end = windows.first[beat], windows.end[beat]
        cuts = np.r_[first, np.maximum.accumulate(inner).clip(first, end), end]
        frames = windows.frames[beat].astype(float)
        portions = tuple(frames[start:stop] for start, stop in pairwise(cuts))
        examples.append(Example(portions, windows.anchor - first))
    return examples


def is_complete(example: Example, parts: Sequence[Part]) -> bool:
    return all(len(p) or part.optional for p, part in zip(example.portions, parts, strict=True))


def cluster(examples: Sequence[Example], parts: Sequence[Part], count: int) -> list[list[Example]]:
    """Groups of like shape, by k-means on portions stretched to one length; the largest first."""
    lengths = _lengths(examples, parts)
    empty = np.zeros((1, examples[0].portions[0].shape[1]))
    points = np.array(
        [
            np.concatenate(
                [
                    stretch(p if len(p) else empty, n)
                    for p, n in zip(e.portions, lengths, strict=True)
                ]
            ).ravel()
            for e in examples
        ]
    )
    groups, _ = vq(points, kmeans(points, count, iter=5, seed=0)[0])
    members = [
        [examples[i] for i in np.flatnonzero(groups == group).tolist()] for group in set(groups)
    ]
    return sorted(members, key=len, reverse=True)


def train_chain(
    name: str, examples: Sequence[Example], parts: Sequence[Part], vectors: int = 1
) -> Chain:
    """Average each part over the examples that have it. A part that none has is left out."""
    segments, anchors = [], np.zeros(len(examples))
    offsets = np.array([example.anchor for example in examples], dtype=float)
    for index, (part, length) in enumerate(zip(parts, _lengths(examples, parts), strict=True)):
        sizes = np.array([len(example.portions[index]) for example in examples])
        portions = [e.portions[index] for e, size in zip(examples, sizes, strict=True) if size]
        if portions:
            frames = frame_vectors(portions, average(portions, length), vectors)
            segments.append(
                Segment(part.name, np.rint(frames).astype(int), part.optional, part.penalty)
            )
            anchors += length * np.where(sizes, offsets / np.maximum(sizes, 1), offsets > 0).clip(
                0, 1
            )
        offsets -= sizes
    return Chain(name, round(float(np.median(anchors))), tuple(segments))


def _lengths(examples: Sequence[Example], parts: Sequence[Part]) -> list[int]:
    """Each part's set length, or its mean length where it occurs."""
    sizes = np.array([[len(portion) for portion in example.portions] for example in examples])
    means = sizes.sum(axis=0) / np.maximum(np.count_nonzero(sizes, axis=0), 1)
    return [part.frames or max(round(mean), 1) for part, mean in zip(parts, means, strict=True)]
