"""The live requests of the serial protocol: a board samples, and the host collects."""

import json
import struct
from dataclasses import asdict, dataclass

import numpy as np

from beatwarp import protocol
from beatwarp_ref import Model, Settings
from beatwarp_ref.fields import QUALITIES

from .board import Board, Stream
from .capture import Gap, Run, run_length
from .errors import InputError
from .job import Beats, Job
from .link import RefusedError

_MOST_A_READ = 250  # about a second's work for a slow board, well within the link's patience
_STATUS = struct.Struct("<IB")
_RUN = struct.Struct("<BHH")
_CAUSES = {1: "lost", 2: "lead_off"}


@dataclass(frozen=True)
class Wiring:
    """GPIO numbers. Without a `pin`, the board takes its usual one."""

    pin: int | None
    lead_off: tuple[int, ...] = ()


@dataclass(frozen=True)
class Update:
    """What the board's monitor was given since the last update, and what it reported."""

    runs: list[Run]
    beats: Beats
    late: int  # since the start
    quality: str


def load_baseline(board: Board) -> bytes | None:
    """The baseline that is saved on the board."""
    return board.link.request(protocol.LOAD_BASELINE) or None


class _LiveStream(Stream):
    """A stream without an end, which therefore keeps no beats."""

    def decode(self, words: bytes, done: int) -> Beats:
        self._words = bytearray(words)
        self._done_at_beat = [done] * (len(words) // (4 * len(self.layout["fields"])))
        return self.beats()


class Session:
    """One spell of sampling, which starts at once."""

    def __init__(self, board: Board, settings: Settings, model: Model, wiring: Wiring) -> None:
        self._link = board.link
        job = Job(np.empty(0, np.int16), np.empty(0, bool), settings, model)
        self._stream = _LiveStream(self._link, job, board.start(job).layout)
        self.samples = 0
        try:
            self.pin = self._link.request(protocol.SAMPLE, json.dumps(asdict(wiring)).encode())[0]
        except RefusedError as error:
            raise InputError(
                f"the board cannot sample ({error.reason}): "
                "check --pin and --lead-off, and that it is a Pico or an ESP32"
            ) from error

    def read(self, most: int | None = None) -> Update:
        """Wait for the next samples: an eighth of a second's, unless more have piled up."""
        count = min(most or _MOST_A_READ, _MOST_A_READ)
        reply = self._link.request(protocol.READ, struct.pack("<H", count))
        late, quality = _STATUS.unpack_from(reply)
        runs: list[Run] = []
        words = b""
        at = _STATUS.size
        while at < len(reply):
            sort, count, size = _RUN.unpack_from(reply, at)
            at += _RUN.size
            if sort:
                runs.append(Gap(_CAUSES[sort], count))
            else:
                runs.append(np.frombuffer(reply, "<i2", count, at))
                at += 2 * count
            words += reply[at : at + size]
            at += size
        self.samples += sum(map(run_length, runs))
        return Update(runs, self._stream.decode(words, self.samples), late, QUALITIES[quality])

    def finish(self) -> Beats:
        """Stop sampling, and return the last beats."""
        self._link.request(protocol.HALT)
        return self._stream.decode(self._link.request(protocol.FINISH), self.samples)

    def save_baseline(self) -> bool:
        """Have the board save its baseline, if it has learned one."""
        return self._link.request(protocol.SAVE_BASELINE) == b"\x01"
