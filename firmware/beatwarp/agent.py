"""Serves the monitor to a host over the serial console (docs/protocol.md)."""

import json
import struct
import sys
from array import array
from binascii import unhexlify

from . import kernels, protocol
from .beat import LABELS, LEVELS, QUALITIES, STAGES, WRAP
from .checksums import StageChecksums
from .compat import const, forget
from .console import pass_lines
from .heap import heap_lock, heap_unlock, makes_garbage
from .monitor import Monitor
from .responder import Responder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import IO, Any

    from .bench import Bench
    from .live import Live

__all__ = ("serve",)

_ABSENT = const(-(1 << 29))
_MAX_BEATS = const(32)  # for one request: twice what the monitor reports in one call
_LINE_LIMIT = 2 * protocol.MAX_LINE  # A frame that lost its line end runs into its own repeat.
_NAMES = {"label": LABELS, "level": LEVELS, "quality": QUALITIES}


def serve(reader: "IO[bytes] | None" = None, writer: "IO[bytes] | None" = None) -> None:
    """Answer a host until Ctrl-C, or until the input ends.

    The streams default to the console. `writer` must not buffer.
    """
    write: Callable[[bytes], object] = (writer or sys.stdout.buffer).write
    if sys.platform == "esp32":
        from .live import in_pieces

        write = in_pieces(write)
    agent = _Agent(write)
    responder = Responder(agent.commands, write)
    try:
        if reader is None:
            pass_lines(responder.receive, _LINE_LIMIT)
        else:
            while line := reader.readline(_LINE_LIMIT):
                responder.receive(line)
    finally:
        agent.halt()


def _tuples(value: object) -> object:
    """JSON has only lists, where the monitor takes tuples, and no bytes."""
    if isinstance(value, dict):
        return unhexlify(value["saved"])
    return tuple(_tuples(item) for item in value) if isinstance(value, list) else value


def _survey_kernels() -> "list[str]":
    """The sets that load here: the board's choice first, and last those that it passed over."""
    chosen = kernels.load()[0]
    found = []
    for name in kernels.NAMES:
        try:
            found.append(kernels.load(name)[0])
        except ValueError:
            pass
        _keep_only(chosen)
    failed = _passed_over()
    return [name for name in found if name not in failed] + [n for n in found if n in failed]


def _passed_over() -> "list[str]":
    return [name for name in kernels.NAMES if not kernels.verdicts.get(name, True)]


def _keep_only(wanted: str) -> None:
    for name in kernels.NAMES:
        if name != wanted:
            forget("beatwarp.kernels." + name)


def _locked(probe: "Callable[[int, int], None]") -> "Callable[[int, int], None]":
    """The checksums' probe unlocks the heap at times, and on a Pico that locks an unlocked one."""

    def call(stage: int, value: int) -> None:
        heap_lock()
        try:
            probe(stage, value)
        finally:
            heap_unlock()

    return call


def _score_coherence(payload: bytes) -> bytes:
    if len(payload) % 8:
        raise ValueError("the beat and the template take four bytes a sample each")
    try:
        from .coherence import score
    except ImportError:
        raise ValueError("this image has no ulab") from None
    from .stopwatch import ticks_diff, ticks_us

    samples = array("f", payload)
    half = len(samples) // 2
    start = ticks_us()
    pp, pa = score(samples[:half], samples[half:])
    return json.dumps({"pp": pp, "pa": pa, "us": ticks_diff(ticks_us(), start)}).encode()


class _Stream:
    """One monitor, run with the heap locked, and the beats that it reports meanwhile."""

    def __init__(
        self, arguments: "dict[str, Any]", checksums: bool, write: "Callable[[bytes], object]"
    ) -> None:
        self._write = write
        self._busy = protocol.encode(0, protocol.BUSY)
        self.checksums = StageChecksums(len(STAGES)) if checksums else None
        self._locks = not makes_garbage(arguments["kernels"])
        probe: Callable[[int, int], None] | None = None
        if self.checksums:
            probe = self.checksums.probe if self._locks else _locked(self.checksums.probe)
        self.monitor = Monitor(on_beat=self._keep_beat, probe=probe, **arguments)
        self._columns = tuple((field, _NAMES.get(field)) for field in self.monitor.fields)
        self._words = array("i", bytes(4 * _MAX_BEATS * len(self._columns)))
        self._filled = 0

    def run(self, method: "Callable[..., None]", argument: object = None) -> bytes:
        """Call one of the monitor's methods, and return the beats that it reports."""
        self._filled = 0
        if self._locks:
            heap_lock()
        try:
            if argument is None:
                method()
            else:
                method(argument)
        finally:
            if self._locks:
                heap_unlock()
        return bytes(self._words[: self._filled]) if self._filled else b""

    def _keep_beat(self, beat: object) -> None:
        words = self._words
        slot = self._filled
        if slot:
            self._write(self._busy)  # A run of beats can outlast the host's patience.
        for field, names in self._columns:
            value = getattr(beat, field)
            if value is None:
                value = _ABSENT
            elif names:
                value = names.index(value)
            words[slot] = value
            slot += 1
        self._filled = slot


