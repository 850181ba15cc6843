"""`beatwarp average`"""

import math
from functools import partial
from typing import Annotated, Literal

import typer

from ..errors import InputError
from . import ExitStatus
from .options import Excluded, OneRecording, Output, Reading, span
from .results import deliver

_MAINS = {"auto": (50, 60), "50": (50,), "60": (60,), "off": ()}
_LOWEST_LOW_PASS_HZ = 5


def average(
    recording: OneRecording,
    reading: Reading,
    output: Output,
    template: Annotated[
        str, typer.Option(metavar="START-END", help="The wave to average, in seconds.")
    ],
    zone: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The channels to find it in.", show_default="all"),
    ] = None,
    exclude: Excluded = None,
    max_beats: Annotated[
        int, typer.Option(metavar="N", min=1, help="Average the N nearest in time.")
    ] = 250,
    correlation: Annotated[
        float, typer.Option(metavar="R", help="The least correlation of a match.")
    ] = 0.9,
    mains: Annotated[
        Literal["auto", "50", "60", "off"], typer.Option(help="Where to look for hum.")
    ] = "auto",
    low_pass: Annotated[float, typer.Option(metavar="HZ", help="The cut-off; 0 for none.")] = 100,
    size: Annotated[
        float,
        typer.Option(metavar="UV", help="The signal, in µV, whose chance to be seen is given."),
    ] = 3,
) -> ExitStatus:
    """Average every wave that is like a marked one, and write DIR/<stem>.average.csv."""
    from beatwarp_ref.multilead import ensemble

    from ..averaged import Averaged
    from ..report.average import average_report
    from .batch import leads_of

    if not 0 < correlation < 1:
        raise InputError(f"--correlation is {correlation:g}; give a number between 0 and 1")
    if low_pass and not _LOWEST_LOW_PASS_HZ <= low_pass < math.inf:
        raise InputError(f"--low-pass is {low_pass:g}; give {_LOWEST_LOW_PASS_HZ} Hz or more, or 0")
    if not 0 < size < math.inf:
        raise InputError(f"--size is {size:g}; give microvolts above 0")
    marked = span("--template", template)
    with leads_of(recording, reading) as leads:
        channels = leads.find(zone, "--zone"), leads.find(exclude, "--exclude")
        recipe = ensemble.Recipe(marked, *channels, max_beats, correlation, _MAINS[mains], low_pass)
        averaged = Averaged(leads, recipe, ensemble.average(leads.signals, leads.fs, recipe), size)
    report = partial(average_report, averaged)
    deliver(output, leads.stem, "average", averaged.sentences(), averaged.tables(), report)
    return ExitStatus.DONE
