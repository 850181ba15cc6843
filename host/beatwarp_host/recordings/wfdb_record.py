"""WFDB records, PhysioNet's format: a `.hea` header beside the signal files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import InputError
from .contents import Channel, Contents, Floats

_TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
_BLOCK = 1 << 20  # frames at a time: wfdb takes several times the memory of what it returns


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an extension."""
    if path.suffix == ".hea":
        return path
    names = [path.name] if path.suffix.lower() in _TEXT_SUFFIXES else [path.name, path.stem]
    headers = (path.parent / f"{name}.hea" for name in names)
    return next((header for header in headers if header.is_file()), None)


def read(header_path: Path) -> Contents:
    text = header_path.read_text(encoding="latin-1")
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]
    if not lines:
        raise InputError("the WFDB header is empty; copy the record again")
    # The rate is the third field. Without it, wfdb would assume 250 Hz.
    states_rate = len(lines[0].split()) > 2

    import wfdb

    record = str(header_path.absolute().with_suffix(""))
    with _plain_errors():
        header = wfdb.rdheader(record, rd_segments=True)
        frames = header.sig_len or 0
        if isinstance(header, wfdb.MultiRecord):
            header = next(segment for segment in header.segments if segment)
        channels = [
            Channel(
                header.sig_name[index] or f"signal {index}",
                header.units[index] or "",
                float(header.fs * header.samps_per_frame[index]) if states_rate else None,
            )
            for index in range(header.n_sig)
        ]

    def read_frames(index: int, start: int = 0, end: int | None = None) -> Floats:
        with _plain_errors():
            part = wfdb.rdrecord(record, start, end, channels=[index], smooth_frames=False)
        return np.asarray(part.e_p_signal[0], dtype=np.float64)

    def load(index: int) -> tuple[Floats, None]:
        if frames <= _BLOCK or "8" in (header.fmt or ()):  # format 8 holds differences
            return read_frames(index), None
        read_frames(index, frames - 1, frames)  # a false length must fail before it takes memory
        values = np.empty((frames, header.samps_per_frame[index]))
        for start in range(0, frames, _BLOCK):
            block = values[start : start + _BLOCK]
            block[:] = read_frames(index, start, start + len(block)).reshape(block.shape)
        return values.ravel(), None

    return Contents(channels, load)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        name = Path(error.filename or "a signal file").name
        raise InputError(f"the record needs {name}; put it beside the header") from error
    except OSError:
        raise
    except Exception as error:  # wfdb meets a damaged file with any exception, even the bare one
        raise InputError(
            f"the WFDB record is damaged or cut short ({error}); copy it again"
        ) from error
