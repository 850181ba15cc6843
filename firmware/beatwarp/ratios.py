"""The affine ratios of US 10,588,577, of a cycle against the baseline, and the level."""

from .beat import LEVELS
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .baseline import Baseline
    from .beat import Beat
    from .cycle import Cycle
    from .kernels import Kernels

_AAR_KEY = const(0)
_AAR_CONTINUOUS = const(1)
_ATR = const(2)
_ATR_PERCENT = const(3)
_ASMR = const(4)
_ADSR = const(5)
_ATER_AREA = const(6)
_ATER_ENERGY = const(7)
_INTEGRATED = const(8)
_SHAPE_ERROR = const(9)

_STATUS = const(3)
_DEPARTURE = const(4)
_SCATTER = const(5)

_WHOLE = const(2)
_KEYED = const(3)


class Ratios:
    def __init__(
        self, kernels: "Kernels", ratios: "array[int]", needs: int, use_atr_percent: bool
    ) -> None:
        """`needs` is how much must be known of a cycle for `integrated`."""
        self._kernels, self._values, self._needs = kernels, ratios, needs
        self.use_atr_percent = 1 if use_atr_percent else 0

    def compare(self, beat: "Beat", cycle: "Cycle", baseline: "Baseline") -> None:
        """Give the beat those ratios that its cycle allows."""
        values = self._values
        if cycle.known < _KEYED or not baseline.ready:
            beat.aar_key = beat.aar_continuous = beat.atr = beat.atr_percent = beat.asmr = None
            beat.adsr = beat.ater_area = beat.ater_energy = None
            beat.integrated = beat.shape_error = None
            if not (cycle.known and baseline.ready):
                return
        if cycle.known >= _WHOLE:
            self._kernels.fit(baseline.measures, cycle.measures, values)
        self._kernels.relate(baseline.measures, cycle.measures, values, self.use_atr_percent)
        beat.atr, beat.atr_percent = values[_ATR], values[_ATR_PERCENT]
        if cycle.known >= _WHOLE:
            beat.aar_continuous, beat.asmr = values[_AAR_CONTINUOUS], values[_ASMR]
            beat.ater_area, beat.ater_energy = values[_ATER_AREA], values[_ATER_ENERGY]
            beat.shape_error = values[_SHAPE_ERROR]
        if cycle.known == _KEYED:
            beat.aar_key, beat.adsr = values[_AAR_KEY], values[_ADSR]
        if cycle.known >= self._needs:
            beat.integrated = values[_INTEGRATED]


class Level:
    """Running statistics of the watched ratios, thresholds and hysteresis."""

    def __init__(self, kernels: "Kernels", ratios: "array[int]", running: "array[int]") -> None:
        self._kernels, self._values, self._running = kernels, ratios, running

    def update(self, beat: "Beat", known: int) -> None:
        """Take in the ratios that are `known`; give the beat its level, departure and deviation."""
        running = self._running
        if self._kernels.watch(running, self._values, known):
            beat.level = LEVELS[running[_STATUS]]
            beat.departure, beat.deviation = running[_DEPARTURE], running[_SCATTER]
        else:
            beat.departure = beat.deviation = None
