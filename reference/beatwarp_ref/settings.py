"""What a user can set, with the same names and limits as on a board."""

from dataclasses import dataclass

from .baseline import read_saved
from .fields import KINDS, ONE, RATIOS, WRAP

WEIGHABLE = tuple(name for name in RATIOS if name != "integrated")


@dataclass(frozen=True)
class Settings:
    """How to read a signal, and how to judge it.

    Attributes:
        kind: "ecg", "abp" or "ppg".
        zero: The count that means zero. Only arterial pressure is measured from it.
        unit: The counts in a millivolt or a millimetre of mercury.
        baseline: "auto", "adaptive", the first and the end sample of a span, or the content of
            a file that a board saved.
        warning: The departure from the baseline that raises `warning`, in thousandths.
        alarm: The same for `alarm`.
        watch: The ratios whose departures set the level.
        weights: The ratios that make up `integrated`. Each weight is divided by their sum.
        use_atr_percent: Put `atr_percent` in place of `atr` in `asmr` and `adsr`.
    """

    kind: str
    zero: int = 0
    unit: int = 1000
    baseline: str | tuple[int, int] | bytes = "auto"
    warning: int = 100
    alarm: int = 250
    watch: tuple[str, ...] = ("adsr", "aar_key")
    weights: tuple[tuple[str, int], ...] = (("adsr", 1), ("asmr", 1), ("ater_area", 1))
    use_atr_percent: bool = False

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"unknown kind {self.kind!r}: choose from {', '.join(KINDS)}")
        if not _whole(self.zero, -32768, 32767):
            raise ValueError("zero must be a whole count from -32768 to 32767")
        if not _whole(self.unit, 1, 1_000_000):
            raise ValueError("unit must be a whole number of counts from 1 to 1000000")
        if isinstance(self.baseline, bytes):
            read_saved(self.baseline, self.kind)
        elif self.baseline not in ("auto", "adaptive") and not _is_span(self.baseline):
            raise ValueError("the baseline must be auto, adaptive, or a span that runs forwards")
        if not (_whole(self.warning, 1, 10 * ONE) and _whole(self.alarm, self.warning, 10 * ONE)):
            raise ValueError("thresholds must be 0.1% to 1000%, with warning no higher than alarm")
        _check_names("watch", self.watch, RATIOS)
        _check_names("weights", tuple(name for name, _ in self.weights), WEIGHABLE)
        weights = [weight for _, weight in self.weights]
        if not all(_whole(weight, 0, 1000) for weight in weights) or not any(weights):
            raise ValueError("weights must be whole numbers from 0 to 1000, and not all 0")


def _whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, int) and least <= value <= most


def _is_span(span: object) -> bool:
    if not isinstance(span, tuple) or len(span) != 2:
        return False
    return _whole(span[0], 0, WRAP // 2) and _whole(span[1], span[0] + 1, WRAP // 2)


def _check_names(setting: str, names: tuple[str, ...], known: tuple[str, ...]) -> None:
    if not names or len(set(names)) < len(names) or not set(names) <= set(known):
        raise ValueError(f"{setting} must name one or more of {', '.join(known)}, each once")
