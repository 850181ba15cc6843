"""`beatwarp waves`"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import ExitStatus
from .options import Excluded, OneRecording, Output, Reading, span
from .results import deliver


def waves(
    recording: OneRecording,
    reading: Reading,
    output: Output,
    qrs: Annotated[str | None, typer.Option(metavar="ON-OFF", help="One QRS, in seconds.")] = None,
    p: Annotated[str | None, typer.Option("--p", metavar="ON-OFF", help="One P wave.")] = None,
    t: Annotated[str | None, typer.Option("--t", metavar="ON-OFF", help="One T wave.")] = None,
    clusters: Annotated[
        int | None, typer.Option(metavar="K", help="For each kind of wave.", show_default="2")
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(metavar="F", help="How unlike the mark a QRS may be.", show_default="0.65"),
    ] = None,
    exclude: Excluded = None,
    marks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Marks that the studio saved.")
    ] = None,
) -> ExitStatus:
    """Find and cluster every wave that is like a marked one, and write DIR/<stem>.waves.csv."""
    from beatwarp_ref.multilead.phase_space import prepare

    from ..report.waves import waves_report
    from ..wave_marks import WaveMarks
    from ..wave_study import study_waves
    from .batch import leads_of

    saved = WaveMarks.load(marks) if marks else WaveMarks()
    given = {"qrs": qrs, "p": p, "t": t}
    chosen = WaveMarks(
        saved.spans | {wave: span(f"--{wave}", x) for wave, x in given.items() if x is not None},
        saved.threshold if threshold is None else threshold,
        saved.clusters if clusters is None else clusters,
        saved.excluded,
    )
    if "qrs" not in chosen.spans:
        raise InputError("no QRS is marked; give --qrs ON-OFF, in seconds")
    with leads_of(recording, reading) as leads:
        if exclude is not None:
            excluded = tuple(leads.indexes[lead] for lead in leads.find(exclude, "--exclude"))
            chosen = replace(chosen, excluded=excluded)
        study = study_waves(leads, prepare(leads.signals, leads.fs), chosen)
    report = partial(waves_report, study)
    deliver(output, leads.stem, "waves", study.sentences(), study.tables(), report)
    return ExitStatus.DONE
