"""The commands of the serial protocol: a job, run on whatever board is behind a link."""

import json
import struct
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp import protocol
from beatwarp.kernels import NAMES
from beatwarp_ref import fields

from .errors import InputError, LinkError
from .job import Beats, Job, Progress
from .link import Link, RefusedError, printable

_SAMPLES_A_PUSH = protocol.MAX_PAYLOAD // 2
_SAMPLES_A_SKIP = 2 * fields.FS
_NAMES = {"label": fields.LABELS, "level": fields.LEVELS, "quality": fields.QUALITIES}
_RUNTIMES = {"micropython": "MicroPython", "cpython": "CPython"}


class Checksum(NamedTuple):
    """How many values a stage has put out, and their CRC-32 as little-endian 32-bit words."""

    length: int
    crc: int


class Board:
    """The firmware behind a link: a target for any number of jobs, one at a time.

    `kernels` is the set in use, out of those `offered`. `warnings` are lines for the user.
    """

    def __init__(self, link: Link, name: str, kernels: str | None = None, note: str = "") -> None:
        self.link = link
        self.greeting = greeting = self._greet()
        self.offered = offered = [printable(kernel_set) for kernel_set in greeting["kernels"]]
        if kernels is not None and kernels not in offered:
            raise InputError(f"{name} has no {kernels!r} kernels: {_cure(kernels, offered)}")
        self.kernels = kernels or offered[0]
        self.warnings = [
            f"warning: the {printable(failed)} kernels fail their self-test on {name}, and are "
            "passed over unless you name them; run beatwarp flash"
            for failed in greeting.get("passed_over", ())
        ]
        runtime = _RUNTIMES.get(greeting["runtime"], greeting["runtime"])
        version = ".".join(map(str, greeting["version"][:3]))
        if "preview" in greeting["version"]:
            version += "-preview"
        facts = [f"{runtime} {version} on {greeting['platform']}", f"{self.kernels} kernels"]
        if offered == ["portable"] and runtime == "MicroPython":
            facts[-1] += " (viper does not work there)"
        self.description = printable(f"{name}: " + ", ".join(filter(None, [*facts, note])))

    def run(self, job: Job, progress: Progress | None = None) -> Beats:
        """The beats of the whole job."""
        stream = self.start(job)
        for done in stream.feed():
            if progress:
                progress(done)
        return stream.beats()

    def start(self, job: Job, *, checksums: bool = False) -> "Stream":
        """Build a monitor for the job on the board, in place of any earlier one."""
        return Stream(self.link, job, self.set_up(protocol.START, job, checksums=checksums))

    def set_up(self, code: int, job: Job, **options: object) -> dict[str, Any]:
        """Send the job's settings and model with a request that builds a monitor."""
        self._greet()  # The last job may have been dropped in mid-request.
        options = {"settings": asdict(job.settings), "kernels": self.kernels} | options
        text = json.dumps(options, separators=(",", ":"), default=_as_json)
        try:
            reply = self.link.request(code, text.encode() + b"\n" + job.model.pack())
        except RefusedError as error:
            raise InputError(
                f"the board cannot take this job ({error.reason}): change the settings or the model"
            ) from error
        answer: dict[str, Any] = json.loads(reply)
        return answer

    def _greet(self) -> dict[str, Any]:
        hello = self.link.request(protocol.HELLO, bytes([protocol.VERSION]))
        greeting: dict[str, Any] = json.loads(hello)
        if greeting["protocol"] != protocol.VERSION:
            raise LinkError(
                f"the board speaks protocol {greeting['protocol']!r} and this host speaks "
                f"{protocol.VERSION}: run beatwarp flash"
            )
        return greeting


