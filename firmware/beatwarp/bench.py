"""The agent's requests for `beatwarp bench` (docs/performance.md). It imports this on first use."""

import json
from array import array

from . import protocol
from .compat import const
from .garbage import Allocations, Garbage, heap, longest_collection
from .heap import heap_lock, heap_unlock, makes_garbage
from .monitor import Monitor
from .stopwatch import Overheads, Stopwatch, baseline_is_learned, clock_hz, ticks_diff, ticks_us

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BLOCK = const(25)
_BUSY_EVERY_US = const(300_000)


def state_bytes(thing: object, seen: "set[int]") -> int:
    """The size of every buffer that an object of the firmware holds, however deep."""
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, (bytes, bytearray, array)):
        return len(bytes(thing))
    if getattr(type(thing), "__module__", "").startswith("beatwarp."):
        thing = list(thing.__dict__.values())
    if isinstance(thing, (list, tuple)):
        return sum(state_bytes(item, seen) for item in thing)
    return 0


class Bench:
    """One pass of a signal through a monitor: a plain one, or with `profile` a timed one."""

    def __init__(
        self,
        arguments: "dict[str, Any]",
        options: "dict[str, Any]",
        write: "Callable[[bytes], object]",
    ) -> None:
        profile, self._locks = bool(options.get("profile")), options.get("lock")
        self._arguments, self._write = arguments, write
        self._busy = protocol.encode(0, protocol.BUSY)
        self._untidy = untidy = makes_garbage(arguments["kernels"])
        # Counting garbage takes time, so it is left to the pass that does not give the total.
        garbage = Garbage() if heap and profile and untidy else None
        self._counter = Allocations() if heap and not (profile or untidy) else garbage
        self._clock = garbage.clock if garbage else ticks_us
        self._stopwatch = Stopwatch(self._clock) if profile else None
        self._monitor = (
            self._stopwatch.build(arguments) if self._stopwatch else Monitor(**arguments)
        )

    def describe(self) -> bytes:
        from .model import bundled

        overheads = Overheads(self._clock)
        self._run(overheads.measure)
        facts = {
            "clock_hz": clock_hz(),
            "reading_ns": overheads.reading,
            "wrapping_ns": overheads.wrapping,
        }
        if not self._stopwatch:
            facts["state_bytes"] = state_bytes(self._monitor, set())
            facts["usual_model"] = self._arguments["model"] in (None, bundled(self._monitor.kind))
            facts["collection_us"] = longest_collection() if self._untidy else None
        return json.dumps(facts).encode()

    def time(self, payload: bytes) -> bytes:
        """Push the samples in blocks. The first byte says whether they are missing instead."""
        if not len(payload) % 2:
            raise ValueError("a flag takes one byte, and a sample two")
        step, monitor = 2 * BLOCK, self._monitor
        blocks = [array("h", payload[at : at + step]) for at in range(1, len(payload), step)]
        inputs = [len(block) for block in blocks] if payload[0] else blocks
        method = monitor.skip if payload[0] else monitor.push
        times = [0] * len(blocks)
        result: dict[str, Any] = {"learned": baseline_is_learned(monitor), "times": times}

        def feed() -> None:
            self._feed(method, inputs, times)

        if self._counter:
            self._counter.start()
        try:
            self._run(feed)
        finally:
            allocated = self._counter.stop() if self._counter else None
        result["allocated"] = allocated
        if self._stopwatch:
            result.update(self._stopwatch.take())
        return json.dumps(result).encode()

    def _run(self, work: "Callable[[], None]") -> None:
        if self._locks:
            heap_lock()
        try:
            work()
        finally:
            if self._locks:
                heap_unlock()

    def _feed(self, method: "Callable[..., None]", inputs: "list[Any]", times: "list[int]") -> None:
        clock = ticks_us
        spoke_at = clock()
        for index in range(len(inputs)):
            block = inputs[index]
            start = clock()
            method(block)
            end = clock()
            times[index] = ticks_diff(end, start)
            if ticks_diff(end, spoke_at) > _BUSY_EVERY_US:
                self._write(self._busy)
                spoke_at = end
