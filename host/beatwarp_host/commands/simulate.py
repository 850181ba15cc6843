"""`beatwarp simulate`"""

import math
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..errors import InputError
from ..tables import write_table
from ..terminal import counted, say
from . import ExitStatus
from .options import Kind, Output, number

_MOST_SAMPLES = 100_000_000

_heart = partial(typer.Option, rich_help_panel="Heart")
_sensor = partial(typer.Option, rich_help_panel="Sensor (noise as a fraction of a beat's height)")


@dataclass(frozen=True)
class _Scene:
    """The fields of a Scenario, as options."""

    kind: Annotated[Kind, typer.Option(case_sensitive=False, help="What to simulate.")] = "ecg"
    seconds: Annotated[float, typer.Option(metavar="N", help="For how long.")] = 30.0
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed, the same beats.")] = 0
    rate: Annotated[
        str,
        _heart(metavar="COURSE", help="Beats a minute: 70, or 60@20,100@40 for a rise in 20-40 s."),
    ] = "70"
    variability: Annotated[
        float, _heart(metavar="F", help="The intervals' deviation over their mean.")
    ] = 0.02
    ventricular: Annotated[
        float, _heart(metavar="P", help="The chance of a ventricular beat after a normal one.")
    ] = 0.0
    supraventricular: Annotated[
        float, _heart(metavar="P", help="The same for a supraventricular beat.")
    ] = 0.0
    st: Annotated[
        Literal["normal", "depressed", "downsloping", "upsloping", "elevated"],
        _heart(metavar="SHAPE", help="normal, depressed, downsloping, upsloping or elevated."),
    ] = "normal"
    st_shift: Annotated[float, _heart(metavar="MV", help="How far that shape moves the ST.")] = 0.2
    t_height: Annotated[float, _heart(metavar="MV", help="The T wave's height.")] = 0.3
    fs: Annotated[float, _sensor(metavar="HZ", help="The sampling rate.")] = 250.0
    gain: Annotated[str, _sensor(metavar="COURSE", help="A factor, given as --rate is.")] = "1"
    noise: Annotated[float, _sensor(metavar="F", help="White noise.")] = 0.0
    wander: Annotated[float, _sensor(metavar="F", help="Baseline wander.")] = 0.0
    mains: Annotated[float, _sensor(metavar="F", help="Mains hum.")] = 0.0
    mains_hz: Annotated[float, _sensor(metavar="HZ", help="Its frequency.")] = 50.0


def simulate(
    scene: _Scene,
    output: Output,
    name: Annotated[
        str | None,
        typer.Option(metavar="STEM", help="The files' name.", show_default="simulated_<kind>"),
    ] = None,
) -> ExitStatus:
    """Write a simulated recording, DIR/<stem>.csv, and its true beats, DIR/<stem>.truth.csv."""
    from beatwarp_ref.simulate import NOWHERE, Scenario
    from beatwarp_ref.simulate import simulate as play

    stem = f"simulated_{scene.kind}" if name is None else name.removesuffix(".csv")
    if not stem or Path(stem).name != stem:
        raise InputError(f"--name is {name!r}; give a plain name, and the folder with --out")
    courses: dict[str, Any] = {
        "rate": _course("--rate", scene.rate),
        "gain": _course("--gain", scene.gain),
    }
    try:
        scenario = Scenario(**asdict(scene) | courses)
    except ValueError as error:
        raise InputError(str(error)) from error
    if scene.seconds * scene.fs > _MOST_SAMPLES:
        raise InputError(f"that is over {_MOST_SAMPLES:,} samples; lower --seconds or --fs")
    simulation = play(scenario)

    def seconds(sample: int) -> str:
        return f"{sample / scene.fs:.6f}"

    recording = output.out / f"{stem}.csv"
    write_table(
        recording,
        {
            "time_s": map(seconds, range(len(simulation.signal))),
            f"{scene.kind}_{simulation.unit}": (f"{value:.6g}" for value in simulation.signal),
        },
    )
    marks = {
        field: ["" if sample == NOWHERE else str(sample) for sample in samples]
        for field, samples in simulation.truth.items()
    }
    truth = output.out / f"{stem}.truth.csv"
    write_table(
        truth,
        {
            "sample": marks.pop("sample"),
            "time_s": map(seconds, simulation.truth["sample"]),
            "label": simulation.labels,
            **marks,
        },
    )
    say(f"{scene.seconds:g} s of {scene.kind.upper()} at {scene.fs:g} Hz -> {recording}")
    say(f"{counted(len(simulation.labels), 'true beat')} -> {truth}")
    return ExitStatus.DONE


def _course(flag: str, text: str) -> float | list[tuple[float, float]]:
    if not math.isnan(number(text)):
        return number(text)
    parts = (point.partition("@") for point in text.split(","))
    points = [(number(time), number(value)) for value, _, time in parts]
    if any(math.isnan(time + value) for time, value in points):
        raise InputError(f"{flag} is {text!r}; give a number, or VALUE@SECONDS,VALUE@SECONDS,...")
    return points
