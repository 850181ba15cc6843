"""Adjust averaged templates so that their paths put the boundaries where the marks are.

Averaging fits a template to its own wave, and knows nothing of the waves that it might be taken
for. Here each beat is warped twice, with tolls that push its path towards the marks and away from
them. Templates and penalties then move to make the first path cheaper than the second.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arithmetic import Array
from .frames import FULL_SCALE
from .warp import NO_PATH, Band, Chain, Match, Windows, warp

_BATCH = 256
_STEP = 1.5  # in units of a feature, at first
_TOLL = 2  # for each row between a frame's segment and where the marks have it
_FURTHEST = 8  # rows; a mark that is further off may itself be wrong


def sharpen(
    chains: Sequence[Chain],
    band: Band,
    windows: Windows,
    spans: dict[str, Array],
    rounds: int,
) -> tuple[Chain, ...]:
    """`spans` gives, by a segment's name, each beat's first and end row for it; NaN if unknown."""
    random = np.random.default_rng(0)
    values = [
        np.r_[c.frames.ravel(), [s.penalty for s in c.segments]].astype(float) for c in chains
    ]
    momenta, powers = ([np.zeros_like(value) for value in values] for _ in range(2))
    for done in range(rounds):
        beats = random.choice(len(windows.first), _BATCH)
        batch = windows.select(beats)
        tolls = {name: _tolls(rows[beats], batch.frames.shape[1]) for name, rows in spans.items()}
        towards = warp(batch, chains, band, tolls)
        away = warp(batch, chains, band, {name: -toll for name, toll in tolls.items()})
        for index, chain in enumerate(chains):
            slope = _gradient(batch, towards, chain, index) - _gradient(batch, away, chain, index)
            momenta[index] += (slope - momenta[index]) / 5
            powers[index] += (slope**2 - powers[index]) / min(done + 1, 50)
            step = _STEP * (1 - done / rounds)
            values[index] -= step * momenta[index] / (np.sqrt(powers[index]) + 1)
        chains = [_rebuild(chain, value) for chain, value in zip(chains, values, strict=True)]
    return tuple(chains)


def _tolls(span: Array, rows: int) -> Array:
    row = np.arange(rows)
    outside = np.fmax(np.fmax(span[:, :1] - row, row + 1 - span[:, 1:]), 0)
    return np.asarray(_TOLL * np.minimum(outside, _FURTHEST), dtype=np.int32)


def _gradient(windows: Windows, match: Match, chain: Chain, index: int) -> Array:
    """Of the summed cost of the paths through a class, by its frames and then its penalties."""
    own = match.found & (match.class_index == index)
    path, inputs, frames = match.path[own], windows.frames[own], chain.frames
    inside = (path >= 0) & (path < NO_PATH)
    visited = path[inside]
    differences = frames[visited] - inputs[inside][:, None]
    nearest = np.abs(differences).sum(axis=2).argmin(axis=1)
    by_frame = np.zeros(frames.shape)
    np.add.at(by_frame, (visited, nearest), np.sign(differences[np.arange(len(visited)), nearest]))

    moved = inside[:, 1:] & inside[:, :-1]
    source, target = path[:, :-1][moved], path[:, 1:][moved]
    owners = chain.owners
    penalised = target[(target - source != 1) & (owners[source] == owners[target])]
    by_penalty = np.bincount(owners[penalised], minlength=len(chain.segments))
    return np.asarray(np.r_[by_frame.ravel(), by_penalty])


def _rebuild(chain: Chain, values: Array) -> Chain:
    whole, count = np.rint(values).astype(int), len(chain.segments)
    frames = whole[:-count].reshape(chain.frames.shape).clip(-FULL_SCALE, FULL_SCALE)
    segments = (
        replace(segment, frames=frames[chain.owners == index], penalty=penalty)
        for index, (segment, penalty) in enumerate(
            zip(chain.segments, whole[-count:].clip(0, 255).tolist(), strict=True)
        )
    )
    return replace(chain, segments=tuple(segments))
