"""Group waves by k-means, after tilting each so that both its ends are zero."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from ..arithmetic import Array
from ..batches import batches
from .phase_space import Matches

_POINTS = 48  # of a wave, for k-means
_MOST_FITTED = 3000  # waves
_MOST_DIMENSIONS = 12
_TRIES = 4


class Clusters(NamedTuple):
    """Numbered from 0, the largest first."""

    members: Array  # each wave's cluster
    averages: Array  # of shape (clusters, leads, samples)

    @property
    def sizes(self) -> Array:
        return np.bincount(self.members, minlength=len(self.averages))


def tilted(signals: Array, onsets: Array, steps: Array) -> Array:
    """The samples at `steps` from each onset, less the line between the first and the last."""
    waves = signals[:, (onsets[:, None] + steps).clip(max=signals.shape[1] - 1)].swapaxes(0, 1)
    first, last = waves[..., :1], waves[..., -1:]
    return np.asarray(waves - first - (last - first) * (steps / steps[-1]).astype(waves.dtype))


def cluster(signals: Array, matches: Matches, count: int) -> Clusters:
    """Up to `count` clusters: there are fewer if the waves are too few, or all the same."""
    steps = np.arange(matches.width + 1)
    if not len(matches.onsets):
        return Clusters(np.zeros(0, int), np.zeros((0, len(signals), len(steps))))
    coarse = np.unique(np.linspace(0, matches.width, _POINTS).astype(int))
    points = _without_jitter(tilted(signals, matches.onsets, coarse), coarse)
    _, groups, sizes = np.unique(_k_means(points, count), return_inverse=True, return_counts=True)
    members = np.argsort(np.argsort(-sizes, kind="stable"))[groups]
    averages = [
        sum(tilted(signals, own[part], steps).sum(axis=0) for part in batches(len(own), 64))
        / len(own)
        for own in (matches.onsets[members == number] for number in range(len(sizes)))
    ]
    return Clusters(members, np.array(averages))


def _without_jitter(waves: Array, steps: Array) -> Array:
    """As points. Else the part of a sample by which a QRS is early or late would make clusters."""
    slope = np.gradient(waves.mean(axis=0), steps, axis=1).ravel()
    points = waves.reshape(len(waves), -1)
    return np.asarray(points - np.outer(points @ slope / (slope @ slope or 1), slope))


def _k_means(points: Array, count: int) -> Array:
    stride = len(points) // _MOST_FITTED + 1
    points = points - points.mean(axis=0)
    directions = np.linalg.svd(points[:: len(points) // 300 + 1], full_matrices=False)[2]
    points = (points @ directions[:_MOST_DIMENSIONS].T).astype(np.float64)
    fitted = points[::stride]
    count = min(count, len(np.unique(fitted, axis=0)))
    if count < 2:
        return np.zeros(len(points), int)
    with warnings.catch_warnings(action="ignore"):  # of an empty cluster, which is dropped
        tries = [kmeans2(fitted, count, 20, minit="++", seed=seed)[0] for seed in range(_TRIES)]
    centres = min(tries, key=lambda centres: (vq(fitted, centres)[1] ** 2).sum())
    return np.asarray(vq(points, centres)[0])
