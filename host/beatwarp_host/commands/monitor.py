"""`beatwarp monitor`"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, LinkError
from ..terminal import say
from . import ExitStatus
from .options import Kernels, Kind, Reading, Tuning

if TYPE_CHECKING:
    from beatwarp_ref import Model, Settings

    from ..board import Board
    from ..capture import CaptureWriter
    from ..live import Session
    from ..vitals import Vitals

_sensor = partial(typer.Option, rich_help_panel="Sensor")


@dataclass(frozen=True)
class Sensor:
    """What is wired to the board."""

    kind: Annotated[Kind, _sensor(case_sensitive=False, help="What the signal is.")] = "ecg"
    pin: Annotated[
        int | None,
        _sensor(
            metavar="GPIO",
            min=0,
            max=255,
            help="The ADC's pin.",
            show_default="26 on a Pico, 34 on an ESP32, 1 on an S3 or a C3",
        ),
    ] = None
    lead_off: Annotated[
        str, _sensor(metavar="GPIO,...", help="Pins that go high while a lead is off.")
    ] = ""
    zero: Annotated[
        int | None,
        _sensor(metavar="COUNT", help="The count that means zero, where 0 V is -32768; for ABP."),
    ] = None
    unit: Annotated[int, _sensor(metavar="COUNTS", help="The counts in a mV or a mmHg.")] = 1000

    def __post_init__(self) -> None:
        if self.kind == "abp" and self.zero is None:
            raise InputError("pressure needs the count at 0 mmHg; give --zero (see docs/live.md)")

    def lead_off_pins(self) -> tuple[int, ...]:
        items = [item.strip() for item in self.lead_off.split(",") if item.strip()]
        if not all(item.isdecimal() and len(item) <= 3 for item in items):
            raise InputError(f"--lead-off is {self.lead_off!r}; give GPIO numbers, such as 14,15")
        return tuple(map(int, items))


def monitor(
    sensor: Sensor,
    tuning: Tuning,
    port: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]", help="A port or a URL.", show_default="the one board plugged in"
        ),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="Stop after N.", show_default="at Ctrl-C")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the capture.")] = Path(),
    save_baseline: Annotated[
        bool,
        typer.Option(
            "--save-baseline",
            help="At the end, keep the baseline on the board. --baseline saved starts from it.",
        ),
    ] = False,
    kernels: Kernels = None,
) -> ExitStatus:
    """Show a board's beats live, and record them. Run on battery while a person is wired up."""
    from beatwarp_ref.fields import FS

    from ..capture import new_capture
    from ..dashboard import tally
    from ..live import Session, Wiring
    from ..targets import open_board
    from ..vitals import Vitals

    Reading(seconds=seconds)  # checks it
    wiring = Wiring(sensor.pin, sensor.lead_off_pins())
    settings, model = _prepare(sensor, tuning)
    vitals = Vitals(model)
    with (
        new_capture(out, sensor.kind) as capture,
        open_board(port or _only_port(), kernels) as board,
    ):
        if tuning.baseline == "saved":
            settings = _with_saved_baseline(settings, board)
        session = Session(board, settings, model, wiring)
        say(f"Board: {board.description}", "dim")
        say(f"Recording {sensor.kind.upper()} from GPIO {session.pin} to {capture.path}")
        capture.begin(settings, model, board.description)
        try:
            _follow(session, capture, vitals, max(1, round(seconds * FS)) if seconds else None)
        finally:
            say(f"{vitals.samples / FS:.1f} s, {tally(vitals)} -> {capture.path}")
        if save_baseline:
            if not session.save_baseline():
                raise InputError("no baseline was learned, so none is saved; record for longer")
            say("The baseline is saved on the board; --baseline saved starts from it.")
    return ExitStatus.DONE


def _prepare(sensor: Sensor, tuning: Tuning) -> "tuple[Settings, Model]":
    from beatwarp_ref import bundled_model

    model = tuning.load_model() or bundled_model(sensor.kind)
    if model.kind != sensor.kind:
        raise InputError(f"the model is for {model.kind}; give that --kind, or another --model")
    settings = (
        replace(tuning, baseline="auto") if tuning.baseline == "saved" else tuning
    ).settings()
    try:
        return replace(settings, kind=sensor.kind, zero=sensor.zero or 0, unit=sensor.unit), model
    except ValueError as error:
        raise InputError(f"--{error}") from error


def _only_port() -> str:
    from ..flashing.devices import plugged_in
    from ..flashing.profiles import known_profiles

    devices = plugged_in(known_profiles())
    ports = [device for device in devices if not device.is_drive]
    if len(ports) > 1:
        raise InputError(f"there are several boards; name one of {', '.join(map(str, ports))}")
    if not ports:
        raise LinkError(
            f"{devices[0]} has no firmware running: run beatwarp flash"
            if devices
            else "no board is plugged in: check the cable, or name its port"
        )
    return ports[0].place


def _with_saved_baseline(settings: "Settings", board: "Board") -> "Settings":
    from ..live import load_baseline

    saved = load_baseline(board)
    if saved is None:
        raise InputError("the board has no saved baseline; record one with --save-baseline")
    try:
        return replace(settings, baseline=saved)
    except ValueError as error:
        raise InputError(f"{error}; record another with --save-baseline") from error


def _follow(
    session: "Session", capture: "CaptureWriter", vitals: "Vitals", total: int | None
) -> None:
    from ..dashboard import open_dashboard

    with _deferred_stop() as stopped, open_dashboard(vitals) as show:
        while session.samples != total and not stopped():
            update = session.read(total and total - session.samples)
            capture.add(update.runs, update.beats, update.late)
            show(vitals.add(update))
        beats = session.finish()
        capture.add([], beats, vitals.late, end=True)
        show(vitals.add_beats(beats))


@contextmanager
def _deferred_stop() -> Iterator[Callable[[], bool]]:
    """Ctrl-C only sets a flag, so that no reply is dropped half-way. A second one interrupts."""
    asked = False

    def ask(*_: object) -> None:
        nonlocal asked
        if asked:
            raise KeyboardInterrupt
        asked = True

    before = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
