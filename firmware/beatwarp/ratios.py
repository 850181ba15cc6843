"""The affine ratios of US 10,588,577: a cycle against the baseline."""

from .beat import ONE, RATIOS, Beat
from .compat import const
from .cycle import DURATION, KEY, MEAN, RMS
from .fixed import integers, product, ratio, thousandths

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .baseline import Baseline
    from .cycle import Cycle
    from .kernels import Kernels

_LIMIT = const((64 << 14) - 1)


class Ratios:
    def __init__(
        self, kernels: "Kernels", weights: "tuple[tuple[str, int], ...]", use_atr_percent: bool
    ) -> None:
        self._kernels = kernels
        self._weights = [(name, weight) for name, weight in weights if weight]
        self._use_atr_percent = use_atr_percent
        self._fit = integers(2)

    def resting(self) -> Beat:
        """A beat with the ratios of the baseline against itself."""
        beat = Beat()
        for name in RATIOS:
            setattr(beat, name, ONE)
        beat.atr_percent = beat.shape_error = 0
        beat.asmr = beat.adsr = self._hypot(ONE, 0 if self._use_atr_percent else ONE)
        beat.integrated = self._integrate(beat)
        return beat

    def compare(self, beat: Beat, cycle: "Cycle", baseline: "Baseline") -> None:
        """Give the beat those ratios that its cycle allows."""
        beat.aar_key = beat.aar_continuous = beat.atr = beat.atr_percent = beat.asmr = None
        beat.adsr = beat.ater_area = beat.ater_energy = beat.integrated = beat.shape_error = None
        if not (baseline.ready and cycle.timed):
            return
        base, own = baseline.measures, cycle.measures
        atr = ratio(base[DURATION], own[DURATION])
        atr_percent = ratio(abs(base[DURATION] - own[DURATION]), base[DURATION])
        timing = atr_percent if self._use_atr_percent else atr
        beat.atr, beat.atr_percent = thousandths(atr), thousandths(atr_percent)
        if cycle.whole:
            mean, rms = ratio(base[MEAN], own[MEAN]), ratio(base[RMS], own[RMS])
            beat.aar_continuous = thousandths(mean)
            beat.asmr = thousandths(self._hypot(mean, timing))
            beat.ater_area = thousandths(product(mean, atr))
            beat.ater_energy = thousandths(product(product(rms, atr), rms))
            self._kernels.fit(base, own, self._fit)
            squares, extent = self._fit[0], self._fit[1]
            beat.shape_error = thousandths(ratio(self._kernels.root(squares << 4), 32 * extent + 1))
        if cycle.keyed:
            key = ratio(base[KEY], own[KEY])
            beat.aar_key, beat.adsr = thousandths(key), thousandths(self._hypot(key, timing))
        beat.integrated = self._integrate(beat)

    def _hypot(self, first: int, second: int) -> int:
        shift = 0
        while (first | second) >> 14:
            first, second = first >> 1, second >> 1
            shift += 1
        root: int = self._kernels.root(first * first + second * second)
        return min(root << shift, _LIMIT)

    def _integrate(self, beat: Beat) -> "int | None":
        total = weights = 0
        for name, weight in self._weights:
            value = getattr(beat, name)
            if value is None:
                return None
            total += weight * value
            weights += weight
        return (total + (weights >> 1)) // weights
