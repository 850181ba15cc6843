"""`beatwarp analyze`"""

import os
from collections import Counter
from functools import partial
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from ..errors import InputError, LinkError
from ..tables import write_table
from ..terminal import counted, progress, say
from . import ExitStatus
from .options import Firmware, Kernels, Output, Reading, Recordings, TargetName, Tuning

if TYPE_CHECKING:
    from ..job import Job, Progress
    from ..recordings import Recording
    from ..targets import Target

_HOST_TARGETS = ("reference", "float")
_RECORDINGS_FOR_A_JOB = 4  # starting a process takes as long as a few recordings do
_MEMORY_FOR_A_JOB = 1 << 30

Jobs = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        help="How many recordings to analyse at once, on reference or float.",
        show_default="one for every four recordings, as cores and memory allow",
    ),
]


class _Outcome(NamedTuple):
    summary: str
    paths: list[Path]
    span_is_unusable: bool


def analyze(
    recordings: Recordings,
    reading: Reading,
    tuning: Tuning,
    output: Output,
    target: TargetName = "reference",
    kernels: Kernels = None,
    firmware: Firmware = None,
    jobs: Jobs = None,
    annotations: Annotated[
        bool, typer.Option("--annotations", help="Write WFDB annotations too, as <stem>.bwa.")
    ] = False,
) -> ExitStatus:
    """Find each beat, its waves and its ratios, and write DIR/<stem>.beats.csv and a report."""
    from ..beats_table import beats_table
    from .batch import distinct, run_batch, run_in_parallel

    write = partial(_write_results, output, annotations)

    def finish(outcome: _Outcome) -> ExitStatus:
        say(f"  {outcome.summary} -> {', '.join(map(str, outcome.paths))}")
        if outcome.span_is_unusable:
            raise InputError(
                f"no beat has ratios, as the baseline {tuning.baseline} s holds no usable beats "
                "or none follows it; give --baseline an earlier, longer or cleaner span"
            )
        return ExitStatus.DONE

    def work(recording: "Recording", job: "Job", runner: "Target") -> ExitStatus:
        try:
            with progress(recording.stem, len(job.samples)) as advance:
                outcome = write(recording, job, runner, advance)
        except LinkError as error:
            if error.beats and len(error.beats["sample"]):
                table = beats_table(recording, error.beats, job.model)
                path = output.out / f"{recording.stem}.beats.csv"
                write_table(path, table)
                say(f"  cut short: {_summary(table)} -> {path}")
            raise
        return finish(outcome)

    jobs = _processes(jobs, distinct(recordings), target)
    common = recordings, reading, tuning, target, kernels
    if jobs > 1:
        return run_in_parallel(*common, write, finish, firmware=firmware, jobs=jobs)
    return run_batch(*common, work, firmware=firmware)


def _processes(jobs: int | None, paths: list[Path], target: str) -> int:
    if target not in _HOST_TARGETS:
        if jobs and jobs > 1:
            raise InputError(
                "--jobs is for reference and float, as a board takes one recording at a time; "
                f"leave it out for {target}"
            )
        return 1
    if any(str(path).startswith(("/dev/stdin", "/dev/fd/", "/proc/self/")) for path in paths):
        return 1  # only this process has them
    if jobs is None:
        import psutil

        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        room = psutil.virtual_memory().available // _MEMORY_FOR_A_JOB
        jobs = min(len(paths) // _RECORDINGS_FOR_A_JOB, cores or 1, room)
    return min(jobs, len(paths))


def _write_results(
    output: Output,
    annotations: bool,
    recording: "Recording",
    job: "Job",
    runner: "Target",
    advance: "Progress | None" = None,
) -> _Outcome:
    from ..annotations import write_annotations
    from ..beats_table import beats_table
    from ..report.beats import beats_report
    from ..targets import run_with_workings

    analysis = None if output.no_report else run_with_workings(job, runner, advance)
    beats = analysis.beats if analysis else runner.run(job, advance)
    table = beats_table(recording, beats, job.model)
    paths = [output.out / f"{recording.stem}.beats.csv"]
    write_table(paths[-1], table)
    if annotations:
        paths.append(output.out / f"{recording.stem}.bwa")
        write_annotations(paths[-1], recording, job, beats)
    if analysis:
        paths.append(output.out / f"{recording.stem}.report.html")
        beats_report(recording, job, analysis, runner.description).write(paths[-1])
    has_span = isinstance(job.settings.baseline, tuple)
    return _Outcome(_summary(table), paths, has_span and not any(table["atr"]))


def _summary(table: dict[str, list[str]]) -> str:
    if not table["sample"]:
        return "no beats"
    labels = ", ".join(f"{n:,} {label}" for label, n in Counter(table["label"]).most_common())
    parts = [f"{counted(len(table['sample']), 'beat')} ({labels})"]
    if intervals := [float(cell) for cell in table["interval_s"] if cell and float(cell)]:
        parts.append(f"{60 / median(intervals):.0f} a minute")
    for level in ("warning", "alarm"):
        if level in table["level"]:
            first = float(table["time_s"][table["level"].index(level)])
            parts.append(f"first {level} at {first:.1f} s")
    return ", ".join(parts)
