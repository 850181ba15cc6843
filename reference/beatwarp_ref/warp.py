"""Banded one-pass dynamic time warping over a chain of segment templates.

This is equations 5 to 9 of US 8,880,352, run on many beats at once. Departures from the patent:

- The band, the penalties and the optional segments are additions.
- Equation 7 is read with q - 1 on its right, and a segment's first frame may repeat.
- Costs saturate at NO_PATH.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arithmetic import Array

NO_PATH = 0x7FFF
_BATCH = 1024  # beats at a time, which bounds the memory for the moves


@dataclass(frozen=True, eq=False)
class Segment:
    """A template of shape (frames, vectors, features).

    A path may leave out an `optional` segment, and pays `penalty` to repeat or skip a frame.
    """

    name: str
    frames: Array
    optional: bool = False
    penalty: int = 0


@dataclass(frozen=True)
class Band:
    """How far a path may stray: `width` frames at the anchor, then a cone.

    Its sides are `slowest` and `fastest` sixteenths of a template frame for each input frame.
    """

    width: int
    slowest: int
    fastest: int


class Links(NamedTuple):
    """The ways into each frame, beside a step from the frame before, which is free."""

    stay_cost: Array
    leap_cost: Array
    leap: Array  # how far back the third predecessor lies; 1 where there is none
    may_start: Array
    may_end: Array


@dataclass(frozen=True, eq=False)
class Chain:
    """One class: its segments in order, and the frame that lies on the detected beat."""

    name: str
    anchor: int
    segments: tuple[Segment, ...]

    @property
    def frames(self) -> Array:
        return np.concatenate([segment.frames for segment in self.segments])

    @property
    def owners(self) -> Array:
        """The index of each frame's segment."""
        return np.arange(len(self.segments)).repeat([len(s.frames) for s in self.segments])

    def span(self, name: str) -> tuple[int, int]:
        """A segment's first frame and the frame after its last; (0, 0) if there is none."""
        first = 0
        for segment in self.segments:
            if segment.name == name:
                return first, first + len(segment.frames)
            first += len(segment.frames)
        return 0, 0

    def links(self) -> Links:
        rows = []
        for index, segment in enumerate(self.segments):
            before, after = self.segments[:index], self.segments[index + 1 :]
            cost = segment.penalty
            bypass = len(before[-1].frames) + 1 if index > 1 and before[-1].optional else 1
            for frame in range(len(segment.frames)):
                leap_cost, leap = {0: (0, bypass), 1: (0, 1)}.get(frame, (cost, 2))
                starts = frame == 0 and all(other.optional for other in before)
                ends = frame == len(segment.frames) - 1 and all(other.optional for other in after)
                rows.append((cost, leap_cost, leap, starts, ends))
        return Links(*np.array(rows, dtype=np.int32).T)

    def limits(self, band: Band, offsets: Array) -> tuple[Array, Array]:
        """The first and the last frame that input at these offsets from the anchor may match."""
        sides = offsets * band.slowest // 16, offsets * band.fastest // 16
        low, high = np.minimum(*sides) - band.width, np.maximum(*sides) + band.width
        last = len(self.frames) - 1
        return np.clip(self.anchor + low, 0, last), np.clip(self.anchor + high, 0, last)


@dataclass(frozen=True)
class Windows:
    """Frames of shape (beats, rows, features), with every beat's anchor in the same row.

    Only the rows from `first` up to `end` belong to a beat.
    """

    frames: Array
    anchor: int
    first: Array
    end: Array

    def select(self, beats: Array | slice) -> "Windows":
        return Windows(self.frames[beats], self.anchor, self.first[beats], self.end[beats])


@dataclass(frozen=True)
class Match:
    """For each beat: the least distance, its class, and that class's frame for each row.

    Rows before the window hold -1 and rows after it NO_PATH, so that a path never decreases.
    """

    distance: Array
    class_index: Array
    path: Array

    @property
    def found(self) -> Array:
        return np.asarray(self.distance < NO_PATH)

    def entry(self, frame: Array) -> Array:
        """The first row in which each beat's path has reached its `frame`."""
        return np.asarray((self.path < frame[:, None]).sum(axis=1))


def warp(
    windows: Windows, chains: Sequence[Chain], band: Band, tolls: dict[str, Array] | None = None
) -> Match:
    """Match every window with every class. Of equal distances, the earlier class wins.

    Training steers the paths with `tolls`: by a segment's name, a cost for each beat and row.
    """
    beats, rows, _ = windows.frames.shape
    distance = np.full(beats, NO_PATH, dtype=windows.frames.dtype)
    class_index = np.zeros(beats, dtype=np.int64)
    path = np.full((beats, rows), NO_PATH, dtype=np.int16)
    for start in range(0, beats, _BATCH):
        part = slice(start, start + _BATCH)
        batch = windows.select(part)
        for index, chain in enumerate(chains):
            toll = np.array([tolls[s.name][part].T for s in chain.segments]) if tolls else None
            cost, last_frame, moves = _accumulate(batch, chain, band, toll)
            won = cost < distance[part]
            distance[part][won], class_index[part][won] = cost[won], index
            path[part][won] = _backtrack(batch, np.flatnonzero(won), last_frame, moves)
    return Match(distance, class_index, path)


def _accumulate(
    windows: Windows, chain: Chain, band: Band, toll: Array | None
) -> tuple[Array, Array, Array]:
    """Each beat's least cost and last frame, and how far back each cell's predecessor lies."""
    inputs = np.ascontiguousarray(windows.frames.transpose(1, 2, 0))
    rows, _, beats = inputs.shape
    template = chain.frames.astype(inputs.dtype)[..., None]
    links, owners = chain.links(), chain.owners
    lows, highs = chain.limits(band, np.arange(rows) - windows.anchor)
    costs = np.full((len(template) + 1, beats), NO_PATH, inputs.dtype)  # a guard, then the frames
    final = costs[1:].copy()
    moves = np.zeros((rows, len(template), beats), dtype=np.uint8)
    for row in range(rows):
        j = np.arange(lows[row], highs[row] + 1)
        difference = np.abs(template[j] - inputs[row]).sum(axis=2, dtype=inputs.dtype).min(axis=1)
        if toll is not None:
            difference += toll[owners[j], row]
        step = costs[j]
        stay = costs[j + 1] + links.stay_cost[j, None]
        leap = costs[j + 1 - links.leap[j]] + links.leap_cost[j, None]
        best = np.minimum(step, stay)
        moves[row, j] = np.where(leap < best, links.leap[j, None].astype(np.uint8), step <= stay)
        best = np.minimum(best, leap)
        best[:, windows.first == row] = np.where(links.may_start[j, None], 0, NO_PATH)
        costs[:] = NO_PATH
        costs[j + 1] = np.minimum(best + difference, NO_PATH)
        ending = (windows.end == row + 1) & (windows.first <= row)
        final[:, ending] = costs[1:, ending]
    final[links.may_end == 0] = NO_PATH
    return final.min(axis=0), final.argmin(axis=0), moves


def _backtrack(windows: Windows, beats: Array, last_frame: Array, moves: Array) -> Array:
    first, end, frame = windows.first[beats], windows.end[beats], last_frame[beats]
    path = np.empty((len(beats), len(moves)), dtype=np.int16)
    for row in reversed(range(len(moves))):
        path[:, row] = np.where(row >= end, NO_PATH, np.where(row < first, -1, frame))
        frame = frame - moves[row, frame, beats] * ((first < row) & (row < end))
    return path
