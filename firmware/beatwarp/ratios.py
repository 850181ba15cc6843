"""The affine ratios of US 10,588,577: a cycle against the baseline."""

from .buffers import integers
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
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
_SHAPE_ERROR = const(8)
_EXTENT = const(10)

_WHOLE = const(2)
_KEYED = const(3)


class Ratios:
    def __init__(
        self, kernels: "Kernels", weights: "tuple[tuple[str, int], ...]", use_atr_percent: bool
    ) -> None:
        self._kernels = kernels
        self.weights = [(name, weight) for name, weight in weights if weight]
        self.use_atr_percent = 1 if use_atr_percent else 0
        self._values = integers(_EXTENT + 1)

    def compare(self, beat: "Beat", cycle: "Cycle", baseline: "Baseline") -> None:
        """Give the beat those ratios that its cycle allows."""
        values, known = self._values, cycle.known if baseline.ready else 0
        if known < _KEYED:
            beat.aar_key = beat.aar_continuous = beat.atr = beat.atr_percent = beat.asmr = None
            beat.adsr = beat.ater_area = beat.ater_energy = beat.shape_error = None
        beat.integrated = None
        if not known:
            return
        if known >= _WHOLE:
            self._kernels.fit(baseline.measures, cycle.measures, values)
        self._kernels.relate(baseline.measures, cycle.measures, values, self.use_atr_percent)
        beat.atr, beat.atr_percent = values[_ATR], values[_ATR_PERCENT]
        if known >= _WHOLE:
            beat.aar_continuous, beat.asmr = values[_AAR_CONTINUOUS], values[_ASMR]
            beat.ater_area, beat.ater_energy = values[_ATER_AREA], values[_ATER_ENERGY]
            beat.shape_error = values[_SHAPE_ERROR]
        if known == _KEYED:
            beat.aar_key, beat.adsr = values[_AAR_KEY], values[_ADSR]

        total = parts = 0
        for name, weight in self.weights:
            value = getattr(beat, name)
            if value is None:
                return
            total += weight * value
            parts += weight
        beat.integrated = (total + (parts >> 1)) // parts
