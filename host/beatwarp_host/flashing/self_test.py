"""Checks each kernel set on a board against answers that the host works out.

The host runs the monitor with the portable kernels over a simulated signal, and notes the calls of
its last moments. The board repeats some of each kernel's, so no case is kept by hand.
"""

import sys
from array import array
from base64 import b64encode
from binascii import crc32
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

from beatwarp import Monitor
from beatwarp.kernels import portable
from beatwarp_ref.simulate import Scenario, simulate

from ..terminal import progress
from .remote import Remote

_KINDS = ("ecg", "ppg")  # between them they take both of `warp`'s paths
_SECONDS = 30
_NOTED_SAMPLES = 300
_HEIGHT = 20000
_GAP = 24  # Equal bytes cost less to send than a new patch does, up to so many.


@dataclass
class Call:
    kernel: str
    arguments: list[int | list[int]]  # [n] is the nth buffer
    before: dict[int, bytes]
    result: int = 0
    after: tuple[int, ...] = ()  # a CRC for each of `before`


class Recording:
    """Calls of the kernels, and the buffers that they share."""

    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.buffers: list[Any] = []

    def note(self, frame: FrameType, event: str, result: Any) -> None:  # noqa: ANN401
        """A profile function, as sys.setprofile takes one."""
        inside = vars(portable)
        if frame.f_globals is not inside or (frame.f_back and frame.f_back.f_globals is inside):
            return
        if event == "call":
            code = frame.f_code
            values = [frame.f_locals[name] for name in code.co_varnames[: code.co_argcount]]
            arguments = [each if isinstance(each, int) else [self._index(each)] for each in values]
            used = sorted(each[0] for each in arguments if isinstance(each, list))
            before = {index: bytes(self.buffers[index]) for index in used}
            self.calls.append(Call(code.co_name, arguments, before))
        elif event == "return":
            call = self.calls[-1]
            call.result = result or 0
            call.after = tuple(crc32(self.buffers[index]) for index in call.before)

    def keep_few(self) -> None:
        """Of each kernel: the first call, the middle one, the last, and the greatest result."""
        by_kernel = defaultdict(list)
        for call in self.calls:
            by_kernel[call.kernel].append(call)
        kept = set()
        for calls in by_kernel.values():
            greatest = max(calls, key=lambda call: call.result)
            kept |= set(map(id, (calls[0], calls[len(calls) // 2], calls[-1], greatest)))
        self.calls = [call for call in self.calls if id(call) in kept]

    def _index(self, buffer: object) -> int:
        for index, known in enumerate(self.buffers):
            if known is buffer:
                return index
        self.buffers.append(buffer)
        return len(self.buffers) - 1


@cache
def recordings() -> list[Recording]:
    return [_record(kind) for kind in _KINDS]


def self_test(board: Remote, folder: str) -> dict[str, set[str]]:
    """For each set that loads from the firmware below `folder`, the kernels that are wrong."""
    board.load("replay")
    wrong: dict[str, set[str]] = {name: set() for name in board.call("begin", folder)}
    steps = [(each, call) for each in recordings() for call in each.calls]
    held: dict[int, bytes] = {}
    with progress("Testing the kernels", len(steps)) as show:
        for done, (recording, call) in enumerate(steps):
            show(done)
            if call is recording.calls[0]:
                board.call("allocate", [_shape(buffer) for buffer in recording.buffers])
                held = {}
            for index, content in call.before.items():
                old, held[index] = held.get(index, bytes(len(content))), content
                if changes := [(index, *change) for change in _changes(old, content)]:
                    board.call("patch", changes)
            for name, kernels in wrong.items():
                answer = board.call("answer", name, call.kernel, call.arguments)
                if answer != [call.result, list(call.after)]:
                    kernels.add(call.kernel)
    board.call("end")
    return wrong


def _record(kind: str) -> Recording:
    signal = simulate(Scenario(kind=kind, seconds=_SECONDS, noise=0.01, wander=0.1)).signal
    signal = signal - signal.mean()
    samples = array("h", np.round(signal * _HEIGHT / np.abs(signal).max()).astype(int))
    monitor = Monitor(kind, kernels="portable", baseline="adaptive")
    monitor.push(samples[:-_NOTED_SAMPLES])
    recording, profiler = Recording(), sys.getprofile()
    sys.setprofile(recording.note)
    try:
        monitor.push(samples[-_NOTED_SAMPLES:])
        monitor.skip(8)
    finally:
        sys.setprofile(profiler)
    recording.keep_few()
    return recording


def _shape(buffer: Any) -> tuple[str, int]:  # noqa: ANN401
    """Its type code, which is empty for bytes, and its size."""
    view = memoryview(buffer)
    return "" if view.readonly else view.format, view.nbytes


def _changes(old: bytes, new: bytes) -> Iterator[tuple[int, str]]:
    places = np.flatnonzero(np.frombuffer(old, np.uint8) != np.frombuffer(new, np.uint8))
    for run in np.split(places, np.flatnonzero(np.diff(places) > _GAP) + 1):
        if len(run):
            yield int(run[0]), b64encode(new[run[0] : run[-1] + 1]).decode()
