"""EDF, EDF+ and BDF. edfio takes a BDF file only whole, so it is given some records at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from . import limits
from .contents import Block, Channel, Contents, Floats, plain_errors
from .words import kinds_in

_FIXED = 256  # the header's bytes for the file, and again for each signal
_RESERVED, _RECORDS, _SIGNALS = slice(192, 236), slice(236, 244), slice(252, 256)
_BEFORE_COUNTS = 216  # the bytes of a signal's fields before its samples in a record
_BYTES_AT_A_TIME = 1 << 22


class _Header(NamedTuple):
    content: bytes
    record_size: int
    records: int  # that the file holds whole
    claimed: int
    clock: int | None  # where in a record its time stands, if the records may leave gaps


def read(path: Path) -> Contents:
    with plain_errors("the EDF file"):
        header = _read_header(path)
        signals = _parse(header, _first_record(path, header)).signals
        channels = [_channel(signal, header) for signal in signals]
    notes = []
    if header.claimed > header.records:
        notes.append(f"it is cut short, at {header.records:,} of {header.claimed:,} records")

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        step = _BYTES_AT_A_TIME // header.record_size + 1
        with plain_errors("the EDF file"), path.open("rb") as file:
            file.seek(len(header.content))
            for start in range(0, header.records, step):
                records = file.read(min(step, header.records - start) * header.record_size)
                part = _parse(header, records).signals
                with warnings.catch_warnings(action="ignore"):
                    values = np.column_stack([part[index].data for index in indexes])
                yield Block(values, _times(header, records, part[indexes[0]]))

    return Contents(channels, blocks, notes=notes)


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        content = file.read(_FIXED)
        count = int(content[_SIGNALS])
        limits.check_channels(count)
        content += file.read(_FIXED * max(count, 0))
    first = _FIXED + count * _BEFORE_COUNTS
    width = 3 if content.startswith(b"\xff") else 2
    sizes = [width * int(content[at : at + 8]) for at in range(first, first + 8 * count, 8)]
    if min(sizes, default=0) <= 0:
        raise ValueError("a signal without samples")
    records = (path.stat().st_size - len(content)) // sum(sizes)
    if records <= 0:
        raise ValueError("not one whole record")
    clock = None
    if content[_RESERVED][3:5] == b"+D":
        labels = [content[_FIXED + 16 * n :][:16].strip()[1:] for n in range(count)]
        clock = sum(sizes[: labels.index(b"DF Annotations")])
    claimed = int(content[_RECORDS])
    claimed = claimed if claimed > 0 else records  # a recorder writes -1 until it has finished
    return _Header(content, sum(sizes), min(records, claimed), claimed, clock)


def _first_record(path: Path, header: _Header) -> bytes:
    with path.open("rb") as file:
        file.seek(len(header.content))
        return file.read(header.record_size)


def _parse(header: _Header, records: bytes) -> Any:  # noqa: ANN401 - an Edf or a Bdf
    import edfio

    content = bytearray(header.content)
    content[_RECORDS] = f"{len(records) // header.record_size:<8}".encode()
    reader = edfio.read_bdf if content.startswith(b"\xff") else edfio.read_edf
    with warnings.catch_warnings(action="ignore"):
        return reader(bytes(content) + records, header_encoding="latin-1")


def _channel(signal: Any, header: _Header) -> Channel:  # noqa: ANN401
    # The standard allows only ASCII, but µV is written in Latin-1 and in UTF-8 alike.
    unit = signal.physical_dimension.replace("\xc2\xb5", "µ").replace("\xce\xbc", "µ")
    kinds = kinds_in(signal.transducer_type)
    return Channel(
        signal.label,
        unit,
        float(signal.sampling_frequency),
        header.claimed * signal.samples_per_data_record,
        time_unit=None if header.clock is None else "s",
        hint=kinds[0] if len(kinds) == 1 else None,
    )


def _times(header: _Header, records: bytes, signal: Any) -> Floats | None:  # noqa: ANN401
    if header.clock is None:
        return None
    starts = []
    for at in range(header.clock, len(records), header.record_size):
        start = re.match(rb"[+-][\d.]+", records[at : at + 40])
        if not start:
            raise InputError("a record of the EDF+ file lacks its time; copy it again")
        starts.append(float(start[0]))
    steps = np.arange(signal.samples_per_data_record) / signal.sampling_frequency
    return np.ravel(np.add.outer(np.array(starts), steps))
