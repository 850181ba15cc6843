"""The demo's scenes: a simulated signal, what the board made of it, and the verdict."""

import numpy as np
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from beatwarp_ref import Settings
from beatwarp_ref.fields import FS
from beatwarp_ref.simulate import Scenario, simulate

from .beats_table import beats_table
from .compare import compare
from .convert import to_job
from .recordings import Recording
from .strip import strip_chart
from .targets import Target
from .terminal import console, progress, say
from .verdict import show_verdict

_RISE = ((20, 60), (55, 105))
SCENES = {
    "ECG: 60 rising to 105 a minute, with ventricular beats, noise and mains hum": Scenario(
        kind="ecg", seconds=70, rate=_RISE, ventricular=0.04, noise=0.01, mains=0.02, seed=11
    ),
    "Arterial pressure: the same rise in rate, while the pressure falls by a fifth": Scenario(
        kind="abp", seconds=70, rate=_RISE, gain=((20, 1), (55, 0.8)), noise=0.005, seed=11
    ),
}

_STRIP_S = 6
_WIDTH = 76
_SHOWN_BEATS = 7
_BAR_FROM, _BAR_CELLS_A_UNIT, _BAR_CELLS = 1.2, 22, 22
_STYLES = {"ok": "green", "warning": "yellow", "alarm": "red", "N": "green"}

_Columns = dict[str, list[str]]


def play(title: str, scenario: Scenario, target: Target) -> bool:
    """Show one scene, and tell whether the target equalled the reference."""
    say("")
    say(title, "bold")
    signal = simulate(scenario).signal
    recording = Recording(scenario.kind, scenario.kind, FS, signal, np.arange(len(signal)), title)
    job = to_job(recording, Settings(scenario.kind))
    with progress(recording.stem, len(job.samples)) as advance:
        comparison = compare(job, target, advance)
    table = beats_table(recording, comparison.beats, job.model)
    if console.encoding.startswith("utf"):
        _show_strip(recording, table)
    console.print(Padding(_trend(table), (0, 1), expand=False))
    show_verdict(recording, comparison, target)
    return comparison.equal


def _show_strip(recording: Recording, table: _Columns) -> None:
    """A few seconds of the signal over the labels, around the first odd beat if there is one."""
    width, length = max(10, min(_WIDTH, console.width - 2)), _STRIP_S * FS
    beats = list(zip(map(int, table["sample"]), table["label"], strict=True))
    centre = next((sample for sample, label in beats if label == "V"), 0)
    start = max(0, min(centre - length // 2, len(recording.values) - length))
    for line in strip_chart(recording.values[start : start + length], width, rows=5):
        say(f"  {line}", "cyan")
    marks = {(sample - start) * width // length: label for sample, label in beats}
    labels = (marks.get(column, " ") for column in range(width))
    console.print(Text.assemble("  ", *((mark, _STYLES.get(mark, "magenta")) for mark in labels)))


def _trend(table: _Columns) -> Table:
    """Some normal beats from all through the scene, each with a bar for its ADSR."""
    figures = (Column(name, justify="right") for name in ("beat", "time s", "rate", "aar_key"))
    trend = Table(*figures, "class", "adsr", "", "level", box=None, header_style="dim")
    normal = [
        n
        for n, adsr in enumerate(table["adsr"])
        if adsr and table["label"][n - 1 : n + 1] == ["N", "N"]
    ]
    block = "━" if console.encoding.startswith("utf") else "="
    for place in np.linspace(0, len(normal) - 1, min(_SHOWN_BEATS, len(normal))):
        n = normal[round(place)]
        beat = {name: cells[n] for name, cells in table.items()}
        cells = min(round((float(beat["adsr"]) - _BAR_FROM) * _BAR_CELLS_A_UNIT), _BAR_CELLS)
        trend.add_row(
            str(n + 1),
            f"{float(beat['time_s']):.1f}",
            f"{60 / float(beat['interval_s']):.0f}",
            beat["aar_key"],
            beat["class"],
            beat["adsr"],
            Text(block * cells, _STYLES[beat["level"]]),
            Text(beat["level"], _STYLES[beat["level"]]),
        )
    return trend