class _Agent:
    """The commands. Each takes the request's payload and returns the reply's."""

    def __init__(self, write: "Callable[[bytes], object]") -> None:
        self._write = write
        self._stream: _Stream | None = None
        self._live: Live | None = None
        self._bench: Bench | None = None
        self._kernels = _survey_kernels()
        self.commands: dict[int, Callable[[bytes], bytes]] = {
            protocol.HELLO: self._hello,
            protocol.START: self._start,
            protocol.PUSH: self._push,
            protocol.SKIP: self._skip,
            protocol.FINISH: self._finish,
            protocol.CHECKSUMS: lambda _: self._checksums().report(),
            protocol.WATCH: self._watch,
            protocol.VALUES: lambda _: self._checksums().take_values(),
            protocol.SAMPLE: lambda wiring: self._go_live().sample(self._started(), wiring),
            protocol.READ: lambda count: self._go_live().read(count),
            protocol.HALT: self.halt,
            protocol.SAVE_BASELINE: lambda _: self._go_live().save(self._started().monitor),
            protocol.LOAD_BASELINE: lambda _: self._go_live().load(),
            protocol.BENCH: self._start_bench,
            protocol.TIME: self._time,
            protocol.COHERENCE: _score_coherence,
        }

    def halt(self, _: bytes = b"") -> bytes:
        if self._live:
            self._live.halt()
        return b""

    def _go_live(self) -> "Live":
        from .live import Live

        self._live = self._live or Live()
        return self._live

    def _drop_monitor(self) -> None:
        self.halt()
        self._stream = self._bench = None

    def _read_job(self, payload: bytes) -> "tuple[dict[str, Any], dict[str, Any]]":
        """The options, and a monitor's arguments. It first makes room for that monitor."""
        self._drop_monitor()
        text, model = payload.split(b"\n", 1)
        options = json.loads(text)
        arguments = {name: _tuples(value) for name, value in options["settings"].items()}
        arguments["model"] = model or None
        arguments["kernels"] = wanted = options.get("kernels") or self._kernels[0]
        _keep_only(wanted)
        return options, arguments

    def _hello(self, _: bytes) -> bytes:
        self._drop_monitor()
        greeting = {
            "protocol": protocol.VERSION,
            "runtime": sys.implementation.name,
            "version": sys.implementation.version[:4],
            "platform": sys.platform,
            "kernels": self._kernels,
            "passed_over": _passed_over(),
            "commands": sorted(self.commands),
        }
        return json.dumps(greeting).encode()

    def _start(self, payload: bytes) -> bytes:
        options, arguments = self._read_job(payload)
        self._stream = _Stream(arguments, bool(options.get("checksums")), self._write)
        layout = {
            "kernels": self._stream.monitor.kernels,
            "fields": self._stream.monitor.fields,
            "names": _NAMES,
            "absent": _ABSENT,
            "wrap": WRAP,
            "stages": STAGES,
        }
        return json.dumps(layout).encode()

    def _push(self, payload: bytes) -> bytes:
        if len(payload) % 2:
            raise ValueError("a sample takes two bytes")
        stream = self._started()
        return stream.run(stream.monitor.push, array("h", payload))

    def _skip(self, payload: bytes) -> bytes:
        if len(payload) != 2:
            raise ValueError("a count takes two bytes")
        stream = self._started()
        return stream.run(stream.monitor.skip, struct.unpack("<H", payload)[0])

    def _finish(self, _: bytes) -> bytes:
        stream = self._started()
        return stream.run(stream.monitor.finish)

    def _watch(self, payload: bytes) -> bytes:
        if len(payload) != 1:
            raise ValueError("a stage takes one byte")
        self._checksums().watch(payload[0])
        return b""

    def _start_bench(self, payload: bytes) -> bytes:
        from .bench import Bench

        options, arguments = self._read_job(payload)
        self._bench = Bench(arguments, options, self._write)
        return self._bench.describe()

    def _time(self, payload: bytes) -> bytes:
        if self._bench is None:
            raise ValueError("no bench was started")
        return self._bench.time(payload)

    def _started(self) -> _Stream:
        if self._stream is None:
            raise ValueError("no stream was started")
        return self._stream

    def _checksums(self) -> StageChecksums:
        checksums = self._started().checksums
        if checksums is None:
            raise ValueError("the stream was started without checksums")
        return checksums
