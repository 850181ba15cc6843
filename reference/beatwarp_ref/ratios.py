"""The affine ratios of US 10,588,577 from the measures of a cycle and of the baseline.

`affine` has the same equations on whole waveforms, and lists the departures from the patent.
"""

import numpy as np

from .arithmetic import UNITY, Arithmetic, Array, Number
from .cycles import DURATION, FINE, KEY, MEAN, RMS, SHAPE, SHAPE_ZERO
from .fields import ABSENT, ONE
from .settings import Settings


def affine_ratios(
    baseline: Array, cycle: Array, settings: Settings, math: Arithmetic
) -> dict[str, Number]:
    """In thousandths, those ratios that the cycle's measures allow."""
    base, own = baseline[: SHAPE.start].tolist(), cycle[: SHAPE.start].tolist()
    if own[DURATION] == ABSENT:
        return {}
    atr = math.ratio(base[DURATION], own[DURATION])
    atr_percent = math.ratio(abs(base[DURATION] - own[DURATION]), base[DURATION])
    timing = atr_percent if settings.use_atr_percent else atr
    fine = {"atr": atr, "atr_percent": atr_percent}
    if own[MEAN] != ABSENT:
        mean, rms = math.ratio(base[MEAN], own[MEAN]), math.ratio(base[RMS], own[RMS])
        fine["aar_continuous"] = mean
        fine["asmr"] = math.hypot(mean, timing)
        fine["ater_area"] = math.product(mean, atr)
        fine["ater_energy"] = math.product(math.product(rms, atr), rms)
        fine["shape_error"] = _shape_error(baseline[SHAPE], cycle[SHAPE], math)
    if own[KEY] != ABSENT:
        fine["aar_key"] = math.ratio(base[KEY], own[KEY])
        fine["adsr"] = math.hypot(fine["aar_key"], timing)
    ratios = {name: math.divide_nearest(value * ONE, UNITY) for name, value in fine.items()}
    return _with_integrated(ratios, settings, math)


def resting_ratios(settings: Settings, math: Arithmetic) -> dict[str, Number]:
    """The ratios of the baseline against itself."""
    ratios: dict[str, Number] = {"atr_percent": 0, "shape_error": 0}
    ratios |= dict.fromkeys(("aar_key", "aar_continuous", "atr", "ater_area", "ater_energy"), ONE)
    ratios["asmr"] = ratios["adsr"] = math.hypot(ONE, 0 if settings.use_atr_percent else ONE)
    return _with_integrated(ratios, settings, math)


def _with_integrated(
    ratios: dict[str, Number], settings: Settings, math: Arithmetic
) -> dict[str, Number]:
    weights = {name: weight for name, weight in settings.weights if weight}
    if weights.keys() <= ratios.keys():
        total = sum(weight * ratios[name] for name, weight in weights.items())
        ratios["integrated"] = math.divide_nearest(total, sum(weights.values()))
    return ratios


def _shape_error(baseline: Array, cycle: Array, math: Arithmetic) -> Number:
    base, own = (math.divide(shape, FINE) - SHAPE_ZERO for shape in (baseline, cycle))
    gain = math.divide(16 * max(base @ own, 0), math.divide(own @ own, 64) + 1)  # in 1024ths
    left = base - math.divide_nearest(gain * own, 1024)
    return math.ratio(math.root(16 * (left @ left)).item(), 32 * np.ptp(base).item() + 1)
