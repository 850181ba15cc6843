"""Times a monitor's stages and kernels from outside. Only a bench imports this."""

from . import monitor as pipeline
from .compat import const
from .monitor import Monitor

try:
    from time import ticks_diff, ticks_us  # type: ignore[attr-defined]
except ImportError:
    from operator import sub as ticks_diff
    from time import perf_counter_ns

    def ticks_us() -> int:
        return perf_counter_ns() // 1000


TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .kernels import Kernels

__all__ = ("Overheads", "Stopwatch", "baseline_is_learned", "clock_hz", "ticks_diff", "ticks_us")

# All that a bench knows of the monitor's insides.
STAGE_METHODS = (
    ("condition", "_condition"),
    ("detect", "_detector.find"),
    ("label", "_analyst.locate"),
    ("label", "_analyst.label"),
    ("frame", "_warper.frame"),
    ("warp", "_warper.match"),
    ("key_points", "_analyst.delineate"),
    ("ratios", "_ratios.compare"),
    ("ratios", "_baseline.learn"),
    ("level", "_level.update"),
    ("other", "push"),
    ("other", "skip"),
)
_LEARNED = "_baseline.ready"
_LOADER = "load"  # by which the monitor's module gets its kernels
CELLS = const(5)  # in `work`, the third argument of the kernel `warp`

# A tally. Times are in microseconds.
_CALLS = const(0)
_SPENT = const(1)
_LONGEST = const(2)
_ELSEWHERE = const(3)  # of _SPENT, in other stages and in the wrappers of what it called
_KERNELS_CALLED = const(4)
_STAGES_CALLED = const(5)
_EVALUATED = const(6)
_SLOTS = const(7)

_ROUNDS = const(100)


def clock_hz() -> "int | None":
    try:
        from machine import freq
    except ImportError:
        return None
    hertz = freq()
    return int(hertz[0] if isinstance(hertz, tuple) else hertz)  # an STM32 lists its buses too


def baseline_is_learned(monitor: Monitor) -> bool:
    return bool(getattr(*_find(monitor, _LEARNED)))


def _find(owner: object, path: str) -> "tuple[object, str]":
    *parents, name = path.split(".")
    for parent in parents:
        owner = getattr(owner, parent, None)
    if not hasattr(owner, name):
        raise AttributeError("the bench looks for " + path)
    return owner, name


class _Timed:
    """Stands in for one function. It spells out the arguments, since `*args` would allocate."""

    def __init__(
        self,
        watch: "Stopwatch",
        function: "Callable[..., object]",
        tally: "list[int]",
        sort: int,
        warps: bool,
    ) -> None:
        self._watch, self._function, self._tally = watch, function, tally
        self._sort, self._warps = sort, warps

    def call(
        self, a: object = ..., b: object = ..., c: object = ..., d: object = ..., e: object = ...
    ) -> object:
        # Its own time depends on the arguments, so it is taken at each call, not calibrated.
        clock = self._watch.clock
        entered = clock()
        watch, tally, function = self._watch, self._tally, self._function
        caller, watch.running = watch.running, tally
        if e is not ...:
            start = clock()
            result, end = function(a, b, c, d, e), clock()
        elif d is not ...:
            start = clock()
            result, end = function(a, b, c, d), clock()
        elif c is not ...:
            start = clock()
            result, end = function(a, b, c), clock()
        elif b is not ...:
            start = clock()
            result, end = function(a, b), clock()
        elif a is not ...:
            start = clock()
            result, end = function(a), clock()
        else:
            start = clock()
            result, end = function(), clock()
        watch.running, spent = caller, ticks_diff(end, start)
        tally[_CALLS] += 1
        tally[_SPENT] += spent
        if spent > tally[_LONGEST]:
            tally[_LONGEST] = spent
        if self._warps:
            tally[_EVALUATED] += c[CELLS]  # type: ignore[index]
        caller[self._sort] += 1
        if self._sort == _KERNELS_CALLED:  # A kernel is part of the stage that calls it.
            caller[_ELSEWHERE] -= spent
        caller[_ELSEWHERE] += ticks_diff(clock(), entered)
        return result


class _TimedKernels:
    """Gets an attribute for each of a set's."""


class Stopwatch:
    """Keeps a tally for each stage and each kernel. `running` is that of the innermost."""

    def __init__(self, clock: "Callable[[], int]" = ticks_us) -> None:
        self.clock = clock
        self.running = [0] * _SLOTS
        self._stages: dict[str, list[int]] = {}
        self._kernels: dict[str, list[int]] = {}

    def build(self, arguments: "dict[str, Any]") -> Monitor:
        """A monitor whose stages and kernels are timed."""
        load = getattr(*_find(pipeline, _LOADER))

        def load_timed(wanted: "str | None") -> "tuple[str, Kernels]":
            name, kernels = load(wanted)
            return name, self._time_kernels(kernels)

        setattr(pipeline, _LOADER, load_timed)
        try:
            monitor = Monitor(**arguments)
        finally:
            setattr(pipeline, _LOADER, load)
        for stage, path in STAGE_METHODS:
            owner, name = _find(monitor, path)
            tally = self._stages.setdefault(stage, [0] * _SLOTS)
            timed = _Timed(self, getattr(owner, name), tally, _STAGES_CALLED, False)
            setattr(owner, name, timed.call)
        return monitor

    def _time_kernels(self, kernels: "Kernels") -> _TimedKernels:
        timed = _TimedKernels()
        for name in dir(kernels):
            if name[0] != "_":
                value = getattr(kernels, name)
                if callable(value):
                    tally = self._kernels[name] = [0] * _SLOTS
                    value = _Timed(self, value, tally, _KERNELS_CALLED, name == "warp").call
                setattr(timed, name, value)
        return timed

    def take(self) -> "dict[str, dict[str, list[int]]]":
        """The tallies since the last call."""
        self.running = [0] * _SLOTS
        return {"stages": _take(self._stages), "kernels": _take(self._kernels)}


def _take(tallies: "dict[str, list[int]]") -> "dict[str, list[int]]":
    taken = {name: tally[:] for name, tally in tallies.items() if tally[_CALLS]}
    for name in taken:
        tallies[name][:] = [0] * _SLOTS
    return taken


class Overheads:
    """What timing costs beyond that which a wrapper sees of itself.

    `reading` adds to a time taken. `wrapping`, entering and leaving a wrapper, to the caller's.
    """

    def __init__(self, clock: "Callable[[], int]") -> None:
        self._clock = clock
        self.reading = self.wrapping = 0  # nanoseconds
        watch = Stopwatch(clock)
        self._caller = watch.running
        self._wrapped = _Timed(watch, _nothing, [0] * _SLOTS, _KERNELS_CALLED, False).call

    def measure(self) -> None:
        """It allocates nothing, so that it can run with the heap as the timed code has it."""
        clock, spent = self._clock, 0
        for _ in range(_ROUNDS):
            start, end = clock(), clock()
            spent += ticks_diff(end, start)
        self.reading = 1000 * spent // _ROUNDS
        added = _repeat(self._wrapped) - _repeat(_nothing)
        self.wrapping = 1000 * (added - self._caller[_ELSEWHERE]) // _ROUNDS


def _nothing(_a: int, _b: int, _c: int) -> None:
    pass


def _repeat(function: "Callable[[int, int, int], object]") -> int:
    start = ticks_us()
    for _ in range(_ROUNDS):
        function(0, 0, 0)
    spent: int = ticks_diff(ticks_us(), start)
    return spent
