"""Check the beats that a board recorded in a capture against the reference."""

from dataclasses import dataclass, replace

import numpy as np

from beatwarp_ref import analyze
from beatwarp_ref.fields import FS

from .capture import Capture
from .compare import Comparison, compare
from .job import Beats, Job, Progress
from .recordings import Recording
from .terminal import counted, say
from .verdict import describe_difference

_LONGEST_WAIT = 4 * FS  # a board keeps no more of the signal, so it reports every beat sooner


@dataclass(frozen=True)
class _Recorded:
    """A target that gives the beats that it was given."""

    beats: Beats
    description: str = "the capture"

    def run(self, job: Job, progress: Progress | None = None) -> Beats:  # noqa: ARG002
        return self.beats


def compare_capture(capture: Capture) -> Comparison:
    """The verdict on the recorded beats, under the capture's own settings and model."""
    job, beats = capture.job, capture.beats
    if not capture.ended:
        # The board never got to report the last beats, so their absence is no difference.
        expected = analyze(job.samples, job.settings, job.model, missing=job.missing).beats
        rest = {name: column[len(beats["sample"]) :] for name, column in expected.items()}
        if (rest["sample"] >= len(job.samples) - _LONGEST_WAIT).all():
            beats = {name: np.concatenate([beats[name], rest[name]]) for name in beats}
    comparison = compare(job, _Recorded(beats))
    return replace(comparison, beats=capture.beats)


def show_recorded_verdict(recording: Recording, comparison: Comparison) -> None:
    beats = f"the {counted(len(comparison.beats['sample']), 'beat')} that the board recorded"
    if comparison.difference:
        say(
            f"  DIFFERENT in {beats}: {describe_difference(comparison.difference, None)}",
            "bold red",
        )
        return
    cut = " before it was cut off" if recording.capture and not recording.capture.ended else ""
    say(f"  EQUAL to the reference: every field of {beats}{cut}", "bold green")
