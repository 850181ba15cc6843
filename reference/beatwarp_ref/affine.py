"""The stretches and the affine ratios of US 10,588,577, on whole waveforms and in float64.

Departures from the patent:

- `atr` is the baseline's duration over the cycle's. The text has it the other way up, but only
  this way gives the patent's Figure 6.
- Amplitudes are summed as magnitudes, since the waves of an ECG would cancel.
- `shape_error` is an addition: the patent names a least-squares match and gives no figure for it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import hypot

import numpy as np

from .arithmetic import Array

__all__ = ["STRETCHES", "Cycle", "bilateral", "stretch", "unilateral"]

STRETCHES = ("time", "amplitude", "both", "area")


@dataclass(frozen=True)
class Cycle:
    """A cycle's samples, measured from its zero, and the amplitudes at its key points.

    The mean is always a key point, and is not listed.
    """

    samples: Array
    key_points: Array

    @property
    def mean(self) -> float:
        return float(np.mean(np.abs(self.samples)))

    @property
    def key_sum(self) -> float:
        return float(np.sum(np.abs(self.key_points))) + self.mean


def stretch(cycle: Cycle, baseline: Cycle, how: str) -> Cycle:
    """The cycle with the baseline's duration ("time"), key-point sum ("amplitude"), or "both".

    "area" scales its amplitude until it has the baseline's area.
    """
    if how not in STRETCHES:
        raise ValueError(f"unknown stretch {how!r}: choose from {', '.join(STRETCHES)}")
    if how in ("time", "both"):
        cycle = replace(cycle, samples=_resample(cycle.samples, len(baseline.samples)))
    if how == "time":
        return cycle
    gain = bilateral(cycle, baseline)["ater_area" if how == "area" else "aar_key"]
    return Cycle(gain * cycle.samples, gain * np.asarray(cycle.key_points))


def bilateral(
    cycle: Cycle,
    baseline: Cycle,
    *,
    weights: Mapping[str, float] | None = None,
    use_atr_percent: bool = False,
) -> dict[str, float]:
    """Every ratio of a cycle against the baseline. The weights are divided by their sum."""
    if not (np.any(cycle.samples) and np.ptp(baseline.samples)):
        raise ValueError("the cycle must not be all zero, nor the baseline flat")
    atr = len(baseline.samples) / len(cycle.samples)
    atr_percent = abs(1 - 1 / atr)
    timing = atr_percent if use_atr_percent else atr
    aar_key, aar_continuous = baseline.key_sum / cycle.key_sum, baseline.mean / cycle.mean
    ratios = {
        "aar_key": aar_key,
        "aar_continuous": aar_continuous,
        "atr": atr,
        "atr_percent": atr_percent,
        "asmr": hypot(aar_continuous, timing),
        "adsr": hypot(aar_key, timing),
        "ater_area": aar_continuous * atr,
        "ater_energy": float(np.sum(baseline.samples**2.0) / np.sum(cycle.samples**2.0)),
        "shape_error": _shape_error(cycle.samples, baseline.samples),
    }
    weights = weights or {"adsr": 1, "asmr": 1, "ater_area": 1}
    total = sum(weight * ratios[name] for name, weight in weights.items())
    return ratios | {"integrated": total / sum(weights.values())}


def unilateral(
    cycle: Cycle,
    baseline: Cycle,
    how: str,
    *,
    weights: Mapping[str, float] | None = None,
    use_atr_percent: bool = False,
) -> dict[str, float]:
    """Every ratio of a cycle against itself once it is stretched onto the baseline."""
    stretched = stretch(cycle, baseline, how)
    return bilateral(cycle, stretched, weights=weights, use_atr_percent=use_atr_percent)


def _resample(samples: Array, length: int) -> Array:
    """The means of `length` equal parts, which keeps the mean of the whole."""
    total = np.r_[0, np.cumsum(samples)]
    edges = np.interp(np.linspace(0, len(samples), length + 1), np.arange(len(total)), total)
    return np.asarray(np.diff(edges) * length / len(samples))


def _shape_error(samples: Array, baseline: Array) -> float:
    own, base = _resample(samples, len(baseline)), baseline - np.mean(baseline)
    own -= np.mean(own)
    gain = max(base @ own, 0) / (own @ own or 1)
    return float(np.sqrt(np.mean((base - gain * own) ** 2)) / np.ptp(base))
