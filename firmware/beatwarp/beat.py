"""A beat, and the names of what it holds."""

from .compat import const

ONE = const(1000)
WRAP = const(1 << 29)

KINDS = ("ecg", "abp", "ppg")
LABELS = ("N", "V", "S", "Q")
LEVELS = ("ok", "warning", "alarm")
QUALITIES = ("good", "noisy", "flat", "rail", "gap")
STAGES = ("condition", "detect", "label", "frame", "warp", "key_points", "ratios", "level")
RATIOS = (
    "aar_key",
    "aar_continuous",
    "atr",
    "atr_percent",
    "asmr",
    "adsr",
    "ater_area",
    "ater_energy",
    "integrated",
    "shape_error",
)


class Beat:
    """One object serves every beat, so copy what you want to keep. What is absent is None.

    Positions count samples modulo WRAP, and ratios are thousandths. See docs/firmware.md.
    """

    def __init__(self) -> None:
        self.sample = 0
        self.label = "Q"
        self.level = "ok"
        self.quality = "good"
        self.class_index: int | None = None
        self.class_name: str | None = None
        self.distance: int | None = None
        self.interval: int | None = None

        self.p_on: int | None = None
        self.p_off: int | None = None
        self.qrs_on: int | None = None
        self.qrs_off: int | None = None
        self.t_on: int | None = None
        self.t_off: int | None = None
        self.pr_ms: int | None = None
        self.qrs_ms: int | None = None
        self.qt_ms: int | None = None
        self.qtc_ms: int | None = None
        self.st_uv: int | None = None
        self.peak: int | None = None
        self.notch: int | None = None
        self.end: int | None = None

        self.aar_key: int | None = None
        self.aar_continuous: int | None = None
        self.atr: int | None = None
        self.atr_percent: int | None = None
        self.asmr: int | None = None
        self.adsr: int | None = None
        self.ater_area: int | None = None
        self.ater_energy: int | None = None
        self.integrated: int | None = None
        self.shape_error: int | None = None
        self.departure: int | None = None
        self.deviation: int | None = None
