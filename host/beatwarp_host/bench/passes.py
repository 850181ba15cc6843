"""One pass of a workload through a board, and its times less the cost of taking them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from beatwarp import protocol
from beatwarp_ref.fields import FS

from ..board import Board, run_ends
from ..job import Progress
from .workloads import Workload

_SAMPLES_A_REQUEST = 4 * FS  # Reading how full the heap is takes long, and each request does.


class _Tally(NamedTuple):
    """As the board's stopwatch sends it, in microseconds."""

    calls: int
    spent: int
    longest: int
    elsewhere: int
    kernels_called: int
    stages_called: int
    cells: int


@dataclass
class Usage:
    """Of a stage, a kernel or `push`. `longest_s` is of the whole pass, the rest is timed."""

    calls: int = 0
    seconds: float = 0.0
    cells: int = 0
    longest_s: float = 0.0


@dataclass
class Pass:
    """`allocated` is for the whole pass and `allocated_timed` for its timed part, if counted."""

    facts: dict[str, Any]
    push: Usage = field(default_factory=Usage)
    stages: dict[str, Usage] = field(default_factory=dict)
    kernels: dict[str, Usage] = field(default_factory=dict)
    allocated: int | None = None
    allocated_timed: int = 0
    learned: bool = True

    def add(self, reply: dict[str, Any], *, timed: bool) -> None:
        times = reply["times"]
        self._count(self.push, _Tally(len(times), sum(times), max(times), 0, 0, 0, 0), timed)
        for group, usages in (("stages", self.stages), ("kernels", self.kernels)):
            for name, tally in reply.get(group, {}).items():
                self._count(usages.setdefault(name, Usage()), _Tally(*tally), timed)
        if reply["allocated"] is not None:
            self.allocated = (self.allocated or 0) + reply["allocated"]
            self.allocated_timed += reply["allocated"] if timed else 0
        if timed and not reply["learned"]:
            self.learned = False

    def _count(self, usage: Usage, tally: _Tally, timed: bool) -> None:
        reading, wrapping = self.facts["reading_ns"] / 1e9, self.facts["wrapping_ns"] / 1e9
        usage.longest_s = max(usage.longest_s, tally.longest / 1e6 - reading)
        if timed:
            # What an inner stage spent includes one reading, which is part of its wrapping too.
            overhead = (tally.calls - tally.stages_called) * reading
            overhead += (tally.kernels_called + tally.stages_called) * wrapping
            usage.seconds += max((tally.spent - tally.elsewhere) / 1e6 - overhead, 0)
            usage.calls += tally.calls
            usage.cells += tally.cells


def run_pass(
    board: Board, kernels: str, workload: Workload, progress: Progress, **options: bool
) -> Pass:
    """The options are those of the request BENCH."""
    job = workload.job
    result = Pass(board.set_up(protocol.BENCH, job, kernels=kernels, **options))
    for start, end in _pieces(workload):
        payload = bytes([bool(job.missing[start])]) + job.samples[start:end].astype("<i2").tobytes()
        reply = json.loads(board.link.request(protocol.TIME, payload))
        result.add(reply, timed=start >= workload.start)
        progress(end)
    return result


def _pieces(workload: Workload) -> Iterator[tuple[int, int]]:
    done = 0
    for end in sorted([workload.start, *run_ends(workload.job.missing)]):
        while done < end:
            start, done = done, min(done + _SAMPLES_A_REQUEST, end)
            yield start, done
