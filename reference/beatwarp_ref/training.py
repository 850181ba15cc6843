"""From marked beats to the classes of a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans, vq

from .arithmetic import Array
from .averaging import average, frame_vectors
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
    Part("p", 20, optional=True),
    Part("pr", 25),
    Part("qrs", 70),  # stiff, or it swallows a tall P wave
    Part("st", 20),
    Part("t", 25),
    Part("after", 0, optional=True, frames=2),
)
PULSE_PARTS = (
    Part("rise", 6),
    Part("fall", 6),
    Part("rebound", 6),
    Part("runoff", 0, optional=True, frames=2),
)


_REBOUND = 30  # the samples after the notch that get a template of their own
_MOST_AVERAGED = 400  # more portions than this no longer change an average


@dataclass(frozen=True)
class Examples:
    """Windows, and for each the row between every part and the next: NaN where it is unmarked."""

    windows: Windows
    cuts: Array

    @classmethod
    def from_marks(cls, windows: Windows, anchors: Array, marks: Array) -> "Examples":
        """`anchors` and `marks` are in samples: an ECG's six boundaries, or a pulse's two."""
        if marks.shape[1] == 2:
            marks = np.c_[marks, marks[:, 1] + _REBOUND]
        return cls(windows, windows.anchor + np.ceil((marks - anchors[:, None]) / FRAME_STRIDE))

    @classmethod
    def join(cls, many: Sequence["Examples"]) -> "Examples":
        frames, first, end, cuts = map(
            np.concatenate,
            zip(
                *((e.windows.frames, e.windows.first, e.windows.end, e.cuts) for e in many),
                strict=True,
            ),
        )
        return cls(Windows(frames, many[0].windows.anchor, first, end), cuts)

    def __len__(self) -> int:
        return len(self.cuts)

    def select(self, beats: Array) -> "Examples":
        return Examples(self.windows.select(beats), self.cuts[beats])

    @property
    def edges(self) -> Array:
        """The rows at which the parts begin, then the window's end. Unmarked parts are empty."""
        first, end = self.windows.first[:, None], self.windows.end[:, None]
        inner = np.fmin.accumulate(np.hstack((self.cuts, end))[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(np.hstack((first, np.maximum(inner, first))), dtype=int)

    def complete(self, parts: Sequence[Part]) -> Array:
        """Which beats have every part that is not optional."""
        needed = [not part.optional for part in parts]
        return np.asarray((np.diff(self.edges)[:, needed] > 0).all(axis=1))

    def spans(self, parts: Sequence[Part]) -> dict[str, Array]:
        """For each part, the rows that the marks confine it to; NaN where they do not."""
        unknown = np.full((len(self), 1), np.nan)
        firsts = np.fmax.accumulate(np.hstack((unknown, self.cuts)), axis=1)
        ends = np.fmin.accumulate(np.hstack((self.cuts, unknown))[:, ::-1], axis=1)[:, ::-1]
        return {part.name: np.c_[firsts[:, i], ends[:, i]] for i, part in enumerate(parts)}


def parts_of(kind: str) -> tuple[Part, ...]:
    return ECG_PARTS if kind == "ecg" else PULSE_PARTS


def cluster(examples: Examples, parts: Sequence[Part], count: int) -> list[Examples]:
    """Groups of like shape, the largest first."""
    return [examples.select(members) for members in cluster_members(examples, parts, count)]


def cluster_members(examples: Examples, parts: Sequence[Part], count: int) -> list[Array]:
    """The indexes in each group, by k-means on parts stretched to one length."""
    edges, frames = examples.edges, examples.windows.frames
    rows = np.hstack(
        [
            edges[:, i, None] + np.diff(edges)[:, i, None] * (2 * np.arange(n) + 1) // (2 * n)
            for i, n in enumerate(_lengths(examples, parts))
        ]
    ).clip(max=frames.shape[1] - 1)
    points = frames[np.arange(len(rows))[:, None], rows].reshape(len(rows), -1).astype(float)
    groups, _ = vq(points, kmeans(points, count, iter=5, seed=0)[0])
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    return sorted(members, key=len, reverse=True)


def train_chain(name: str, examples: Examples, parts: Sequence[Part], vectors: int = 1) -> Chain:
    """Average each part over the examples that have it. A part that none has is left out."""
    edges, frames = examples.edges, examples.windows.frames.astype(float)
    segments, anchors = [], np.zeros(len(examples))
    for index, (part, length) in enumerate(zip(parts, _lengths(examples, parts), strict=True)):
        first, end = edges[:, index], edges[:, index + 1]
        having = np.flatnonzero(end > first)
        if not having.size:
            continue
        portions = [
            frames[i, first[i] : end[i]] for i in having[:: 1 + having.size // _MOST_AVERAGED]
        ]
        template = frame_vectors(portions, average(portions, length), vectors)
        segments.append(
            Segment(part.name, np.rint(template).astype(int), part.optional, part.penalty)
        )
        anchors += length * ((examples.windows.anchor - first) / np.maximum(end - first, 1)).clip(
            0, 1
        )
    return Chain(name, round(float(np.median(anchors))), tuple(segments))


def _lengths(examples: Examples, parts: Sequence[Part]) -> list[int]:
    """Each part's set length, or its mean length where it occurs."""
    sizes = np.diff(examples.edges)
    means = sizes.sum(axis=0) / np.maximum(np.count_nonzero(sizes, axis=0), 1)
    return [part.frames or max(round(mean), 1) for part, mean in zip(parts, means, strict=True)]
