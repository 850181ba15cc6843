"""The options that several commands take."""

import math
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..errors import InputError

if TYPE_CHECKING:
    from beatwarp_ref import Model, Settings

_LARGEST_WEIGHT = 1000

Kind = Literal["ecg", "abp", "ppg"]
Recordings = Annotated[
    list[Path],
    typer.Argument(
        metavar="RECORDING",
        readable=False,
        help="WFDB, EDF, BDF, WAV, .npy, .mat, .xlsx, text or captures.",
    ),
]
OneRecording = Annotated[
    Path, typer.Argument(metavar="RECORDING", readable=False, help="In any format, of any leads.")
]
Excluded = Annotated[
    str | None, typer.Option(metavar="A,B,...", help="Channels to leave out, by name or index.")
]
TargetName = Annotated[
    str,
    typer.Option(
        "--target",
        metavar="T",
        help="Where to run: reference, float, virtual, emulator, or a board's port or URL.",
    ),
]
Firmware = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The MicroPython UF2 that the emulator boots.",
        show_default="$BEATWARP_PICO_UF2",
    ),
]
Kernels = Annotated[
    str | None,
    typer.Option(
        metavar="SET",
        help="The firmware's inner loops: thumb, viper, portable or ulab.",
        show_default="the fastest that works",
    ),
]

_reading = partial(typer.Option, rich_help_panel="Reading (worked out from the file if left out)")
_tuning = partial(typer.Option, rich_help_panel="Analysis")


@dataclass(frozen=True)
class Output:
    """Where results go."""

    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path()
    no_report: Annotated[bool, typer.Option("--no-report", help="Write the tables only.")] = False


@dataclass(frozen=True)
class Reading:
    """What to take from a recording."""

    signal: Annotated[
        str | None,
        _reading(
            metavar="NAME|INDEX",
            help="In any letter case; indexes start at 0. A list, for many leads.",
        ),
    ] = None
    kind: Annotated[Kind | None, _reading(case_sensitive=False, help="What the signal is.")] = None
    fs: Annotated[float | None, _reading(metavar="HZ", help="The sampling rate.")] = None
    seconds: Annotated[float | None, _reading(metavar="N", help="Take the first N only.")] = None
    unit: Annotated[
        str | None, _reading(metavar="U", help="The values' unit: V, mV, uV, mmHg or kPa.")
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        _reading(case_sensitive=False, help="The decimal mark in text."),
    ] = None

    def __post_init__(self) -> None:
        for flag, value in (("--fs", self.fs), ("--seconds", self.seconds)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{flag} is {value:g}; give a number above 0")
        if self.unit is not None:
            from ..recordings.words import kind_of_unit

            if not kind_of_unit(self.unit):
                raise InputError(f"--unit is {self.unit!r}; give V, mV, uV, mmHg, kPa or cmH2O")


@dataclass(frozen=True)
class Tuning:
    """How to analyse it."""

    baseline: Annotated[
        str,
        _tuning(
            metavar="auto|adaptive|START-END",
            help="The first clean beats, a mean that follows slowly, or a span in seconds.",
        ),
    ] = "auto"
    model: Annotated[
        Path | None,
        _tuning(metavar="FILE|st", help="A model from `train`, or the bundled ST classes."),
    ] = None
    warning: Annotated[
        str, _tuning(metavar="D", help="The departure that gives a warning, as 10% or 0.1.")
    ] = "10%"
    alarm: Annotated[str, _tuning(metavar="D", help="The departure that gives an alarm.")] = "25%"
    watch: Annotated[
        str, _tuning(metavar="RATIO,...", help="The ratios whose departure sets the level.")
    ] = "adsr,aar_key"
    weights: Annotated[
        str, _tuning(metavar="RATIO=W,...", help="The shares of the integrated ratio.")
    ] = "adsr=1,asmr=1,ater_area=1"
    atr_percent: Annotated[
        bool, _tuning("--atr-percent", help="Use atr_percent for atr in the ADSR and the ASMR.")
    ] = False

    def settings(self) -> "Settings":
        """The settings, but for the kind and the scale, which come with each recording."""
        from beatwarp_ref import Settings
        from beatwarp_ref.fields import FS, KINDS, ONE

        try:
            return Settings(
                KINDS[0],
                baseline=_baseline(self.baseline, FS),
                warning=round(_departure("--warning", self.warning) * ONE),
                alarm=round(_departure("--alarm", self.alarm) * ONE),
                watch=tuple(_items(self.watch)),
                weights=_weights(self.weights),
                use_atr_percent=self.atr_percent,
            )
        except ValueError as error:
            raise InputError(str(error)) from error

    def load_model(self) -> "Model | None":
        from beatwarp_ref import Model, bundled_model
        from beatwarp_ref.model import BUNDLED

        if self.model is None:
            return None
        try:
            if str(self.model) in BUNDLED and not self.model.is_file():
                return bundled_model(str(self.model))
            return Model.from_text(self.model.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(
                f"{self.model} cannot be read as a model ({cause}); give --model a model file"
            ) from error


def number(text: str) -> float:
    """The finite number that the text holds, or NaN, which fails every comparison."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < 1e12 else math.nan


def span(flag: str, text: str) -> tuple[float, float]:
    """Two times such as 9.1-9.25. Whether they fit the recording is for the caller to say."""
    match = re.fullmatch(r"\s*(-?[\d.]+)\s*-\s*(-?[\d.]+)\s*", text)
    if not match or math.isnan(number(match[1]) + number(match[2])):
        raise InputError(f"{flag} is {text!r}; give an onset and an end in seconds, as in 9.1-9.25")
    return number(match[1]), number(match[2])


def _items(text: str) -> list[str]:
    return [item.strip().lower() for item in text.split(",") if item.strip()]


def _baseline(text: str, fs: int) -> str | tuple[int, int]:
    if text in ("auto", "adaptive"):
        return text
    first, _, last = text.partition("-")
    if not 0 <= number(first) < number(last):
        raise InputError(f"--baseline is {text!r}; give auto, adaptive, or seconds such as 5-25")
    return round(number(first) * fs), round(number(last) * fs)


def _departure(flag: str, text: str) -> float:
    # A bare 10 is more likely a percentage than 1000%, so it is refused.
    percent = text.endswith("%")
    value = number(text.removesuffix("%"))
    if not (value > 0 and (percent or value <= 1)):
        raise InputError(
            f"{flag} is {text!r}; give a percentage such as 10%, or a fraction up to 1"
        )
    return value / 100 if percent else value


def _weights(text: str) -> tuple[tuple[str, int], ...]:
    pairs = [item.partition("=") for item in _items(text)]
    weights = [number(weight) for _, _, weight in pairs]
    if not (all(weight >= 0 for weight in weights) and any(weights)):
        raise InputError(f"--weights is {text!r}; give ratios and shares, such as adsr=2,asmr=1")
    # Only the proportions count, and a board takes whole numbers.
    whole = all(weight.is_integer() and weight <= _LARGEST_WEIGHT for weight in weights)
    scale = 1 if whole else _LARGEST_WEIGHT / max(weights)
    return tuple(
        (name.strip(), round(weight * scale))
        for (name, _, _), weight in zip(pairs, weights, strict=True)
    )
