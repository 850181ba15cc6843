"""Checks on what a user passes to a Monitor."""

from .beat import KINDS, RATIOS, WRAP
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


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


def _are_ratios(names: "Sequence[str]") -> bool:
    return 0 < len(names) == sum(name in names for name in RATIOS)


def _whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, int) and least <= value <= most


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)
