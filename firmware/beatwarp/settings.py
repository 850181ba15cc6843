"""Checks on what a user passes to a Monitor, and what follows from it."""

from array import array

from .beat import KINDS, ONE, RATIOS, WRAP
from .buffers import integers
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

_ATR = const(2)
_ATR_PERCENT = const(3)
_ASMR = const(4)
_ADSR = const(5)
_INTEGRATED = const(8)
_SHAPE_ERROR = const(9)
_WEIGHTS = const(12)
_BIAS = const(1 << 24)


def check(
    kind: str,
    zero: int,
    unit: int,
    baseline: "str | tuple[int, int] | bytes",
    warning: int,
    alarm: int,
    watch: "Sequence[str]",
    weights: "Sequence[tuple[str, int]]",
) -> None:
    _require(kind in KINDS, "kind must be ecg, abp or ppg")
    _require(_whole(zero, -32768, 32767), "zero must be a whole count from -32768 to 32767")
    _require(_whole(unit, 1, 1000000), "unit must be a whole number from 1 to 1000000")

    known = isinstance(baseline, bytes) or baseline in ("auto", "adaptive")
    if isinstance(baseline, tuple) and len(baseline) == 2:
        start, end = baseline
        known = _whole(start, 0, WRAP // 2) and _whole(end, start + 1, WRAP // 2)
    _require(known, "baseline must be auto, adaptive, (start, end) in samples, or a saved one")

    in_order = _whole(warning, 1, 10000) and _whole(alarm, warning, 10000)
    _require(in_order, "warning and alarm must be thousandths from 1 to 10000, in that order")
    _require(_are_ratios(watch), "watch must name ratios, each once")
    names = [name for name, _ in weights]
    _require(_are_ratios(names) and "integrated" not in names, "weights must name other ratios")
    values = [weight for _, weight in weights]
    usable = all(_whole(weight, 0, 1000) for weight in values) and any(values)
    _require(usable, "weights must be whole numbers from 0 to 1000, and not all 0")


def tables(
    warning: int,
    alarm: int,
    watch: "Sequence[str]",
    weights: "Sequence[tuple[str, int]]",
    use_atr_percent: bool,
) -> "tuple[array[int], array[int], int]":
    """The kernels' `ratios` and `running`, and how much of a cycle `integrated` needs."""
    needs = [3, 2, 1, 1, 2, 3, 2, 2, 0, 2]  # for each of RATIOS, as `Cycle.known` counts
    resting = [ONE] * len(RATIOS)
    resting[_ATR_PERCENT] = resting[_SHAPE_ERROR] = 0
    resting[_ASMR] = resting[_ADSR] = ONE if use_atr_percent else 1414  # the root of two

    ratios = integers(_WEIGHTS + len(RATIOS))
    total = parts = 0
    for name, weight in weights:
        index = RATIOS.index(name)
        ratios[_WEIGHTS + index] = weight
        total, parts = total + weight * resting[index], parts + weight
        needs[_INTEGRATED] = max(needs[_INTEGRATED], needs[index] if weight else 0)
    resting[_INTEGRATED] = (total + (parts >> 1)) // parts

    rows = [(RATIOS.index(name), 0) for name in watch]
    if "adsr" in watch and "atr" not in watch:
        rows.append((_ATR, 1))  # at half weight, as the ADSR hardly feels a slower rate
    running = [warning, alarm, len(rows), 0, 0, 0]
    for index, shift in rows:
        running += [index, needs[index], resting[index], shift, 0, 0, _BIAS, _BIAS, _BIAS]
    return ratios, array("i", running), needs[_INTEGRATED]


def _are_ratios(names: "Sequence[str]") -> bool:
    return 0 < len(names) == sum(name in names for name in RATIOS)


def _whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, int) and least <= value <= most


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)
