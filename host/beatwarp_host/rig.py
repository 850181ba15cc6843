"""The boards of a test rig: who has which, and the checks that a test makes with one."""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pytest
from filelock import FileLock
from numpy.typing import ArrayLike

from beatwarp_ref import Model, Settings, bundled_model

from .board import Board
from .compare import compare
from .convert import to_job
from .errors import InputError, LinkError
from .job import Beats, Job
from .ports import is_port
from .recordings import Recording, read_recording
from .targets import open_board
from .verdict import describe_difference


class RigBoard:
    """What the `board` fixture gives. Both checks return the board's beats, a column a field.

    `settings` are those of `beatwarp_ref.Settings`. Positions in the beats are at 250 Hz.
    """

    def __init__(self, name: str, board: Board) -> None:
        self.name = name
        self.description = board.description
        self._board = board
        self._link_failed = False
        for warning in board.warnings:
            warnings.warn(warning, stacklevel=1)

    def check(
        self,
        samples: ArrayLike,
        kind: str = "ecg",
        *,
        missing: ArrayLike | None = None,
        model: Model | None = None,
        **settings: Any,  # noqa: ANN401
    ) -> Beats:
        """Stream counts at 250 Hz, and fail unless every stage equals the reference."""
        counts = np.asarray(samples)
        fits = counts.dtype.kind in "iu" and np.array_equal(counts, counts.astype(np.int16))
        if counts.ndim != 1 or not fits:
            _fail("samples must be one row of whole numbers that fit int16: scale and round them")
        absent = np.zeros(counts.shape, bool) if missing is None else np.asarray(missing, bool)
        chosen = Settings(kind, **settings)
        job = Job(counts.astype(np.int16), absent, chosen, model or bundled_model(kind))
        return self._compare(job, None)

    def check_recording(
        self,
        path: str | os.PathLike[str],
        *,
        signal: str | None = None,
        kind: str | None = None,
        fs: float | None = None,
        seconds: float | None = None,
        model: Model | None = None,
        **settings: Any,  # noqa: ANN401
    ) -> Beats:
        """The same for a file, read as the command line reads it."""
        with _reported(os.fspath(path)):
            recording = read_recording(Path(path), signal=signal, kind=kind, fs=fs, seconds=seconds)
            job = to_job(recording, Settings(recording.kind, **settings), model)
        return self._compare(job, recording)

    def _compare(self, job: Job, recording: Recording | None) -> Beats:
        with _reported(self.name):
            try:
                comparison = compare(job, self._board)
            except LinkError:
                self._link_failed = True
                raise
        if comparison.difference:
            where = describe_difference(comparison.difference, recording)
            _fail(f"DIFFERENT from the reference, {where}\n{self.description}")
        return comparison.beats


class Rig(ExitStack):
    """Lends boards to tests. A simulated board is this process's own, and is kept for the next."""

    def __init__(self, kernels: str | None, image: Path | None) -> None:
        super().__init__()
        self._kernels, self._image = kernels, image
        self._simulated: dict[str, RigBoard] = {}

    @contextmanager
    def borrow(self, name: str) -> Iterator[RigBoard]:
        if is_port(name):
            with FileLock(_lock_file(name), mode=0o666), ExitStack() as port:
                yield self._open(name, port)
            return
        if name not in self._simulated or self._simulated[name]._link_failed:
            self._simulated[name] = self._open(name, self)
        yield self._simulated[name]

    def _open(self, name: str, owner: ExitStack) -> RigBoard:
        image = self._image if name == "emulator" else None
        with _reported(name):
            return RigBoard(name, owner.enter_context(open_board(name, self._kernels, image)))


def _lock_file(port: str) -> Path:
    """One for each board on this host, so that separate runs of pytest take turns too."""
    device = port.partition("?")[0] if "://" in port else os.path.realpath(port)
    digest = hashlib.sha256(os.fsencode(device)).hexdigest()[:16]
    return Path(tempfile.gettempdir()) / f"beatwarp-{digest}.lock"


@contextmanager
def _reported(subject: str) -> Iterator[None]:
    try:
        yield
    except LinkError as error:
        _fail(f"LINK FAULT, not a difference, on {subject}: {error}")
    except InputError as error:
        _fail(f"{subject}: {error}")


def _fail(message: str) -> NoReturn:
    raise pytest.fail.Exception(message, pytrace=False) from None
