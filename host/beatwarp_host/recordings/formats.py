"""Which reader a file needs. A reader is a module with `read(path) -> Contents`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..capture import SUFFIX
from ..errors import InputError
from . import array_files, capture_file, edf_file, text, wav_file, wfdb_record, workbook
from .contents import Contents

_BY_SUFFIX = {
    ".hea": wfdb_record.read,
    SUFFIX: capture_file.read,
    ".edf": edf_file.read,
    ".bdf": edf_file.read,
    ".wav": wav_file.read,
    ".npy": array_files.read,
    ".npz": array_files.read,
    ".mat": array_files.read,
}
_BY_START = {
    rb"0 {7}.{160}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d|\xffBIOSEMI": edf_file.read,
    rb"(RIFF|RIFX|RF64)....WAVE": wav_file.read,
    rb"\x93NUMPY|MATLAB \d\.\d MAT-file": array_files.read,
    rb'\{"format":"beatwarp capture"': capture_file.read,
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DECIMAL_MARKS = {None: "", "point": ".", "comma": ","}


def main_file(path: Path) -> Path:
    """The file that stands for a recording: `101.hea` for `101` or `101.dat`."""
    try:
        return wfdb_record.find_header(path) or path
    except OSError:  # reading it will say why
        return path


@contextmanager
def opened(path: Path, decimal: str | None = None) -> Iterator[Contents]:
    """The contents of a `main_file`. Errors leave it to the caller to name the file."""
    try:
        yield _read(path, _DECIMAL_MARKS[decimal])
    except OSError as error:
        is_folder = isinstance(error, IsADirectoryError)
        cure = "name a recording in it" if is_folder else "check the path"
        raise InputError(f"cannot be read ({error.strerror or error}); {cure}") from error


def _read(path: Path, decimal: str) -> Contents:
    start, suffix = b"", path.suffix.lower()
    if path.is_file():  # a pipe would lose what is read here
        with path.open("rb") as file:
            start = file.read(256)
    for pattern, read in _BY_START.items():
        if re.match(pattern, start, re.DOTALL):
            return read(path)
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix](path)
    if start.startswith(_OLD_EXCEL):
        raise InputError("it is an old or a locked Excel workbook; save it as .xlsx or CSV")
    if start.startswith(b"PK\3\4") and suffix in (".xlsx", ".xlsm"):
        return workbook.read(path, decimal)
    if start.startswith((b"PK\3\4", b"\x1f\x8b")):
        raise InputError("it is an archive; unpack it, or save it as .xlsx or CSV")
    return text.read(path, decimal)
