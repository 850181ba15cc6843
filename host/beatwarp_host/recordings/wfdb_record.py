"""WFDB records, PhysioNet's format: a `.hea` header beside the signal files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import InputError
from .contents import Channel, Contents, Floats

_TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}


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

    def load(index: int) -> tuple[Floats, None]:
        with _plain_errors():
            signals = wfdb.rdrecord(record, channels=[index], smooth_frames=False).e_p_signal
        return np.asarray(signals[0], dtype=np.float64), None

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
