"""Runs the passes of a bench, and works out its figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from beatwarp import protocol
from beatwarp_ref.fields import FS, STAGES

from ..board import Board
from ..budget import PICO_HZ
from ..errors import LinkError
from ..job import Progress
from ..terminal import progress
from .fresh_heap import heap_bytes
from .passes import Pass, Usage, run_pass
from .workloads import Workload

_NATIVE_SETS = ("thumb", "viper")


@dataclass(frozen=True)
class Figures:
    """Of one kernel set on one signal. docs/performance.md explains each; None is not measured."""

    kernels: str
    kind: str
    signal: str
    features: int
    clock_hz: int | None
    seconds: float
    timed_seconds: float
    timed_beats: int
    baseline_learned: bool
    cycles_per_signal_second: int
    dtw_cycles_per_cell: float | None
    dtw_cycles_per_cell_one_feature: float | None
    dtw_cells_per_beat: int | None
    state_bytes: int
    heap_bytes: int | None
    allocated_bytes: int | None
    allocated_bytes_per_signal_second: int | None
    longest_collection_ms: float | None
    worst_push_ms: float
    longest_native_call_ms: float | None
    cycles_by_stage: dict[str, int]
    by_kernel: dict[str, dict[str, float]]
    timing_overhead_cycles: dict[str, int]


def measure(
    board: Board, target: str, workload: Workload, sets: Sequence[str | None]
) -> list[Figures]:
    """The figures of each set, where None is the board's choice. This ends a board's agent."""
    if protocol.BENCH not in board.greeting["commands"]:
        raise LinkError("the board's firmware is too old for bench: run beatwarp flash again")
    timed = [_time(board, name or board.kernels, workload) for name in sets]
    model = workload.job.model
    results = []
    for name, (figures, usual_model) in zip(sets, timed, strict=True):
        heap = heap_bytes(board, target, model.kind, name, None if usual_model else model.pack())
        results.append(replace(figures, heap_bytes=heap))
    return results


def _time(board: Board, kernels: str, workload: Workload) -> tuple[Figures, bool]:
    """The figures but for the heap, and whether the model is the one that the board would load."""
    narrow = workload.with_one_feature()
    count = len(workload.job.samples)
    with progress(f"{kernels} kernels", 2 * count + len(narrow.job.samples)) as advance:

        def after(done: int) -> Progress:
            return lambda more: advance(done + more)

        plain = run_pass(board, kernels, workload, advance)
        # Unlocked, the wrappers' own frames would go on the heap, at a cost that varies.
        # But the portable kernels' frames and theirs together overflow a Pico's stack.
        options = {"profile": True, "lock": plain.allocated == 0 and kernels != "portable"}
        profile = one_feature = run_pass(board, kernels, workload, after(count), **options)
        if len(workload.job.model.features) > 1:
            one_feature = run_pass(board, kernels, narrow, after(2 * count), **options)
    return _figures(kernels, workload, plain, profile, one_feature), plain.facts["usual_model"]


def _figures(
    kernels: str, workload: Workload, plain: Pass, profile: Pass, one_feature: Pass
) -> Figures:
    job, hertz = workload.job, plain.facts["clock_hz"] or PICO_HZ
    timed_s = (len(job.samples) - workload.start) / FS

    def cycles_a_second(usage: Usage) -> int:
        return round(usage.seconds * hertz / timed_s)

    def pico_ms(seconds: float) -> float:
        return round(1000 * seconds * hertz / PICO_HZ, 3)

    def cycles_a_cell(run: Pass) -> float | None:
        warp = run.kernels.get("warp", Usage())
        return round(warp.seconds * hertz / warp.cells, 1) if warp.cells else None

    beats = profile.stages.get("level", Usage()).calls
    cells = profile.kernels.get("warp", Usage()).cells
    counted = profile if plain.allocated is None else plain
    collection_us = plain.facts["collection_us"]
    longest_kernel_s = max(usage.longest_s for usage in profile.kernels.values())
    return Figures(
        kernels=kernels,
        kind=job.settings.kind,
        signal=workload.name,
        features=len(job.model.features),
        clock_hz=plain.facts["clock_hz"],
        seconds=len(job.samples) / FS,
        timed_seconds=timed_s,
        timed_beats=beats,
        baseline_learned=plain.learned,
        cycles_per_signal_second=cycles_a_second(plain.push),
        dtw_cycles_per_cell=cycles_a_cell(profile),
        dtw_cycles_per_cell_one_feature=cycles_a_cell(one_feature),
        dtw_cells_per_beat=round(cells / beats) if beats else None,
        state_bytes=plain.facts["state_bytes"],
        heap_bytes=None,
        allocated_bytes=counted.allocated,
        allocated_bytes_per_signal_second=(
            None if counted.allocated is None else round(counted.allocated_timed / timed_s)
        ),
        longest_collection_ms=collection_us and pico_ms(collection_us / 1e6),
        worst_push_ms=pico_ms(plain.push.longest_s),
        longest_native_call_ms=pico_ms(longest_kernel_s) if kernels in _NATIVE_SETS else None,
        cycles_by_stage={
            name: cycles_a_second(profile.stages.get(name, Usage())) for name in (*STAGES, "other")
        },
        by_kernel={
            name: {
                "cycles_per_signal_second": cycles_a_second(usage),
                "calls_per_signal_second": round(usage.calls / timed_s, 2),
                "longest_call_ms": pico_ms(usage.longest_s),
            }
            for name, usage in sorted(profile.kernels.items(), key=lambda item: -item[1].seconds)
        },
        timing_overhead_cycles={
            name: round(profile.facts[f"{name}_ns"] * hertz / 1e9)
            for name in ("reading", "wrapping")
        },
    )
