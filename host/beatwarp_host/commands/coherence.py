"""`beatwarp coherence`"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..errors import InputError
from ..terminal import complain, say
from . import ExitStatus
from .options import Firmware, Output, Reading, Recordings
from .results import deliver

if TYPE_CHECKING:
    from ..coherence.finding import Finding, Scorer


def coherence(
    recordings: Recordings,
    reading: Reading,
    output: Output,
    rule: Annotated[
        Literal["default", "threshold", "centroid"],
        typer.Option(case_sensitive=False, help="Ours, or one of the paper's two."),
    ] = "default",
    template: Annotated[
        Path | None,
        typer.Option(
            metavar="RECORDING", help="What to compare with.", show_default="a healthy subject"
        ),
    ] = None,
    target: Annotated[
        str,
        typer.Option(metavar="T", help="reference, or with ulab: emulator, a port or a URL."),
    ] = "reference",
    firmware: Firmware = None,
) -> ExitStatus:
    """Compare leads II, III and aVF with a normal beat, and write DIR/<stem>.verdict.csv."""
    from beatwarp_ref.cross_wavelet.rules import bundled

    from ..coherence.finding import Finding, features_of
    from ..coherence.subject import subject_of
    from .batch import leads_of, stems

    if reading.kind not in (None, "ecg"):
        raise InputError(f"coherence is for an ECG; leave out --kind {reading.kind}")
    reading = replace(reading, kind="ecg")
    normal, name = bundled().template, ""
    if template:
        with leads_of(template, reading) as leads:
            subject = subject_of(leads)
        normal, name = subject.beat, subject.stem
        for note in subject.notes:
            say(f"  {note}")

    status = ExitStatus.DONE
    with _scorer(target, firmware) as scorer:
        for path, stem in stems(recordings).items():
            try:
                with leads_of(path, reading) as leads:
                    subject = replace(subject_of(leads), stem=stem)
                    features = features_of(subject.beat, normal, scorer)
                _deliver(Finding(subject, normal, name, features, rule), output)
            except InputError as error:
                complain(str(error))
                status = ExitStatus.BAD_INPUT
    return status


@contextmanager
def _scorer(target: str, firmware: Path | None) -> Iterator["Scorer"]:
    from beatwarp_ref.cross_wavelet.morlet import score

    from ..coherence.on_board import BoardScorer
    from ..emulator import refuse_image
    from ..targets import open_board

    if target in ("reference", "float"):
        refuse_image(target, firmware)
        yield score
        return
    with open_board(target, firmware=firmware) as board:
        scorer = BoardScorer(board)
        say(f"Target: {board.description}", "dim")
        yield scorer
    if scorer.times_ms:
        say(f"The board took at most {max(scorer.times_ms):.0f} ms for a beat of one lead.", "dim")


def _deliver(finding: "Finding", output: Output) -> None:
    from ..report.coherence import coherence_report

    say(f"  {finding.word}", "bold")
    lines = [f"{name:>5}: pp {pp:>7}, pa {pa}, score {n}" for name, pp, pa, n in finding.rows()]
    tables, report = {"verdict": finding.table()}, partial(coherence_report, finding)
    deliver(output, finding.subject.stem, "coherence", lines + finding.sentences(), tables, report)
