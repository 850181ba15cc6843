"""Take many recordings through one target. A bad file does not stop the others."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

from beatwarp_ref import Model, Settings
from beatwarp_ref.fields import FS

from ..convert import to_job
from ..errors import InputError
from ..job import Job
from ..recordings import Recording, main_file, read_recording
from ..targets import Target, open_target
from ..terminal import complain, say
from . import ExitStatus
from .options import Reading, Tuning

Work = Callable[[Recording, Job, Target], ExitStatus]


def run_batch(
    paths: Sequence[Path],
    reading: Reading,
    tuning: Tuning,
    target_name: str,
    kernels: str | None,
    work: Work,
    *,
    firmware: Path | None = None,
    on_start: Callable[[Path], None] = lambda _: None,
    on_refusal: Callable[[InputError], None] = lambda _: None,
) -> ExitStatus:
    """Do the work on each recording, and return the worst status."""
    settings, model = tuning.settings(), tuning.load_model()
    statuses = []
    target = None
    with ExitStack() as stack:
        for path in distinct(paths):
            on_start(path)
            try:
                recording, job = _prepare(path, reading, settings, model)
            except InputError as error:
                statuses.append(_refuse(path, error, on_refusal))
                continue
            if target is None:
                target = stack.enter_context(open_target(target_name, kernels, firmware))
                say(f"Target: {target.description}", "dim")
            say(f"{path}: {recording.summary}")
            try:
                statuses.append(work(recording, job, target))
            except InputError as error:
                statuses.append(_refuse(path, error, on_refusal))
    return max(statuses)


def distinct(paths: Sequence[Path]) -> list[Path]:
    """A pattern such as 101.* names one record several times."""
    return list({os.path.realpath(main_file(path)): path for path in paths}.values())


def _prepare(
    path: Path, reading: Reading, settings: Settings, model: Model | None
) -> tuple[Recording, Job]:
    recording = read_recording(path, **asdict(reading))
    if isinstance(settings.baseline, tuple) and settings.baseline[1] > round(
        recording.seconds * FS
    ):
        start, end = (sample / FS for sample in settings.baseline)
        raise InputError(
            f"the baseline {start:g}-{end:g} s lies outside its {recording.seconds:g} s; "
            "give --baseline a span inside"
        )
    return recording, to_job(recording, replace(settings, kind=recording.kind), model)


def _refuse(path: Path, error: InputError, tell: Callable[[InputError], None]) -> ExitStatus:
    tell(error)
    complain(f"{path}: {error}")
    return ExitStatus.BAD_INPUT