class Stream:
    """One job on its way through a board. Its beats so far outlive a failure of the link."""

    def __init__(self, link: Link, job: Job, layout: dict[str, Any]) -> None:
        self._link = link
        self._job = job
        self.layout = layout
        self._words = bytearray()
        self._done_at_beat: list[int] = []
        lacking = [name for name in fields.STAGES if name not in layout["stages"]]
        lacking += [
            name for name in fields.beat_fields(job.settings.kind) if name not in layout["fields"]
        ]
        if lacking:
            raise LinkError(f"the firmware lacks {', '.join(lacking)}: run beatwarp flash")

    def feed(self) -> Iterator[int]:
        """Send the job and end the stream. After each request, yields the samples sent so far."""
        beat_size = 4 * len(self.layout["fields"])
        for done, code, payload in _requests(self._job):
            reply = self._request(code, payload)
            self._words += reply
            self._done_at_beat += [done] * (len(reply) // beat_size)
            yield done

    def beats(self) -> Beats:
        """The beats so far, in the reference's terms."""
        announced = self.layout["fields"]
        table = _from_words(self._words).reshape(-1, len(announced))
        return {
            name: self._translate(name, table[:, announced.index(name)])
            for name in fields.beat_fields(self._job.settings.kind)
        }

    def checksums(self) -> dict[str, Checksum]:
        """Each stage's checksum so far."""
        pairs = struct.iter_unpack("<II", self._request(protocol.CHECKSUMS))
        return dict(zip(self.layout["stages"], map(Checksum._make, pairs), strict=True))

    def watch(self, stage: str) -> None:
        """Have the board keep what this stage puts out from now on."""
        self._link.request(protocol.WATCH, bytes([self.layout["stages"].index(stage)]))

    def take_values(self) -> NDArray[np.int64]:
        """What the watched stage has put out since the last call."""
        return _from_words(self._link.request(protocol.VALUES))

    def _request(self, code: int, payload: bytes = b"") -> bytes:
        try:
            return self._link.request(code, payload)
        except LinkError as error:
            error.beats = self.beats()
            raise

    def _translate(self, name: str, column: NDArray[np.int64]) -> NDArray[np.int64]:
        present = column != self.layout["absent"]
        values = column[present]
        if name in fields.position_fields(self._job.settings.kind):
            done = np.array(self._done_at_beat, dtype=np.int64)[present]
            values = unwrap(values, done, self.layout["wrap"])
        elif name in _NAMES:
            words = [self.layout["names"][name][index] for index in values]
            if unknown := set(words) - set(_NAMES[name]):
                raise LinkError(f"unknown {name} {min(unknown)!r}: run beatwarp flash")
            values = np.array([_NAMES[name].index(word) for word in words], dtype=np.int64)
        result = np.full(len(column), fields.ABSENT, dtype=np.int64)
        result[present] = values
        return result


def unwrap(positions: NDArray[np.int64], near: NDArray[np.int64], wrap: int) -> NDArray[np.int64]:
    """The sample numbers nearest to `near` that a counter modulo `wrap` shows as `positions`."""
    lead: NDArray[np.int64] = (positions - near + wrap // 2) % wrap - wrap // 2
    return near + lead


def _cure(wanted: str, offered: list[str]) -> str:
    choice = f"choose {' or '.join(offered)}"
    if wanted == "ulab":
        return f"{choice}, or run beatwarp flash --firmware with an image that has ulab"
    if wanted == "thumb":
        return f"{choice}, or use an Arm board that this release has flashed, or the emulator"
    return choice if wanted in NAMES else f"{choice}; the sets are {', '.join(NAMES)}"


def _as_json(value: bytes | np.generic) -> object:
    return {"saved": value.hex()} if isinstance(value, bytes) else value.item()


def _from_words(data: bytes | bytearray) -> NDArray[np.int64]:
    return np.frombuffer(data, "<i4").astype(np.int64)


def run_ends(missing: NDArray[np.bool_]) -> list[int]:
    """Where each run of present samples, or of missing ones, ends."""
    return [*(np.flatnonzero(missing[1:] != missing[:-1]) + 1).tolist(), len(missing)]


def _requests(job: Job) -> Iterator[tuple[int, int, bytes]]:
    """(samples sent once it is done, code, payload) for each request of a job."""
    done = 0
    for run_end in run_ends(job.missing):
        while done < run_end:
            start = done
            if job.missing[start]:
                done = min(start + _SAMPLES_A_SKIP, run_end)
                yield done, protocol.SKIP, struct.pack("<H", done - start)
            else:
                done = min(start + _SAMPLES_A_PUSH, run_end)
                yield done, protocol.PUSH, job.samples[start:done].astype("<i2").tobytes()
    yield len(job.samples), protocol.FINISH, b""
