"""The agent's requests for `beatwarp bench` (docs/performance.md). It imports this on first use."""

import gc
import json
from array import array

from . import protocol
from .compat import const
from .heap import heap_lock, heap_unlock, makes_garbage
from .monitor import Monitor
from .stopwatch import Overheads, Stopwatch, baseline_is_learned, ticks_diff, ticks_us

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BLOCK = const(25)
_BUSY_EVERY_US = const(300_000)
_LOOK_EVERY = const(500_000)  # cycles: about what a look takes, and too few to fill a heap

_heap_used: "Any" = getattr(gc, "mem_alloc", None)  # CPython has none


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


class _Garbage:
    """Counts what is allocated. It does the collecting meanwhile, so that none goes unseen."""

    def __init__(self) -> None:
        self._count = self._live = self._limit = self._looked_at = 0
        hertz = _clock_hz()
        self._every_us = _LOOK_EVERY * 1000 // (hertz // 1000) if hertz else 0

    def start(self) -> None:
        gc.collect()
        gc.disable()
        self._limit = self._limit or gc.mem_free() // 4  # type: ignore[attr-defined]
        self._count, self._live = 0, _heap_used()
        self._looked_at = ticks_us()

    def look(self) -> int:
        """Make room if need be. Returns the microseconds that this took."""
        start = ticks_us()
        if ticks_diff(start, self._looked_at) < self._every_us:
            return 0
        made = _heap_used() - self._live
        if made > self._limit:
            gc.collect()
            self._count += made
            self._live = _heap_used()
        self._looked_at = ticks_us()
        spent: int = ticks_diff(self._looked_at, start)
        return spent

    def stop(self) -> int:
        made: int = self._count + _heap_used() - self._live
        gc.enable()
        return made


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
        # Garbage can outgrow the heap within one push, so it is counted between kernels.
        self._garbage = garbage = _Garbage() if _heap_used and profile == untidy else None
        self._stopwatch = None
        if profile:
            self._stopwatch = Stopwatch(garbage.look) if garbage else Stopwatch()
        self._monitor = (
            self._stopwatch.build(arguments) if self._stopwatch else Monitor(**arguments)
        )

    def describe(self) -> bytes:
        from .model import bundled

        overheads = Overheads()
        self._run(overheads.measure)
        facts = {
            "clock_hz": _clock_hz(),
            "reading_ns": overheads.reading,
            "wrapping_ns": overheads.wrapping,
        }
        if not self._stopwatch:
            facts["state_bytes"] = state_bytes(self._monitor, set())
            facts["usual_model"] = self._arguments["model"] in (None, bundled(self._monitor.kind))
            facts["collection_us"] = _longest_collection() if self._untidy else None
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

        if self._garbage:
            self._garbage.start()
        try:
            self._run(feed)
        finally:
            allocated = self._garbage.stop() if self._garbage else None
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


def _clock_hz() -> "int | None":
    try:
        from machine import freq
    except ImportError:
        return None
    hertz = freq()
    return int(hertz[0] if isinstance(hertz, tuple) else hertz)  # an STM32 lists its buses too


def _longest_collection() -> int:
    """The microseconds to collect a heap that is full of the smallest objects."""
    gc.disable()
    try:
        while True:
            _ = (gc, gc)
    except MemoryError:
        start = ticks_us()
        gc.collect()
        spent: int = ticks_diff(ticks_us(), start)
        return spent
    finally:
        gc.enable()
