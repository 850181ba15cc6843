"""Banded one-pass dynamic time warping over a chain of segment templates.

This is equations 5 to 9 of US 8,880,352, run on many beats at once. Departures from the patent:

- The band, the penalties and the optional segments are additions.
- Equation 7 is read with q - 1 on its right, and a segment's first frame may repeat.
- Costs saturate at NO_PATH.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from .arithmetic import Array
from .batches import batches

NO_PATH = 0x7FFF
# Costs count up from here, so that one over NO_PATH still fits in 16 bits, which doubles the speed.
_ZERO = -0x4000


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

    def least_frames(self, rows: int) -> Array:
        """In each of so many rows, the first frame from which a path can still end in time."""
        links = self.links()
        needed = np.where(links.may_end, 0, rows)
        for frame in range(len(needed) - 1, 0, -1):
            sources = [frame - 1, max(frame - links.leap[frame], 0)]
            needed[sources] = np.minimum(needed[sources], needed[frame] + 1)
        return np.asarray(np.argmax(needed <= np.arange(rows)[::-1, None], axis=1))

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
    for part in batches(beats):
        batch = windows.select(part)
        for index, chain in enumerate(chains):
            toll = np.array([tolls[s.name][part].T for s in chain.segments]) if tolls else None
            cost, last_frame, moves = _accumulate(batch, chain, band, toll)
            won = cost < distance[part]
            if won.any():
                distance[part][won], class_index[part][won] = cost[won], index
                path[part][won] = _backtrack(batch, np.flatnonzero(won), last_frame, moves)
    return Match(distance, class_index, path)


def _accumulate(
    windows: Windows, chain: Chain, band: Band, toll: Array | None
) -> tuple[Array, Array, Array]:
    """Each beat's least cost and last frame, and how far back each cell's predecessor lies."""
    dtype = np.int16 if windows.frames.dtype.kind == "i" and toll is None else windows.frames.dtype
    inputs = np.ascontiguousarray(windows.frames.transpose(1, 2, 0), dtype)
    rows, _, beats = inputs.shape
    template = chain.frames.astype(dtype)[..., None]
    links, owners = chain.links(), chain.owners
    lows, highs = chain.limits(band, np.arange(rows) - windows.anchor)
    leap_from = np.arange(1, len(template) + 1) - links.leap
    leap_move = links.leap.astype(np.uint8)[:, None]
    stay_cost, leap_cost = (c.astype(dtype)[:, None] for c in (links.stay_cost, links.leap_cost))
    start_cost = _ZERO + np.where(links.may_start, 0, NO_PATH)[:, None]
    no_path = np.full(beats, _ZERO + NO_PATH, dtype)
    costs = np.tile(no_path, (len(template) + 1, 1))  # a guard, then the frames
    frame_costs, final = costs[1:], costs[1:].copy()
    moves = np.zeros((rows, len(template), beats), dtype=np.uint8)
    last_row = np.where(windows.first < windows.end, windows.end - 1, -1)
    first_rows, last_rows = set(windows.first.tolist()), set(last_row.tolist())
    for row in range(windows.first.min(initial=rows), windows.end.max(initial=0)):
        j = slice(lows[row], highs[row] + 1)
        step = costs[j]
        stay = frame_costs[j] + stay_cost[j]
        leap = costs[leap_from[j]] + leap_cost[j]
        best = np.minimum(step, stay)
        # A stay is 0, a step 1 and a leap more. This is several times faster than np.where.
        np.maximum(step <= stay, (leap < best) * leap_move[j], out=moves[row, j])
        np.minimum(best, leap, out=best)
        if row in first_rows:
            best[:, windows.first == row] = start_cost[j]
        best += _differences(template[j], inputs[row])
        if toll is not None:
            best += toll[owners[j], row]
        frame_costs[lows[max(row - 1, 0)] : j.start] = no_path  # the band only moves forwards
        np.minimum(best, no_path, out=frame_costs[j])
        if row in last_rows:
            ending = np.flatnonzero(last_row == row)
            final[j, ending] = frame_costs[j, ending]
    final[links.may_end == 0] = no_path
    return final.min(axis=0) - _ZERO, final.argmin(axis=0), moves


def _differences(template: Array, frames: Array) -> Array:
    """Equation 5: from each beat's frame to the nearest vector of each template frame."""

    def to_vector(vector: Array) -> Array:
        return reduce(np.add, map(np.abs, map(np.subtract, vector, frames)))

    return reduce(np.minimum, map(to_vector, template.transpose(1, 2, 0, 3)))


def _backtrack(windows: Windows, beats: Array, last_frame: Array, moves: Array) -> Array:
    rows = np.arange(len(moves))[:, None]
    first, end, frame = windows.first[beats], windows.end[beats], last_frame[beats]
    moving = (first < rows) & (rows < end)
    path = np.empty((len(moves), len(beats)), dtype=np.int16)
    for row in reversed(range(len(moves))):
        path[row] = frame
        frame = frame - moves[row, frame, beats] * moving[row]
    return np.where(rows >= end, NO_PATH, np.where(rows < first, -1, path)).T
