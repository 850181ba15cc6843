"""The report of `compare`: the verdict, the first difference in context, and then the beats."""

import numpy as np

from beatwarp_ref.fields import ABSENT, FS, STAGES

from ..compare import Comparison, Difference
from ..job import Beats, Job
from ..recordings import Recording
from ..terminal import counted
from ..verdict import describe_difference
from . import summary
from .beats import add_beats
from .page import Page, row, table

_NEIGHBOURS = 1  # beats to each side of a difference


def comparison_report(recording: Recording, job: Job, comparison: Comparison, target: str) -> Page:
    reference, difference = comparison.reference, comparison.difference
    assert reference
    page = Page(recording.stem, f"{recording.summary}. Target: {target}.")
    said = summary.sentences(job, reference.beats, summary.find_events(job, reference.beats))
    tiles = summary.tiles(job, reference.beats)
    if difference:
        where = describe_difference(difference, recording)
        verdict = ["The target differs from the reference.", f"It does so {where}."]
        page.summary(
            [*verdict, "The rest of this page shows the reference.", *said], tiles, "alarm"
        )
        page.section(
            "The first difference",
            "The stages in order, and the beats around it as the firmware holds them: ratios in "
            "thousandths, positions at 250 Hz. A cell with two values has the reference's first. "
            "The trace below opens there.",
            row(_stages(difference), _beats_around(difference, reference.beats, comparison.beats)),
        )
    else:
        beats = counted(len(comparison.beats["sample"]), "beat")
        page.summary(
            [f"The target equals the reference, in every field of {beats}.", *said], tiles, "ok"
        )
    add_beats(page, recording, job, reference, difference.sample if difference else None)
    error = comparison.float_error
    spreads = [
        (f"{name}{unit}", *(format(factor * x, style) for x in (s.median, s.p99, s.worst)))
        for group, unit, factor, style in (
            (error.boundaries, ", ms", 1000 / FS, ".0f"),
            (error.ratios, "", 1, ".4f"),
        )
        for name, s in group.items()
    ]
    page.section(
        "Integers against float",
        f"Over the {counted(error.matched, 'beat')} that both put at the same sample. "
        "This has no part in the verdict.",
        table(("Field", "Median", "99% within", "Worst"), spreads),
    )
    return page


def _stages(difference: Difference) -> str:
    stages = [*STAGES, "beats"]
    first = stages.index(difference.stage)
    values = f"{_shown(difference.expected)} ≠ {_shown(difference.found)}"
    states = ["no difference found"] * first + [f"{difference.name}: {values}"]
    states += ["follows from it"] * (len(stages) - len(states))
    return table(("Stage", "Result"), zip(stages, states, strict=True), [first])


def _beats_around(difference: Difference, expected: Beats, found: Beats) -> str:
    count = max(len(expected["sample"]), len(found["sample"]))
    samples = (expected if len(expected["sample"]) else found)["sample"]
    nearest = int(np.abs(samples - difference.sample).argmin()) if count else 0
    shown = range(max(nearest - _NEIGHBOURS, 0), min(nearest + _NEIGHBOURS + 1, count))

    def cell(field: str, index: int) -> str:
        ours, theirs = (
            _shown(side[field][index] if index < len(side[field]) else None)
            for side in (expected, found)
        )
        return ours if ours == theirs else f"{ours} ≠ {theirs}"

    rows = [[field, *(cell(field, index) for index in shown)] for field in expected]
    rows.sort(key=lambda cells: "≠" not in "".join(cells))
    marked = [n for n, cells in enumerate(rows) if "≠" in "".join(cells)]
    return table(["Field", *(f"Beat {index + 1:,}" for index in shown)], rows, marked)


def _shown(value: float | None) -> str:
    return "none" if value is None or value == ABSENT else f"{value:.10g}"
