"""Checks a target against the integer reference, and finds the first value that differs."""

import zlib
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp_ref import Analysis, analyze, fields

from .board import Board, Checksum
from .float_error import FloatError, float_error
from .job import Beats, Job, Progress
from .targets import Target

_REQUESTS_A_CHECK = 32


@dataclass(frozen=True)
class Difference:
    """The first value that differs, in the first stage that has one.

    `stage` is one of the pipeline's, or "beats" when only the reported beats differ. `sample` is
    at 250 Hz. A value is None where that side has none: it is absent, or the stage had ended.
    """

    stage: str
    sample: int
    name: str
    expected: float | None
    found: float | None


@dataclass(frozen=True)
class Comparison:
    """The target's beats, the verdict on them, and the reference's own error against float."""

    beats: Beats
    difference: Difference | None
    float_error: FloatError
    reference: Analysis | None = None

    @property
    def equal(self) -> bool:
        """Whether every stage and every field of every beat equals the reference's."""
        return self.difference is None


def compare(job: Job, target: Target, progress: Progress | None = None) -> Comparison:
    """Run a job on the target and in the reference. Only a board has stages to check."""
    run_reference = partial(analyze, job.samples, job.settings, job.model, missing=job.missing)
    if isinstance(target, Board):
        reference = run_reference(trace=True)
        beats, difference = _check_stages(job, target, reference, progress)
    else:
        reference = run_reference()
        beats, difference = target.run(job, progress), None
    floats = run_reference(arithmetic="float").beats
    return Comparison(
        beats,
        difference or _beat_difference(reference.beats, beats),
        float_error(reference.beats, floats, job.settings.kind),
        replace(reference, trace={}),
    )


class _StageCheck:
    """Follows a board's checksums of one stage, and remembers the last point of agreement."""

    def __init__(self, values: NDArray[np.int64]) -> None:
        self._words = values.astype("<i4")
        self.agreed = Checksum(0, 0)
        self.agreed_requests = 0
        self.mismatch: tuple[Checksum, Checksum] | None = None
        """The reference's checksum and the board's, the first time that they differed."""

    def check(self, found: Checksum, requests: int, *, ended: bool) -> None:
        if self.mismatch:
            return
        words = self._words[self.agreed.length : None if ended else found.length]
        crc = zlib.crc32(words.tobytes(), self.agreed.crc)
        expected = Checksum(self.agreed.length + len(words), crc)
        if found == expected:
            self.agreed, self.agreed_requests = found, requests
        else:
            self.mismatch = expected, found


def _check_stages(
    job: Job, board: Board, reference: Analysis, progress: Progress | None
) -> tuple[Beats, Difference | None]:
    checks = {stage: _StageCheck(reference.trace[stage].values) for stage in fields.STAGES}
    stream = board.start(job, checksums=True)

    def check_all(requests: int, *, ended: bool) -> None:
        found = stream.checksums()
        for stage, check in checks.items():
            check.check(found[stage], requests, ended=ended)

    requests = 0
    for requests, done in enumerate(stream.feed(), 1):
        if requests % _REQUESTS_A_CHECK == 0:
            check_all(requests, ended=False)
        if progress:
            progress(done)
    check_all(requests, ended=True)

    beats = stream.beats()
    differences = (
        _replay(job, board, reference, stage, check)
        or _unrepeated(reference, stage, *check.mismatch)
        for stage, check in checks.items()
        if check.mismatch
    )
    first = next(differences, None)
    if first and first.stage == "ratios" and job.settings.baseline == "adaptive":
        # The pipeline's one loop: a wrong level changes what the baseline learns, and later ratios.
        first = min([first, *differences], key=lambda difference: difference.sample)
    return beats, first


def _replay(
    job: Job, board: Board, reference: Analysis, stage: str, check: _StageCheck
) -> Difference | None:
    """Run the job again, and fetch the stage's values from where its checksum last agreed."""
    trace = reference.trace[stage]
    stream = board.start(job, checksums=True)
    requests = stream.feed()
    done = max(islice(requests, check.agreed_requests), default=0)
    if stream.checksums()[stage] != check.agreed:
        return None
    stream.watch(stage)
    start = check.agreed.length
    for done in requests:
        found = stream.take_values()
        expected = trace.values[start : start + len(found)]
        index = _first_unequal(expected, found)
        if index == len(expected):
            return Difference(stage, done - 1, "a value too many", None, _value(found, index))
        if index is not None:
            sample, name = trace.describe(start + index)
            return Difference(stage, sample, name, _value(expected, index), _value(found, index))
        start += len(found)
    if start == len(trace.values):
        return None
    sample, name = trace.describe(start)
    return Difference(stage, sample, f"{name} (never put out)", _value(trace.values, start), None)


def _unrepeated(reference: Analysis, stage: str, expected: Checksum, found: Checksum) -> Difference:
    """The board gave other values the second time, so only the checksums show its fault."""
    sample = reference.trace[stage].describe(expected.length - 1)[0] if expected.length else 0
    name = "checksum so far (a second run gave other values)"
    return Difference(stage, sample, name, expected.crc, found.crc)


def _beat_difference(expected: Beats, found: Beats) -> Difference | None:
    unequal = {
        name: index
        for name in expected
        if (index := _first_unequal(expected[name], found[name])) is not None
    }
    if not unequal:
        return None
    name = min(unequal, key=unequal.__getitem__)
    index = unequal[name]
    sample = (expected if index < len(expected["sample"]) else found)["sample"][index]
    return Difference(
        "beats", int(sample), name, _value(expected[name], index), _value(found[name], index)
    )


def _first_unequal(expected: NDArray[Any], found: NDArray[Any]) -> int | None:
    """The first index at which the two differ, or at which only one has ended."""
    shared = min(len(expected), len(found))
    unequal = np.flatnonzero(expected[:shared] != found[:shared])
    if len(unequal):
        return int(unequal[0])
    return None if len(expected) == len(found) else shared


def _value(values: NDArray[Any], index: int) -> float | None:
    if index >= len(values) or values[index] == fields.ABSENT:
        return None
    value: float = values[index].item()
    return value
