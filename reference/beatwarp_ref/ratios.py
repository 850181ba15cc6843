"""The affine ratios of US 10,588,577 from the measures of a cycle and of the baseline.

`affine` has the same equations on whole waveforms, and lists the departures from the patent.
"""

import numpy as np

from .arithmetic import UNITY, Arithmetic, Array, Number
from .cycles import DURATION, FINE, KEY, MEAN, RMS, SHAPE, SHAPE_ZERO
from .fields import ABSENT, ONE
from .settings import Settings


def affine_ratios(
    baselines: Array, cycles: Array, settings: Settings, math: Arithmetic
) -> dict[str, Array]:
    """Of each row against its baseline, in thousandths; ABSENT where its measures allow none."""
    known = cycles[:, : SHAPE.start].T != ABSENT
    base, own = baselines.T, np.maximum(cycles.T, 0)
    atr = math.ratio(base[DURATION], own[DURATION])
    atr_percent = math.ratio(np.abs(base[DURATION] - own[DURATION]), base[DURATION])
    timing = atr_percent if settings.use_atr_percent else atr
    key, mean, rms = (math.ratio(base[size], own[size]) for size in (KEY, MEAN, RMS))
    fine = {  # each with the measure that it needs beside the duration
        "atr": (DURATION, atr),
        "atr_percent": (DURATION, atr_percent),
        "aar_continuous": (MEAN, mean),
        "asmr": (MEAN, math.hypot(mean, timing)),
        "ater_area": (MEAN, math.product(mean, atr)),
        "ater_energy": (MEAN, math.product(math.product(rms, atr), rms)),
        "shape_error": (MEAN, _shape_error(base[SHAPE], own[SHAPE], math)),
        "aar_key": (KEY, key),
        "adsr": (KEY, math.hypot(key, timing)),
    }
    ratios = {
        name: np.where(
            known[DURATION] & known[size], math.divide_nearest(value * ONE, UNITY), ABSENT
        )
        for name, (size, value) in fine.items()
    }
    return _with_integrated(ratios, settings, math)


def resting_ratios(settings: Settings, math: Arithmetic) -> dict[str, Number]:
    """The ratios of the baseline against itself."""
    ratios: dict[str, Number] = {"atr_percent": 0, "shape_error": 0}
    ratios |= dict.fromkeys(("aar_key", "aar_continuous", "atr", "ater_area", "ater_energy"), ONE)
    ratios["asmr"] = ratios["adsr"] = math.hypot(ONE, 0 if settings.use_atr_percent else ONE)
    ratios = _with_integrated(ratios, settings, math)
    return {name: np.asarray(ratio).item() for name, ratio in ratios.items()}


def _with_integrated(
    ratios: dict[str, Number], settings: Settings, math: Arithmetic
) -> dict[str, Number]:
    weights = {name: weight for name, weight in settings.weights if weight}
    total = sum(weight * ratios[name] for name, weight in weights.items())
    known = np.all([ratios[name] != ABSENT for name in weights], axis=0)
    integrated = np.where(known, math.divide_nearest(total, sum(weights.values())), ABSENT)
    return ratios | {"integrated": integrated}


def _shape_error(baselines: Array, cycles: Array, math: Arithmetic) -> Number:
    """Of shapes that are columns."""
    base, own = (math.divide(shapes, FINE) - SHAPE_ZERO for shapes in (baselines, cycles))
    agreement, energy = np.maximum((base * own).sum(axis=0), 0), (own * own).sum(axis=0)
    gain = math.divide(16 * agreement, math.divide(energy, 64) + 1)  # in 1024ths
    left = base - math.divide_nearest(gain * own, 1024)
    return math.ratio(math.root(16 * (left * left).sum(axis=0)), 32 * np.ptp(base, axis=0) + 1)
