"""Work in batches, so that a long stream takes little more memory than its running total."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from .arithmetic import Array

Progress: TypeAlias = Callable[[int], None]  # told the position that the work has reached

BEATS = 1024
SAMPLES = 1 << 16


def batches(count: int, size: int = BEATS) -> Iterator[slice]:
    """Slices that cover `count` items. There is always one, so that no items give empty columns."""
    return (slice(start, min(start + size, count)) for start in range(0, max(count, 1), size))


def reported(positions: Array, progress: Progress | None) -> Iterator[slice]:
    """Batches of `positions`. As each is finished, `progress` is told its last."""
    for part in batches(len(positions)):
        yield part
        if progress and part.stop:
            progress(int(positions[part.stop - 1]))


def in_batches(count: int, work: Callable[[slice], Array]) -> Array:
    """The rows that `work` gives for each batch of beats, joined."""
    return np.concatenate([work(part) for part in batches(count)])
