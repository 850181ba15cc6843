"""`beatwarp bench`"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..errors import InputError
from ..tables import replacing
from ..terminal import say
from . import ExitStatus
from .options import Firmware, Output, Reading, Tuning

if TYPE_CHECKING:
    from ..bench.workloads import Workload

_USUAL_SECONDS = 20


def bench(
    reading: Reading,
    output: Output,
    recording: Annotated[
        Path | None,
        typer.Argument(
            metavar="[RECORDING]",
            readable=False,
            help="A recording to run.",
            show_default="a simulated ECG, or the --kind given",
        ),
    ] = None,
    target: Annotated[
        str, typer.Option(metavar="T", help="virtual, emulator, or a board's port or URL.")
    ] = "virtual",
    kernels: Annotated[
        str | None,
        typer.Option(
            metavar="SET|all",
            help="thumb, viper, portable or ulab; or all that run there, in turn.",
            show_default="the fastest that works",
        ),
    ] = None,
    firmware: Firmware = None,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE|st", help="A model from `train`, or the bundled ST classes."),
    ] = None,
    costly: Annotated[
        Literal["fast", "noise"] | None,
        typer.Option(help="Run 250 beats a minute, or full-scale noise, in place of 75 a minute."),
    ] = None,
    json: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the figures as JSON.")
    ] = None,
) -> ExitStatus:
    """Measure the firmware's time and memory on a board, over 20 s of signal or --seconds."""
    from ..bench.figures import measure
    from ..bench.report import show, to_json
    from ..targets import open_board

    workload = _workload(recording, reading, Tuning(model=model), costly)
    with open_board(target, None if kernels == "all" else kernels, firmware) as board:
        say(f"Target: {board.description}", "dim")
        results = measure(board, target, workload, board.offered if kernels == "all" else [kernels])
    for figures in results:
        show(figures)
    if target == "emulator":
        say("The emulator does not model flash-cache stalls, so a real Pico is slower.", "dim")
    if json:
        with replacing(output.out / json, "--json") as file:
            file.write(to_json(board.description, results))
    return ExitStatus.DONE


def _workload(
    path: Path | None, reading: Reading, tuning: Tuning, costly: str | None
) -> "Workload":
    from beatwarp_ref import Settings

    from ..bench.workloads import recorded, simulated
    from ..convert import to_job
    from ..recordings import read_recording

    model, seconds = tuning.load_model(), reading.seconds or _USUAL_SECONDS
    if path is None:
        if reading.signal is not None or reading.fs is not None:
            raise InputError("--signal and --fs describe a recording; give one, or leave them out")
        kind = reading.kind or (model.kind if model else "ecg")
        return simulated(costly or "normal", kind, seconds, model)
    if costly:
        raise InputError("--costly is a signal of its own; leave out it or the recording")
    try:
        recording = read_recording(path, **asdict(replace(reading, seconds=seconds)))
        say(f"{path}: {recording.summary}")
        return recorded(f"recording {path}", to_job(recording, Settings(recording.kind), model))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
