"""Successive DTW averaging: equations 1 to 4 of US 8,880,352.

Departures from the patent:

- Equation 1 is cut off in the text. It is completed as the symmetric pattern known as type IId.
- That pattern has no path between portions more than twice as long as each other, so such a
  portion is first stretched evenly until it has one.
"""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.vq import kmeans

from .arithmetic import Array

_STEPS = ((1, 1, 2), (2, 1, 3), (1, 2, 3))  # back in the average, back in the portion, weight


def align(average: Array, portion: Array) -> tuple[float, Array, Array]:
    """The distance between two runs of vectors, and the indexes of each along the best path."""
    local = np.abs(average[:, None] - portion[None]).sum(axis=2)
    rows, columns = local.shape
    costs = np.full((rows + 2, columns + 2), np.inf)  # two guard rows and columns
    costs[2, 2] = local[0, 0]
    chosen = np.zeros(local.shape, dtype=int)
    for i in range(1, rows):
        ways = np.array([costs[i + 2 - a, 2 - b : -b] + w * local[i] for a, b, w in _STEPS])
        costs[i + 2, 2:], chosen[i] = ways.min(axis=0), ways.argmin(axis=0)
    if np.isinf(costs[-1, -1]):
        raise ValueError("no path: one run is more than twice as long as the other")
    path = [(rows - 1, columns - 1)]
    while path[-1] != (0, 0):
        back_i, back_j, _ = _STEPS[chosen[path[-1]]]
        path.append((path[-1][0] - back_i, path[-1][1] - back_j))
    along_average, along_portion = np.array(path[::-1]).T
    return float(costs[-1, -1]), along_average, along_portion


def average(portions: Sequence[Array], length: int) -> Array:
    """The average time structure of portions of shape (frames, features), `length` frames long."""
    mean = stretch(portions[0], length)
    for count, whole in enumerate(portions[1:], start=2):
        portion = _within_reach(whole, length)
        _, i, j = align(mean, portion)
        values = mean[i] + (portion[j] - mean[i]) / count
        times = i + (j - i) / count
        mean = _sample(times, values, length)
    return mean


def frame_vectors(portions: Sequence[Array], mean: Array, vectors: int) -> Array:
    """`vectors` centroids, for each frame of `mean`, of the frames that map onto it."""
    if vectors == 1:
        return mean[:, None]
    mapped = [[frame] for frame in mean]
    for whole in portions:
        portion = _within_reach(whole, len(mean))
        for i, j in zip(*align(mean, portion)[1:], strict=True):
            mapped[i].append(portion[j])
    centroids = [kmeans(np.array(m), min(vectors, len(m)), 3, seed=0)[0] for m in mapped]
    return np.array([np.resize(found, (vectors, mean.shape[1])) for found in centroids])


def stretch(portion: Array, length: int) -> Array:
    """A portion stretched evenly to `length` frames."""
    return _sample(np.arange(len(portion)), portion, length)


def _within_reach(portion: Array, length: int) -> Array:
    return stretch(portion, min(max(len(portion), length // 2 + 1), 2 * length - 1))


def _sample(times: Array, values: Array, length: int) -> Array:
    even = np.linspace(0, times[-1], length)
    return np.column_stack([np.interp(even, times, column) for column in values.T])
