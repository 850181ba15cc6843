"""Builds a monitor's stages. It is apart from them so that a board can forget it afterwards."""

from array import array

from .baseline import Baseline
from .beat import ONE, RATIOS, Beat
from .buffers import integers
from .compat import const
from .cycle import Cycle
from .detector import Detector
from .model import Model
from .ratios import Level, Ratios
from .warper import Warper

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .monitor import Monitor

_RING = const(1023)
_TOTAL_SLOTS = const(1040)

_ATR = const(2)
_ATR_PERCENT = const(3)
_ASMR = const(4)
_ADSR = const(5)
_INTEGRATED = const(8)
_SHAPE_ERROR = const(9)
_WEIGHTS = const(12)
_BIAS = const(1 << 24)


def assemble(
    monitor: "Monitor",
    model: "bytes | str | None",
    zero: int,
    unit: int,
    baseline: "str | tuple[int, int] | bytes",
    probe: "Callable[[int, int], object] | None",
) -> None:
    """The stages up to the baseline."""
    kind, kernels = monitor.kind, monitor._kernels
    classes = Model(model, kind)
    # The last four seconds. What came before the start is a gap.
    total = monitor._total = integers(_TOTAL_SLOTS)
    quality = monitor._quality = bytearray(b"\x04" * (_RING + 1))
    monitor._beat, monitor._condition, monitor._tap = Beat(), kernels.condition, None
    if probe:
        from .tap import Tap

        monitor._tap = Tap(probe, kernels)
        monitor._condition = monitor._tap.condition
    monitor._detector = Detector(kernels, total, quality, kind, monitor._tap)
    warper = monitor._warper = Warper(kernels, total, classes)
    cycle = monitor._cycle = Cycle(kernels, total)
    if kind == "ecg":  # A board holds the code for one kind only.
        from .ecg import Ecg

        monitor._analyst = Ecg(kernels, total, quality, warper, cycle, unit, classes.refine)
    else:
        from .pulse import Pulse

        monitor._analyst = Pulse(kernels, total, quality, warper, cycle, zero, kind)
    monitor._baseline = Baseline(kernels, baseline, kind, len(classes.chains))


def assemble_ratios(
    monitor: "Monitor",
    warning: int,
    alarm: int,
    watch: "Sequence[str]",
    weights: "Sequence[tuple[str, int]]",
    use_atr_percent: bool,
) -> None:
    """The stages after it, with the kernels' `ratios` and `running`."""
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
    monitor._ratios = Ratios(monitor._kernels, ratios, needs[_INTEGRATED], use_atr_percent)
    monitor._level = Level(monitor._kernels, ratios, array("i", running))
