"""`beatwarp analyze`"""

from collections import Counter
from statistics import median
from typing import TYPE_CHECKING

from ..errors import InputError, LinkError
from ..tables import write_table
from ..terminal import counted, progress, say
from . import ExitStatus
from .options import Firmware, Kernels, Output, Reading, Recordings, TargetName, Tuning

if TYPE_CHECKING:
    from ..job import Job
    from ..recordings import Recording
    from ..targets import Target


def analyze(
    recordings: Recordings,
    reading: Reading,
    tuning: Tuning,
    output: Output,
    target: TargetName = "reference",
    kernels: Kernels = None,
    firmware: Firmware = None,
) -> ExitStatus:
    """Find each beat, its waves and its ratios, and write DIR/<stem>.beats.csv."""
    from ..beats_table import beats_table
    from .batch import run_batch

    written: set[str] = set()

    def work(recording: "Recording", job: "Job", runner: "Target") -> ExitStatus:
        path = output.out / f"{recording.stem}.beats.csv"
        # Many file systems do not tell letter cases apart.
        if path.name.casefold() in written:
            raise InputError(f"{path} is another recording's table; run it with another --out")
        try:
            with progress(recording.stem, len(job.samples)) as advance:
                table = beats_table(recording, runner.run(job, advance), job.model)
        except LinkError as error:
            if error.beats and len(error.beats["sample"]):
                table = beats_table(recording, error.beats, job.model)
                write_table(path, table)
                say(f"  cut short: {_summary(table)} -> {path}")
            raise
        write_table(path, table)
        written.add(path.name.casefold())
        say(f"  {_summary(table)} -> {path}")
        if isinstance(job.settings.baseline, tuple) and not any(table["atr"]):
            raise InputError(
                f"no beat has ratios, as the baseline {tuning.baseline} s holds no usable beats "
                "or none follows it; give --baseline an earlier, longer or cleaner span"
            )
        return ExitStatus.DONE

    return run_batch(recordings, reading, tuning, target, kernels, work, firmware=firmware)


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
