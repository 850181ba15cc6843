"""Where a job runs: in the reference, on the virtual board, or on a board behind a port."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, Protocol

from beatwarp_ref import analyze

from .board import Board
from .errors import InputError
from .job import Beats, Job, Progress
from .link import Link
from .ports import is_port, open_port
from .virtual import open_virtual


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
        analysis = analyze(
            job.samples, job.settings, job.model, missing=job.missing, arithmetic=self.arithmetic
        )
        if progress:
            progress(len(job.samples))
        return analysis.beats


_ORACLES = {
    "reference": _Oracle("reference: numpy, in integers", "integer"),
    "float": _Oracle("float: numpy, in float64", "float"),
}


@contextmanager
def open_target(name: str, kernels: str | None = None) -> Iterator[Target]:
    """Open `reference`, `float`, `virtual`, or the port or URL of a board that runs the agent.

    `kernels` overrides a board's choice of its fastest set. Raises InputError for a name that
    is not known, and LinkError when the board does not answer.
    """
    if name in _ORACLES:
        if kernels is not None:
            raise InputError(f"{name} has no kernels: leave out {kernels!r}, or choose a board")
        yield _ORACLES[name]
    elif name == "virtual":
        with open_virtual(kernels) as board:
            yield board
    elif is_port(name):
        with open_port(name) as port:
            yield Board(Link(port), name, kernels)
    else:
        raise InputError(
            f"unknown target {name!r}: choose reference, float, virtual, "
            "a port such as /dev/ttyACM0 or COM5, or a URL such as socket://HOST:PORT"
        )
