"""What a target is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp_ref import Model, Settings

Beats = dict[str, NDArray[Any]]
"""One array for each field: int64, or float64 from the `float` target."""

Progress = Callable[[int], None]
"""Called with the number of samples done so far."""


@dataclass(frozen=True)
class Job:
    """One stream at 250 Hz. Where `missing` is true, the sample's value is not used."""

    samples: NDArray[np.int16]
    missing: NDArray[np.bool_]
    settings: Settings
    model: Model
    gain: float | None = None  # the counts in a unit of the recording, if `unit` is too coarse
