"""WFDB records, PhysioNet's format: a `.hea` header beside the signal files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from . import limits
from .contents import BLOCK, Block, Channel, Contents, Floats, plain_errors
from .words import UNITS, kind_of_unit, unit_key

_TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
_OWN_SUFFIXES = {".bdf", ".bwc", ".edf", ".log", ".mat", ".npy", ".npz", ".wav", ".xlsx"}
_LARGEST_HEADER = 1 << 24
_BLOCK = BLOCK  # frames: wfdb takes several times the memory of what it returns


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an extension."""
    if path.suffix == ".hea":
        return path
    suffix = path.suffix.lower()
    names = [path.name] if suffix in _TEXT_SUFFIXES else [path.name, path.stem]
    headers = (path.parent / f"{name}.hea" for name in names)
    header = next((header for header in headers if header.is_file()), None)
    if header and suffix in _OWN_SUFFIXES and path.is_file():
        # A file of another format belongs to the record only if the header names it.
        is_named = any(line.split()[0] == path.name for line in _lines(header)[1:])
        return header if is_named and suffix not in (".edf", ".bdf") else None
    return header


def read(header_path: Path) -> Contents:
    lines = _lines(header_path)
    if not lines:
        raise InputError("the WFDB header is empty; copy the record again")
    fields = lines[0].split()
    if len(fields) > 1 and fields[1].isdecimal():
        limits.check_channels(int(fields[1][:18]))
    folder = header_path.absolute().parent
    with _plain_errors():
        header = _read_header(folder / header_path.stem)
        segments = [(header_path.stem, header.sig_len)]
        layout = header
        if hasattr(header, "seg_name"):
            segments = list(zip(header.seg_name, header.seg_len, strict=True))
            layout = _read_header(folder / next(name for name, _ in segments if name != "~"))
        frames = sum(length or 0 for _, length in segments)
        channels = [
            Channel(
                layout.sig_name[index] or f"signal {index}",
                layout.units[index] or "",
                # The rate is the third field. Without it, wfdb would assume 250 Hz.
                float(header.fs * layout.samps_per_frame[index]) if len(fields) > 2 else None,
                frames * layout.samps_per_frame[index] or None,
                table=layout.samps_per_frame[index],
            )
            for index in range(layout.n_sig)
        ]

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        with _plain_errors():
            for name, length in segments:
                if length != 0 or layout is header:  # else it only gives the layout
                    yield from _read_segment(folder / name, length, layout, indexes)

    return Contents(channels, blocks)


def _lines(header: Path) -> list[str]:
    with header.open(encoding="latin-1") as file:
        text = file.read(_LARGEST_HEADER)
    return [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]


def _read_header(record: Path) -> Any:  # noqa: ANN401 - wfdb has no types
    import wfdb

    header = wfdb.rdheader(str(record))
    if not hasattr(header, "seg_name"):
        # wfdb drops what is not ASCII, which would turn µV into V.
        for index, line in enumerate(_lines(Path(f"{record}.hea"))[1 : 1 + header.n_sig]):
            if re.search("/(\xc2?\xb5|\xce\xbc)V", line):
                header.units[index] = "uV"
    return header


def _read_segment(
    record: Path,
    frames: int | None,
    layout: Any,  # noqa: ANN401
    indexes: Sequence[int],
) -> Iterator[Block]:
    """A segment may be a gap, or hold only some of the signals, in any order and unit."""
    import wfdb

    header = None if record.name == "~" else _read_header(record)
    names = header.sig_name or [] if header else []
    own = {
        column: index if names == layout.sig_name else names.index(layout.sig_name[index])
        for column, index in enumerate(indexes)
        if layout.sig_name[index] in names
    }
    # Format 8 holds differences, so it can only be read from the start.
    is_whole = not frames or (header and "8" in (header.fmt or ()))
    size = max(_BLOCK // max(len(names), 1), 1) if own else _BLOCK
    for start in [0] if is_whole else range(0, frames or 0, size):
        end = frames or None if is_whole else min(start + size, frames or 0)
        signals: list[Floats] = []
        if own:
            part = wfdb.rdrecord(str(record), start, end, list(own.values()), smooth_frames=False)
            signals = part.e_p_signal
        count = (
            len(signals[0]) if own else ((end or 0) - start) * layout.samps_per_frame[indexes[0]]
        )
        values = np.full((count, len(indexes)), np.nan)
        for (column, index), signal in zip(own.items(), signals, strict=True):
            assert header
            values[:, column] = signal * _factor(header.units[index], layout.units[indexes[column]])
        yield Block(values)


def _factor(unit: str, wanted: str) -> float:
    factors = UNITS.get(kind_of_unit(unit or "") or "", {})
    keys = unit_key(unit or ""), unit_key(wanted or "")
    return factors[keys[0]] / factors[keys[1]] if keys[1] in factors else 1.0


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with plain_errors("the WFDB record"):
            yield
    except FileNotFoundError as error:
        name = Path(error.filename or "a signal file").name
        raise InputError(f"the record needs {name}; put it beside the header") from error
