"""What the reader of a format finds in a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..capture import Capture

Floats = NDArray[np.float64]


class Channel(NamedTuple):
    name: str
    unit: str  # empty where the file gives none
    fs: float | None = None  # where the file states it


class Clock(NamedTuple):
    """A time column."""

    times: Floats
    unit: str


@dataclass(frozen=True)
class Contents:
    """A file's signals. `load(index)` gives one of them, with NaN for each value that is absent."""

    channels: Sequence[Channel]
    load: Callable[[int], tuple[Floats, Clock | None]]
    capture: Capture | None = None
