"""The tables of docs/performance.md, from `beatwarp bench` on the emulated Pico.

    python tools/measure_speed.py [--kernels thumb viper] [--kinds ecg] [--signals normal]

It needs BEATWARP_PICO_UF2, and BEATWARP_PICO_ULAB_UF2 for the ulab kernels.
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from beatwarp.kernels import NAMES
from beatwarp_ref.fields import KINDS, STAGES

Figures = dict[str, Any]

SIGNALS = {"normal": "75 a minute", "fast": "250 a minute", "noise": "full-scale noise"}
ULAB_IMAGE = "BEATWARP_PICO_ULAB_UF2"
CYCLES = {"Cycles a second": "cycles_per_signal_second"}
WORST = {"Longest push, ms": "worst_push_ms", "Longest native call, ms": "longest_native_call_ms"}
USUAL = {
    "Cycles a cell": "dtw_cycles_per_cell",
    "With one feature": "dtw_cycles_per_cell_one_feature",
    "State, bytes": "state_bytes",
    "Heap, bytes": "heap_bytes",
    "Allocated a second, bytes": "allocated_bytes_per_signal_second",
    "Longest collection, ms": "longest_collection_ms",
}


def bench(options: argparse.Namespace, run: tuple[str, str, str]) -> Figures | None:
    kernels, kind, signal = run
    arguments = ["--target", options.target, "--kernels", kernels, "--kind", kind]
    if signal != "normal":
        arguments += ["--costly", signal]
    if options.seconds:
        arguments += ["--seconds", options.seconds]
    if kernels == "ulab" and options.target == "emulator" and ULAB_IMAGE in os.environ:
        arguments += ["--firmware", os.environ[ULAB_IMAGE]]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(options.keep or scratch, f"{'_'.join(run)}.json")
        command = [sys.executable, "-m", "beatwarp_host", "bench", *arguments, "--json", str(path)]
        if not path.exists():
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            print(*run, done.stderr.strip() or "done", file=sys.stderr)
            if done.returncode:
                return None
        figures: Figures = json.loads(path.read_text())
    return figures


def print_table(columns: dict[str, str], results: Iterable[Figures]) -> None:
    rows = [
        [figures["kernels"], figures["kind"].upper(), *(cell(figures[k]) for k in columns.values())]
        for figures in results
    ]
    if rows:
        for row in (["Kernels", "Kind", *columns], ["---"] * 2 + ["--:"] * len(columns), *rows):
            print("| " + " | ".join(row) + " |")
        print()


def cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return SIGNALS[value]
    if isinstance(value, float):
        return f"{value:,.{2 if value < 10 else 1}f}"
    return "" if value is None else f"{value:,}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernels", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--signals", nargs="+", choices=SIGNALS, default=SIGNALS)
    parser.add_argument("--target", default="emulator")
    parser.add_argument("--seconds", help="of signal in each run")
    parser.add_argument("--jobs", type=int, default=2, help="simulated boards at once")
    parser.add_argument(
        "--keep", metavar="DIR", help="keep each run's JSON, and reuse what is there"
    )
    options = parser.parse_args(arguments)

    runs = list(itertools.product(options.kernels, options.kinds, options.signals))
    with ThreadPoolExecutor(
        options.jobs if options.target in ("emulator", "virtual") else 1
    ) as pool:
        results = [figures for figures in pool.map(partial(bench, options), runs) if figures]
    usual = [figures for figures in results if figures["signal"] == "normal"]
    print_table(CYCLES | USUAL | WORST, usual)
    print_table(
        {stage: stage for stage in (*STAGES, "other")},
        (figures | figures["cycles_by_stage"] for figures in usual),
    )
    print_table(
        {"Input": "signal"} | CYCLES | WORST, (each for each in results if each not in usual)
    )
    return 0 if len(results) == len(runs) else 1


if __name__ == "__main__":
    sys.exit(main())
