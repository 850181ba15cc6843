"""`beatwarp compare`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, LinkError
from ..tables import replacing
from ..terminal import complain, counted, progress, say
from . import ExitStatus
from .options import Firmware, Kernels, Output, Reading, Recordings, TargetName, Tuning

if TYPE_CHECKING:
    from ..compare import Comparison
    from ..job import Job
    from ..recordings import Recording
    from ..targets import Target


def compare(
    recordings: Recordings,
    reading: Reading,
    tuning: Tuning,
    output: Output,
    target: TargetName = "virtual",
    kernels: Kernels = None,
    firmware: Firmware = None,
    json: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JSON.")
    ] = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")
    ] = None,
) -> ExitStatus:
    """Check that a target equals the reference, or name the first stage and sample that differ."""
    from ..compare import compare as compare_job
    from ..outcomes import Ledger, to_json, to_junit
    from ..replay import compare_capture, show_recorded_verdict
    from ..report.comparison import comparison_report
    from ..verdict import show_float_error, show_verdict
    from .batch import distinct, run_batch

    ledger = Ledger(target, distinct(recordings))

    def write_results() -> None:
        for path, option, render in ((json, "--json", to_json), (junit, "--junit", to_junit)):
            if path:
                with replacing(output.out / path, option) as file:
                    file.write(render(ledger.target, ledger.outcomes))

    def conclude(
        recording: "Recording", job: "Job", comparison: "Comparison", where: str
    ) -> ExitStatus:
        ledger.compared(recording, comparison)
        if not output.no_report:
            path = output.out / f"{recording.stem}.compare.html"
            try:
                comparison_report(recording, job, comparison, where).write(path)
                say(f"  -> {path}", "dim")
            except InputError as error:  # The exit status is the verdict.
                complain(f"warning: {error}")
        return ExitStatus.DONE if comparison.equal else ExitStatus.DIFFERENT

    def work(recording: "Recording", job: "Job", runner: "Target") -> ExitStatus:
        ledger.target = runner.description
        if recording.capture:
            recorded = compare_capture(recording.capture)
            show_recorded_verdict(recording, recorded)
            if not recorded.equal:
                return conclude(recording, recording.capture.job, recorded, "the capture")
        with progress(recording.stem, len(job.samples)) as advance:
            comparison = compare_job(job, runner, advance)
        show_verdict(recording, comparison, runner)
        show_float_error(comparison.float_error)
        return conclude(recording, job, comparison, runner.description)

    write_results()  # a bad path shows at once, and no earlier run's verdict is left standing
    try:
        status = run_batch(
            recordings,
            reading,
            tuning,
            target,
            kernels,
            work,
            firmware=firmware,
            on_start=ledger.start,
            on_refusal=ledger.failed,
        )
    except (InputError, LinkError) as error:
        ledger.failed(error)
        raise
    finally:
        write_results()
    verdicts = [o.result == "equal" for o in ledger.outcomes if o.beats is not None]
    if len(verdicts) > 1:
        say(f"{sum(verdicts)} of {counted(len(verdicts), 'recording')} compared equal", "bold")
    return status
