"""Show live vitals: as a panel on a terminal, and as a line for each event anywhere else."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from beatwarp_ref.fields import FS

from .strip import strip_chart
from .terminal import console, counted, escaped, say
from .vitals import Heartbeat, Vitals

Show = Callable[[list[Heartbeat]], None]
"""Called after each change to the vitals, with the new beats."""

_WIDEST = 110
_TRACE_ROWS = 8
_OTHER_ROWS = 9
_NOTHING = "--"
_LEVEL_COLOURS = {"ok": "green", "warning": "yellow", "alarm": "red"}
_LABEL_COLOURS = {"N": "green", "V": "bold red", "S": "bold yellow", "Q": "dim"}
_ADVICE = {
    "noisy": "No clear beat: keep still, and check the sensor's contact.",
    "flat": "The signal does not move: check the sensor's power and --pin.",
    "rail": "The signal is at the end of the ADC's range: check the wiring and the gain.",
    "lead off": "A lead is off: check the electrodes.",
    "lost": "Samples are being lost: the board or the link is too slow.",
}


@contextmanager
def open_dashboard(vitals: Vitals) -> Iterator[Show]:
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, auto_refresh=False) as live:
            yield lambda _: live.update(panel(vitals, *console.size), refresh=True)
    else:
        yield _Lines(vitals).show


def tally(vitals: Vitals) -> str:
    labels = ", ".join(f"{n:,} {label}" for label, n in vitals.labels.most_common())
    parts = [
        counted(vitals.labels.total(), "beat") + (f" ({labels})" if labels else ""),
        f"{counted(vitals.late, 'sample')} late",
        f"{vitals.missing['lost']:,} lost",
    ]
    if off := vitals.missing["lead_off"]:
        parts.append(f"lead off for {off / FS:.1f} s")
    return ", ".join(parts)


def panel(vitals: Vitals, width: int, height: int) -> RenderableType:
    width = min(width, _WIDEST)
    level = vitals.recent[-1].level if vitals.recent else "ok"
    minutes, seconds = divmod(vitals.samples // FS, 60)
    inner = max(width - 4, 1)
    rows = max(1, min(_TRACE_ROWS, height - _OTHER_ROWS))
    return Panel(
        Group(
            _figures(vitals, level),
            "",
            *(Text(line, "cyan", no_wrap=True) for line in _trace(vitals, inner, rows)),
            _labels(vitals, inner),
            _line(_ADVICE.get(vitals.quality, ""), "yellow"),
            _line(tally(vitals), "yellow" if vitals.late or vitals.missing["lost"] else "dim"),
        ),
        title=f"{vitals.kind.upper()}  {minutes}:{seconds:02}",
        title_align="left",
        subtitle="Ctrl-C stops",
        subtitle_align="right",
        border_style=_LEVEL_COLOURS[level],
        width=width,
    )


def _line(text: str, style: str) -> Text:
    return Text(escaped(text), style, no_wrap=True, overflow="ellipsis")


def _figures(vitals: Vitals, level: str) -> Table:
    rate, class_name, adsr = _cells(vitals.current)
    if vitals.current and not vitals.has_baseline:
        adsr = "learning"
    level_style = _LEVEL_COLOURS[level] + ("" if level == "ok" else " reverse")
    if level == "ok" and not (vitals.current and vitals.has_baseline):
        level, level_style = _NOTHING, ""  # nothing is being judged
    figures = {
        "Rate": _line(rate, "bold"),
        "Class": _line(class_name, "bold"),
        "ADSR": _line(adsr, "bold"),
        "Level": Text.assemble((level, f"bold {level_style}")),
        "Signal": _line(
            vitals.quality, "bold " + ("green" if vitals.quality == "good" else "yellow")
        ),
    }
    table = Table.grid(expand=True, padding=(0, 1))
    for _ in figures:
        table.add_column(ratio=1, no_wrap=True)
    table.add_row(*figures, style="dim")
    table.add_row(*figures.values())
    return table


def _trace(vitals: Vitals, width: int, rows: int) -> list[str]:
    """The strip chart, blank where samples are missing."""
    present = np.flatnonzero(~np.isnan(vitals.trace))
    if not len(present):
        return [""] * rows
    bridged = np.interp(np.arange(len(vitals.trace)), present, vitals.trace[present])
    drawn = np.isin(np.arange(width), present * width // len(bridged))
    return [
        "".join(cell if shown else " " for cell, shown in zip(line, drawn, strict=True))
        for line in strip_chart(bridged, width, rows)
    ]


def _labels(vitals: Vitals, width: int) -> Text:
    """Each beat's label, below its place in the trace."""
    span = len(vitals.trace)
    places = {(b.sample - vitals.samples + span) * width // span: b.label for b in vitals.recent}
    cells = (places.get(column, " ") for column in range(width))
    return Text.assemble(*((cell, _LABEL_COLOURS.get(cell, "")) for cell in cells), no_wrap=True)


def _cells(beat: Heartbeat | None) -> tuple[str, str, str]:
    """The rate, the class and the ADSR."""
    return (
        f"{beat.rate:.0f}/min" if beat and beat.rate else _NOTHING,
        beat.class_name if beat and beat.class_name else _NOTHING,
        f"{beat.adsr:.3f}" if beat and beat.adsr is not None else _NOTHING,
    )


class _Lines:
    def __init__(self, vitals: Vitals) -> None:
        self._vitals = vitals
        self._quality = vitals.quality

    def show(self, beats: list[Heartbeat]) -> None:
        for beat in beats:
            rate, class_name, adsr = _cells(beat)
            say(
                f"{beat.sample / FS:8.2f} s  {beat.label}  rate {rate:7}  class {class_name:11}  "
                f"ADSR {adsr:5}  level {beat.level:7}  quality {beat.quality}"
            )
        if self._vitals.quality != self._quality:
            self._quality = self._vitals.quality
            say(f"{self._vitals.samples / FS:8.2f} s  signal: {self._quality}")
