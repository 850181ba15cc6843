"""Captures: what a live board sampled and reported, laid out as docs/formats.md says."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatwarp_ref import Model, Settings
from beatwarp_ref.fields import ABSENT, FS, beat_fields

from .errors import InputError
from .job import Beats, Job

SUFFIX = ".bwc"
FORMAT = "beatwarp capture"
VERSION = 1

_LONGEST_GAP = 0xFFFF


class Gap(NamedTuple):
    """Samples that are missing. The cause is "lost" or "lead_off"."""

    cause: str
    length: int


Run = NDArray[np.int16] | Gap


@dataclass(frozen=True)
class Capture:
    """`ended` is whether the board was told of the end, and so reported its last beats."""

    job: Job
    beats: Beats
    ended: bool


def run_length(run: Run) -> int:
    return run.length if isinstance(run, Gap) else len(run)


class CaptureWriter:
    """Appends whole lines, each of which leaves a capture that opens."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path = path
        self._file = file

    def begin(self, settings: Settings, model: Model, board: str) -> None:
        stored = asdict(settings)
        if isinstance(settings.baseline, bytes):
            stored["baseline"] = {"saved": settings.baseline.hex()}
        self._write(
            format=FORMAT,
            version=VERSION,
            fs=FS,
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            board=board,
            settings=stored,
            fields=beat_fields(settings.kind),
            model=json.loads(model.to_text()),
        )

    def add(self, runs: list[Run], beats: Beats, late: int, *, end: bool = False) -> None:
        rows = np.column_stack(list(beats.values())).tolist()
        self._write(
            runs=[
                {run.cause: run.length} if isinstance(run, Gap) else run.tolist() for run in runs
            ],
            beats=[[None if value == ABSENT else value for value in row] for row in rows],
            late=late,
            **({"end": True} if end else {}),
        )

    def _write(self, **entries: object) -> None:
        try:
            self._file.write(json.dumps(entries, separators=(",", ":")).encode() + b"\n")
            self._file.flush()
            if entries.get("beats") or entries.get("end"):  # about once a second
                os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(
                f"cannot add to {self.path} ({error.strerror}), which keeps what came before; "
                "make room, or give another --out"
            ) from error


@contextmanager
def new_capture(folder: Path, kind: str) -> Iterator[CaptureWriter]:
    """A capture under a name that no file had. It is removed again if nothing is written."""
    stem = f"{kind}-{datetime.now():%Y%m%d-%H%M%S}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for attempt in count(1):
            path = folder / f"{stem}{f'-{attempt}' if attempt > 1 else ''}{SUFFIX}"
            with suppress(FileExistsError):
                file = path.open("xb")
                break
    except OSError as error:
        raise InputError(
            f"cannot write in {folder} ({error.strerror}); give another --out"
        ) from error
    try:
        yield CaptureWriter(path, file)
    finally:
        with suppress(OSError):  # a failed write has been reported
            file.close()
            if not path.stat().st_size:
                path.unlink()


def read_capture(path: Path) -> Capture:
    """Raises InputError, which leaves it to the caller to name the file, or OSError."""
    with path.open("rb") as file:
        settings, model, fields = _read_head(file.readline())
        runs: list[Run] = []
        rows = [np.empty((0, len(fields)), np.int64)]
        ended = False
        for number, line in enumerate(file, 2):
            if not line.endswith(b"\n"):
                break  # the writer was cut off
            try:
                entry = json.loads(line)
                runs += map(_read_run, entry["runs"])
                rows += [_read_beat(row, len(fields)) for row in entry["beats"]]
                ended = entry.get("end") is True
            except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
                raise InputError(
                    f"line {number} is damaged; a copy of the lines before it will open"
                ) from None
    if not runs:
        raise InputError("it holds no samples; record it again")
    missing = np.repeat([isinstance(run, Gap) for run in runs], list(map(run_length, runs)))
    samples = np.zeros(len(missing), np.int16)
    samples[~missing] = np.concatenate([[], *(run for run in runs if not isinstance(run, Gap))])
    table = np.vstack(rows)
    beats = {name: table[:, fields.index(name)] for name in beat_fields(settings.kind)}
    return Capture(Job(samples, missing, settings, model), beats, ended)


def _read_head(line: bytes) -> tuple[Settings, Model, list[str]]:
    try:
        head = json.loads(line)
        if head["format"] != FORMAT:
            raise ValueError("another format")
        if head["version"] != VERSION:
            raise InputError(f"it is a capture of version {head['version']}; upgrade beatwarp")
        settings = Settings(**{name: _setting(value) for name, value in head["settings"].items()})
        model = Model.from_text(json.dumps(head["model"]))
        fields = list(head["fields"])
        if model.kind != settings.kind or not set(beat_fields(model.kind)) <= set(fields):
            raise ValueError("parts that do not fit")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "its first line is not a capture's; give a file that `beatwarp monitor` wrote"
        ) from None
    return settings, model, fields


def _setting(value: Any) -> Any:  # noqa: ANN401 - whatever the file holds
    if isinstance(value, dict):
        return bytes.fromhex(value["saved"])
    return tuple(map(_setting, value)) if isinstance(value, list) else value


def _read_run(run: object) -> Run:
    if isinstance(run, dict):
        [(cause, length)] = run.items()
        if isinstance(length, int) and 0 < length <= _LONGEST_GAP:
            return Gap(cause, length)
    elif isinstance(run, list) and run and all(isinstance(value, int) for value in run):
        return np.array(run, np.int16)
    raise ValueError("neither samples nor a gap")


def _read_beat(row: list[int | None], width: int) -> NDArray[np.int64]:
    return np.array([ABSENT if value is None else value for value in row], np.int64).reshape(width)
