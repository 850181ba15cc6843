"""`beatwarp compare`"""

from typing import TYPE_CHECKING

from ..terminal import counted, progress, say
from . import ExitStatus
from .options import Kernels, Reading, Recordings, TargetName, Tuning

if TYPE_CHECKING:
    from ..job import Job
    from ..recordings import Recording
    from ..targets import Target


def compare(
    recordings: Recordings,
    reading: Reading,
    tuning: Tuning,
    target: TargetName = "virtual",
    kernels: Kernels = None,
) -> ExitStatus:
    """Check that a target equals the reference, or name the first stage and sample that differ."""
    from ..compare import compare as compare_job
    from ..verdict import show_float_error, show_verdict
    from .batch import run_batch

    verdicts: list[bool] = []

    def work(recording: "Recording", job: "Job", runner: "Target") -> ExitStatus:
        with progress(recording.stem, len(job.samples)) as advance:
            comparison = compare_job(job, runner, advance)
        show_verdict(recording, comparison, runner)
        show_float_error(comparison.float_error)
        verdicts.append(comparison.equal)
        return ExitStatus.DONE if comparison.equal else ExitStatus.DIFFERENT

    status = run_batch(recordings, reading, tuning, target, kernels, work)
    if len(verdicts) > 1:
        say(f"{sum(verdicts)} of {counted(len(verdicts), 'recording')} compared equal", "bold")
    return status
