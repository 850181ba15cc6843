"""A bench's figures as tables, each beside its budget, and as JSON."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from rich import box
from rich.table import Table

from .. import budget
from ..terminal import console, counted, say
from .figures import Figures

_SIGNALS = {
    "normal": "simulated at 75 beats a minute",
    "fast": "simulated at 250 beats a minute",
    "noise": "full-scale noise",
}


def to_json(target: str, results: Sequence[Figures]) -> str:
    """The first set's figures stand at the top, and every set's under `by_kernel_set`."""
    head = {"format": "beatwarp bench", "version": 1, "target": target}
    sets = {"by_kernel_set": {figures.kernels: asdict(figures) for figures in results}}
    return json.dumps(head | asdict(results[0]) | sets, indent=1) + "\n"


def show(figures: Figures) -> None:
    say("")
    say(
        f"{figures.kernels} kernels, {figures.kind.upper()}, "
        f"{_SIGNALS.get(figures.signal, figures.signal)}: the last {figures.timed_seconds:g} s "
        f"of {figures.seconds:g} s, with {counted(figures.timed_beats, 'beat')}",
        "bold",
    )
    for table in (_budget_table(figures), _stage_table(figures), _kernel_table(figures)):
        console.print(table)
    for note in _notes(figures):
        say(note, "dim")


def _table(*headings: str) -> Table:
    table = Table(headings[0], box=box.SIMPLE_HEAD, show_edge=False, caption=" ")
    for heading in headings[1:]:
        table.add_column(heading, justify="right")
    return table


def _budget_table(figures: Figures) -> Table:
    table = _table("Figure", "Measured", "A Pico's budget", "")
    for label, value, most in _rows(figures):
        judged = figures.clock_hz and value is not None and most is not None
        verdict = ("over" if value > most else "within") if judged else ""  # type: ignore[operator]
        cells = ("-" if value is None else f"{value:,}", "" if most is None else f"{most:,}")
        table.add_row(label, *cells, verdict, style="yellow" if verdict == "over" else "")
    return table


def _rows(figures: Figures) -> Iterator[tuple[str, float | None, float | None]]:
    cycles = figures.cycles_per_signal_second
    yield "Cycles a second of signal", cycles, _most_cycles(figures)
    if figures.clock_hz:
        yield "  as % of this processor", round(100 * cycles / figures.clock_hz, 2), None
    per_cell = {
        figures.features: figures.dtw_cycles_per_cell,
        1: figures.dtw_cycles_per_cell_one_feature,
    }
    for features, value in per_cell.items():
        most = budget.MOST_CYCLES_A_CELL.get(features)
        yield f"DTW cycles a cell, {counted(features, 'feature')}", value, most
    yield "DTW cells a beat", figures.dtw_cells_per_beat, None
    yield "State and model, bytes", figures.state_bytes, budget.MOST_STATE_BYTES
    yield "Heap with code, bytes", figures.heap_bytes, budget.MOST_HEAP_BYTES
    if figures.longest_collection_ms is None:
        yield "Allocated while streaming, bytes", figures.allocated_bytes, 0
    else:
        yield "Garbage a second of signal, bytes", figures.allocated_bytes_per_signal_second, None
        yield "Longest collection, ms", figures.longest_collection_ms, None
    yield "Longest push of 25 samples, ms", figures.worst_push_ms, budget.MOST_PUSH_MS
    yield "Longest native call, ms", figures.longest_native_call_ms, budget.MOST_NATIVE_CALL_MS


def _most_cycles(figures: Figures) -> int:
    if figures.signal in ("fast", "noise"):
        return budget.PICO_HZ  # real time
    if (figures.kernels, figures.kind) == ("viper", "ecg"):
        return budget.MOST_VIPER_ECG_CYCLES
    return budget.MOST_CYCLES[figures.kind]


def _stage_table(figures: Figures) -> Table:
    table = _table("Stage", "Cycles a second", "Share")
    total = sum(figures.cycles_by_stage.values())
    for name, cycles in [*figures.cycles_by_stage.items(), ("sum", total)]:
        table.add_row(name, f"{cycles:,}", f"{cycles / (total or 1):.0%}")
    return table


def _kernel_table(figures: Figures) -> Table:
    table = _table("Kernel", "Cycles a second", "Calls a second", "Longest, ms")
    for name, usage in figures.by_kernel.items():
        cycles, calls, longest = usage.values()
        table.add_row(name, f"{cycles:,}", f"{calls:.1f}", f"{longest:.3f}")
    return table


def _notes(figures: Figures) -> Iterator[str]:
    if figures.clock_hz:
        yield (
            f"Cycles are the board's own time at {figures.clock_hz / 1e6:g} MHz; "
            "milliseconds are those cycles at 125 MHz."
        )
    else:
        yield (
            "These times are the host's, not a board's: a cycle here is 8 ns of the host's time, "
            "and the heap holds the host's code and words. They compare one run with another; "
            "for a Pico's figures, give --target emulator or a port."
        )
    overhead = figures.timing_overhead_cycles
    yield (
        f"Only the measured cost of timing is subtracted: {overhead['reading']:,} cycles for "
        "reading the clock, and for each call timed within a stage, its wrapper's own time and "
        f"{overhead['wrapping']:,} for entering and leaving it."
    )
    if figures.clock_hz:
        yield _stages_beside_total(figures)
    if not figures.baseline_learned:
        yield "No baseline was learned before the timed part, so the ratios cost less than usual."
    if figures.heap_bytes is None:
        yield "The heap is not measured: that needs a MicroPython that restarts without beatwarp."


def _stages_beside_total(figures: Figures) -> str:
    share = sum(figures.cycles_by_stage.values()) / (figures.cycles_per_signal_second or 1)
    if figures.longest_collection_ms is not None:
        difference = "Only the total includes collections."
    elif figures.allocated_bytes or figures.kernels == "portable":
        difference = "With this monitor the heap stays unlocked, so the stages are rough."
    else:
        difference = (
            "The total has the heap unlocked, so it includes finding room there for call frames "
            "of over 11 words; the stages have it locked, which puts those on the stack."
        )
    return (
        f"The stages, timed in a pass of their own, come to {share:.1%} of the total. {difference}"
    )
