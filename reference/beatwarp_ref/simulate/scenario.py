"""What to simulate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# A constant, or (seconds, value) points joined by straight lines and held beyond the ends.
Course = float | Sequence[tuple[float, float]]

UNITS = {"ecg": "mV", "abp": "mmHg", "ppg": "au"}

# The five classes of US 8,880,352: the level at the J point and at the T wave's onset, as
# multiples of Scenario.st_shift.
ST_SHAPES = {
    "normal": (0.0, 0.0),
    "depressed": (-1.0, -1.0),
    "downsloping": (-0.5, -1.25),
    "upsloping": (-1.25, -0.25),
    "elevated": (1.0, 1.2),
}

_LIMITS = {
    "seconds": (0.1, math.inf),
    "fs": (10, math.inf),
    "rate": (25, 250),
    "gain": (-100, 100),
    "variability": (0, 0.3),
    "st_shift": (0, 2),
    "t_height": (-3, 3),
    "ventricular": (0, 1),
    "supraventricular": (0, 1),
    "noise": (0, 100),
    "wander": (0, 100),
    "mains": (0, 100),
    "mains_hz": (1, 1000),
    "seed": (0, math.inf),
}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A heart, a sensor and their disturbances. A value out of range raises ValueError.

    `noise` (a standard deviation), `wander` and `mains` (amplitudes) are fractions of a normal
    beat's height at a gain of 1: 1 mV, 40 mmHg, or 1 for a PPG. Scenarios that differ only in
    kind share their heartbeats, as simultaneous recordings do.
    """

    kind: str = "ecg"
    seconds: float = 30.0
    fs: float = 250.0
    rate: Course = 70.0  # beats a minute
    gain: Course = 1.0  # multiplies the clean signal, with the diastolic pressure
    variability: float = 0.02  # standard deviation of the intervals, over their mean
    st: str = "normal"
    st_shift: float = 0.2  # mV
    t_height: float = 0.3  # mV
    ventricular: float = 0.0  # the chance that one follows a normal beat: 1 is bigeminy
    supraventricular: float = 0.0
    noise: float = 0.0
    wander: float = 0.0
    mains: float = 0.0
    mains_hz: float = 50.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("kind", UNITS), ("st", ST_SHAPES)):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}")
        for name, (low, high) in _LIMITS.items():
            times, values = _points(getattr(self, name))
            if not (np.isfinite(values) & (low <= values) & (values <= high)).all():
                allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
                raise ValueError(f"{name} must be {allowed}")
            if not (times.size and np.isfinite(times).all() and (np.diff(times) >= 0).all()):
                raise ValueError(f"{name} needs one or more points, in order of time")
        if self.ventricular + self.supraventricular > 1:
            raise ValueError("ventricular and supraventricular must add up to 1 or less")


def value_at(course: Course, seconds: ArrayLike) -> Floats:
    """The value of a course at the given times."""
    return np.asarray(np.interp(np.asarray(seconds, dtype=np.float64), *_points(course)))


def _points(course: Course) -> tuple[Floats, Floats]:
    points = np.array(course if np.ndim(course) else (0, course), dtype=np.float64).reshape(-1, 2)
    return points[:, 0], points[:, 1]
