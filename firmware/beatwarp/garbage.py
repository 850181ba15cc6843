"""Measures what streaming allocates, and what collecting it takes. Only a bench imports this."""

import gc
import sys

from .compat import const
from .stopwatch import clock_hz, ticks_diff, ticks_us

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_LOOK_EVERY = const(400_000)  # cycles: about what a look takes, and too few to fill a heap
_TIMER_MS = const(2)

heap: "Any" = gc if hasattr(gc, "mem_alloc") else None  # CPython does not count


class Allocations:
    """Counts the bytes allocated from `start` to `stop`, which must fit in the heap."""

    def __init__(self) -> None:
        self._live = 0  # A new attribute allocates, so `start` must not be the one to add it.

    def start(self) -> None:
        gc.collect()
        gc.disable()
        self._live = heap.mem_alloc()

    def stop(self) -> int:
        made: int = heap.mem_alloc() - self._live
        gc.enable()
        return made


class Garbage(Allocations):
    """The same for any amount. One kernel call can fill the heap, so a timer collects meanwhile."""

    def __init__(self) -> None:
        super().__init__()
        hertz = clock_hz()
        self._every_us = _LOOK_EVERY * 1000 // (hertz // 1000) if hertz else 0
        self._collected = self._limit = self._paused = self._looked_at = 0
        self._may_look = False
        self._timer = None
        if hertz:
            from machine import Timer

            self._timer = Timer(0 if sys.platform == "esp32" else -1)

    def clock(self) -> int:
        """`ticks_us`, standing still while the heap is looked at."""
        self._look()
        now: int = ticks_us() - self._paused
        return now

    def start(self) -> None:
        super().start()
        self._collected, self._limit = 0, heap.mem_free() // 4
        self._looked_at, self._may_look = ticks_us(), True
        if self._timer:
            self._timer.init(period=_TIMER_MS, callback=self._look)

    def stop(self) -> int:
        self._may_look = False
        if self._timer:
            self._timer.deinit()
        self._paused = 0
        return super().stop() + self._collected

    def _look(self, _: object = None) -> None:
        may_look, self._may_look = self._may_look, False  # the timer can interrupt a look
        start = ticks_us()
        if may_look and ticks_diff(start, self._looked_at) >= self._every_us:
            made = heap.mem_alloc() - self._live
            if made > self._limit:
                gc.collect()
                self._collected += made
                self._live = heap.mem_alloc()
            self._looked_at = ticks_us()
            self._paused += ticks_diff(self._looked_at, start)
        self._may_look = may_look


def longest_collection() -> int:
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
