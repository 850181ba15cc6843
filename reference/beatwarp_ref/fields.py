"""The names and codes of what the pipeline reports."""

FS = 250
ONE = 1000  # ratios are thousandths
ABSENT = -(1 << 29)
WRAP = 1 << 29  # a board's sample numbers and running totals count modulo this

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

ECG_MEASURES = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv")

NORMAL, VENTRICULAR, SUPRAVENTRICULAR, UNTRUSTED = range(4)
OK, WARNING, ALARM = range(3)
GOOD, NOISY, FLAT, RAIL, GAP = range(5)


def boundary_fields(kind: str) -> tuple[str, ...]:
    """The points that divide a beat of this kind."""
    if kind == "ecg":
        return ("p_on", "p_off", "qrs_on", "qrs_off", "t_on", "t_off")
    return ("peak", "notch", "end")


def position_fields(kind: str) -> tuple[str, ...]:
    """The fields that are sample numbers."""
    return ("sample", *boundary_fields(kind))


def beat_fields(kind: str) -> tuple[str, ...]:
    """Every field of a beat, in the order that a board sends them."""
    head = ("sample", "label", "class_index", "distance", "level", "quality", "interval")
    measures = ECG_MEASURES if kind == "ecg" else ()
    return (*head, *boundary_fields(kind), *RATIOS, "departure", "deviation", *measures)
