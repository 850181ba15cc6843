"""`beatwarp simulate`"""

import math
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..errors import InputError
from ..tables import drafting, write_table
from ..terminal import counted, say
from . import ExitStatus
from .options import Kind, Output, number

if TYPE_CHECKING:
    from beatwarp_ref.simulate import Scenario, Simulation
    from beatwarp_ref.simulate.torso import Torso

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
    channels: Annotated[
        int | None,
        _sensor(
            metavar="N", min=1, max=1024, help="ECG leads on a spherical torso, as <stem>.npz."
        ),
    ] = None,
    bad_channels: Annotated[
        int, _sensor(metavar="N", min=0, help="Of those, so many are dead, noisy or drifting.")
    ] = 0,
) -> ExitStatus:
    """Write a simulated recording, DIR/<stem>.csv, and its true beats, DIR/<stem>.truth.csv."""
    from beatwarp_ref.simulate import Scenario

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
    if scene.seconds * scene.fs * (channels or 1) > _MOST_SAMPLES:
        raise InputError(f"that is over {_MOST_SAMPLES:,} samples; lower --seconds or --fs")
    if bad_channels >= (channels or 1) or (channels and scene.kind != "ecg"):
        raise InputError("--channels is for an ECG, and must be more than --bad-channels")
    if channels:
        recording = output.out / f"{stem}.npz"
        played: Simulation | Torso = _write_torso(recording, scenario, channels, bad_channels)
    else:
        recording = output.out / f"{stem}.csv"
        played = _write_signal(recording, scenario)
    truth = output.out / f"{stem}.truth.csv"
    _write_truth(truth, played, scene.fs)
    say(f"{scene.seconds:g} s of {scene.kind.upper()} at {scene.fs:g} Hz -> {recording}")
    say(f"{counted(len(played.labels), 'true beat')} -> {truth}")
    return ExitStatus.DONE


def _write_signal(path: Path, scenario: "Scenario") -> "Simulation":
    from beatwarp_ref.simulate import simulate as play

    simulation = play(scenario)
    columns = {
        "time_s": (f"{n / scenario.fs:.6f}" for n in range(len(simulation.signal))),
        f"{scenario.kind}_{simulation.unit}": (f"{value:.6g}" for value in simulation.signal),
    }
    write_table(path, columns)
    return simulation


def _write_torso(path: Path, scenario: "Scenario", channels: int, bad: int) -> "Torso":
    import numpy as np

    from beatwarp_ref.simulate.torso import simulate_torso

    if scenario.seconds * scenario.fs <= channels:
        raise InputError("there must be more samples than --channels; raise --seconds or --fs")
    torso = simulate_torso(scenario, channels, bad)
    names = [f"e{number}" for number in range(channels)]
    with drafting(path) as draft, draft.open("wb") as file:
        np.savez(file, signals=torso.signals.T, fs=scenario.fs, labels=names, units="mV")
    if torso.faults:
        say(
            "Bad channels: " + ", ".join(f"{names[n]} {x}" for n, x in sorted(torso.faults.items()))
        )
    whole = np.all([samples >= 0 for samples in torso.truth.values()], axis=0)
    for beat in np.flatnonzero(whole & (torso.labels == "N"))[:1]:
        spans = (
            f"{wave.upper()} "
            + "-".join(
                f"{torso.truth[f'{wave}_{side}'][beat] / scenario.fs:g}" for side in ("on", "off")
            )
            for wave in ("p", "qrs", "t")
        )
        say(f"A normal beat, in seconds: {', '.join(spans)}")
    return torso


def _write_truth(path: Path, played: "Simulation | Torso", fs: float) -> None:
    from beatwarp_ref.simulate import NOWHERE

    marks = {
        field: ["" if sample == NOWHERE else str(sample) for sample in samples]
        for field, samples in played.truth.items()
    }
    times = [f"{sample / fs:.6f}" for sample in played.truth["sample"]]
    columns = {"sample": marks.pop("sample"), "time_s": times, "label": played.labels.tolist()}
    write_table(path, columns | marks)


def _course(flag: str, text: str) -> float | list[tuple[float, float]]:
    if not math.isnan(number(text)):
        return number(text)
    parts = (point.partition("@") for point in text.split(","))
    points = [(number(time), number(value)) for value, _, time in parts]
    if any(math.isnan(time + value) for time, value in points):
        raise InputError(f"{flag} is {text!r}; give a number, or VALUE@SECONDS,VALUE@SECONDS,...")
    return points
