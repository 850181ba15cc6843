"""Where a job runs: in the reference, on a simulated board, or on a board behind a port."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from beatwarp_ref import Analysis, analyze

from .attach import attach
from .board import Board
from .emulator import choose_image, refuse_image, start_emulator
from .errors import InputError
from .job import Beats, Job, Progress
from .ports import is_port, open_port
from .terminal import complain
from .virtual import open_virtual

_BOARDS = (
    "virtual, emulator, a port such as /dev/ttyACM0 or COM5, or a URL such as socket://HOST:PORT"
)


class Target(Protocol):
    """Runs any number of jobs, one at a time."""

    @property
    def description(self) -> str:
        """One line: the runtime, its version, the kernel set, and any fallback."""

    def run(self, job: Job, progress: Progress | None = None) -> Beats:
        """The beats of the whole job."""


@dataclass(frozen=True)
class _Oracle:
    description: str
    arithmetic: Literal["integer", "float"]

    def run(self, job: Job, progress: Progress | None = None) -> Beats:
        return self.analyze(job, progress).beats

    def analyze(self, job: Job, progress: Progress | None = None) -> Analysis:
        return analyze(
            job.samples,
            job.settings,
            job.model,
            missing=job.missing,
            arithmetic=self.arithmetic,
            progress=progress,
        )


_ORACLES = {
    "reference": _Oracle("reference: numpy, in integers", "integer"),
    "float": _Oracle("float: numpy, in float64", "float"),
}


def run_with_workings(job: Job, target: Target, progress: Progress | None = None) -> Analysis:
    """The target's beats. A board keeps its workings to itself, so they are the reference's."""
    if isinstance(target, _Oracle):
        return target.analyze(job, progress)
    beats = target.run(job, progress)
    reference = _ORACLES["reference"].analyze(job)
    is_same = np.array_equal(beats["sample"], reference.beats["sample"])
    return Analysis(beats, {}, reference.workings if is_same else None)


@contextmanager
def open_target(
    name: str, kernels: str | None = None, firmware: Path | None = None
) -> Iterator[Target]:
    """Open `reference`, `float`, or any board that `open_board` takes."""
    if name not in _ORACLES:
        with open_board(name, kernels, firmware) as board:
            yield board
        return
    refuse_image(name, firmware)
    if kernels is not None:
        raise InputError(f"{name} has no kernels: leave out {kernels!r}, or choose a board")
    yield _ORACLES[name]


@contextmanager
def open_board(
    name: str, kernels: str | None = None, firmware: Path | None = None
) -> Iterator[Board]:
    """Open `virtual`, `emulator`, or the port or URL of a board that has the firmware.

    `kernels` overrides a board's choice of its fastest set, and `firmware` is the emulator's
    MicroPython image. Raises InputError for a name that is not known, and LinkError when the
    board does not answer.
    """
    with _reach_board(name, kernels, firmware) as board:
        for warning in board.warnings:
            complain(warning)
        yield board


@contextmanager
def _reach_board(name: str, kernels: str | None, firmware: Path | None) -> Iterator[Board]:
    if name == "emulator":
        with start_emulator(choose_image(firmware)) as emulator, open_port(emulator.url) as port:
            yield Board(attach(port), "emulated Pico", kernels)
        return
    refuse_image(name, firmware)
    if name == "virtual":
        with open_virtual(kernels) as board:
            yield board
    elif is_port(name):
        with open_port(name) as port:
            yield Board(attach(port), name, kernels)
    elif name in _ORACLES:
        raise InputError(f"{name} is not a board: choose {_BOARDS}")
    else:
        raise InputError(f"unknown target {name!r}: choose reference, float, {_BOARDS}")
