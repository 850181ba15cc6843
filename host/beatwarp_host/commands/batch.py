"""Take many recordings through one target. A bad file does not stop the others."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import partial
from itertools import count
from pathlib import Path

from beatwarp_ref import Model, Settings
from beatwarp_ref.fields import FS
from beatwarp_ref.multilead.spans import MarkError

from ..convert import to_job
from ..errors import OUT_OF_MEMORY, InputError
from ..job import Job
from ..recordings import Recording, main_file, read_recording
from ..recordings.gather import Share
from ..recordings.leads import Leads, read_leads
from ..targets import Target, open_target
from ..terminal import complain, progress, say
from . import ExitStatus
from .options import Reading, Tuning
from .workers import Result, in_parallel

Work = Callable[[Recording, Job, Target], ExitStatus]

_READING_STEPS = 1_000_000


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
        for path, stem in stems(paths).items():
            on_start(path)
            try:
                with reading_progress(path) as advance:
                    recording, job = _prepare(path, stem, reading, settings, model, advance)
            except (InputError, MemoryError) as error:
                statuses.append(refuse(path, error, on_refusal))
                continue
            if target is None:
                target = stack.enter_context(open_target(target_name, kernels, firmware))
                say(f"Target: {target.description}", "dim")
            say(f"{path}: {recording.summary}")
            try:
                statuses.append(work(recording, job, target))
            except (InputError, MemoryError) as error:
                statuses.append(refuse(path, error, on_refusal))
            del recording, job  # before the next is read
    return max(statuses)


def run_in_parallel(
    paths: Sequence[Path],
    reading: Reading,
    tuning: Tuning,
    target_name: str,
    kernels: str | None,
    work: Callable[[Recording, Job, Target], Result],
    finish: Callable[[Result], ExitStatus],
    *,
    firmware: Path | None,
    jobs: int,
) -> ExitStatus:
    """The same for a target that needs no board, with `work` done in other processes.

    `finish` gets each result in this process, in the order of the paths.
    """
    task = partial(_in_worker, reading, tuning.settings(), tuning.load_model(), target_name, work)
    with open_target(target_name, kernels, firmware) as target:
        say(f"Target: {target.description}", "dim")
    named, statuses = stems(paths), []
    with in_parallel(task, named.items(), jobs) as futures:
        for path, future in zip(named, futures, strict=True):
            try:
                summary, result = future.result()
                say(f"{path}: {summary}")
                statuses.append(finish(result))
            except (InputError, MemoryError) as error:
                statuses.append(refuse(path, error))
    return max(statuses)


def _in_worker(
    reading: Reading,
    settings: Settings,
    model: Model | None,
    target_name: str,
    work: Callable[[Recording, Job, Target], Result],
    named: tuple[Path, str],
) -> tuple[str, Result]:
    recording, job = _prepare(*named, reading, settings, model)
    with open_target(target_name) as target:
        return recording.summary, work(recording, job, target)


def distinct(paths: Sequence[Path]) -> list[Path]:
    """A pattern such as 101.* names one record several times."""
    return list({os.path.realpath(main_file(path)): path for path in paths}.values())


def stems(paths: Sequence[Path]) -> dict[Path, str]:
    """What each recording's results are named after. A stem that is taken gets a number."""
    own = {path: main_file(path).stem for path in distinct(paths)}
    # Many file systems do not tell letter cases apart.
    reserved = {stem.casefold() for stem in own.values()}
    used: set[str] = set()
    named: dict[Path, str] = {}
    for path, stem in own.items():
        numbered = (f"{stem}-{number}" for number in count(2))
        if stem.casefold() in used:
            named[path] = next(x for x in numbered if x.casefold() not in reserved | used)
        used.add(named.setdefault(path, stem).casefold())
    return named


@contextmanager
def reading_progress(path: Path) -> Iterator[Share]:
    with progress(f"reading {path.name}", _READING_STEPS) as advance:
        yield lambda share: advance(round(share * _READING_STEPS))


@contextmanager
def leads_of(path: Path, reading: Reading) -> Iterator[Leads]:
    """A recording's leads, once the user has been told of them. An error names the file."""
    try:
        with reading_progress(path) as advance:
            leads = read_leads(path, **asdict(reading), progress=advance)
        say(f"{path}: {leads.summary}")
        yield leads
    except (InputError, MarkError) as error:
        raise InputError(f"{path}: {error}") from error
    except MemoryError as error:
        raise InputError(f"{path}: {OUT_OF_MEMORY}") from error


def _prepare(
    path: Path,
    stem: str,
    reading: Reading,
    settings: Settings,
    model: Model | None,
    advance: Share | None = None,
) -> tuple[Recording, Job]:
    recording = read_recording(path, **asdict(reading), progress=advance)
    recording = replace(recording, stem=stem, ticks=recording.timeline)
    if isinstance(settings.baseline, tuple) and settings.baseline[1] > round(
        recording.seconds * FS
    ):
        start, end = (sample / FS for sample in settings.baseline)
        raise InputError(
            f"the baseline {start:g}-{end:g} s lies outside its {recording.seconds:g} s; "
            "give --baseline a span inside"
        )
    return recording, to_job(recording, replace(settings, kind=recording.kind), model)


def refuse(
    path: Path,
    error: InputError | MemoryError,
    tell: Callable[[InputError], None] = lambda _: None,
) -> ExitStatus:
    error = error if isinstance(error, InputError) else InputError(OUT_OF_MEMORY)
    tell(error)
    complain(f"{path}: {error}")
    return ExitStatus.BAD_INPUT
