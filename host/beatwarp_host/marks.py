"""Read the beats that are marked in a recording, from WFDB annotations or a CSV table."""

import csv
import io
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatwarp_ref.fields import FS, boundary_fields
from beatwarp_ref.lessons import Marks

from .errors import InputError
from .recordings import Recording

Floats = NDArray[np.float64]

# WFDB's beat symbols, in the groups of ANSI/AAMI EC57.
_GROUPS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}
_LABELS = {symbol: label for label, symbols in _GROUPS.items() for symbol in symbols}


def find_marks(path: Path, recording: Recording, wanted: str | None) -> Path | None:
    """The file that `--marks` names for a recording, or else the likeliest one beside it."""
    if wanted == "none":
        return None
    # LUDB names its annotations after the lead.
    usual = ("truth.csv", "q1c", recording.signal, "atr", "beats.csv")
    endings = usual if wanted is None else (wanted.removeprefix("."),)
    files = [path.parent / f"{recording.stem}.{ending}" for ending in endings]
    found = next((file for file in files if _is_file(file) and file != path), None)
    if found or wanted is None:
        return found
    if _is_file(Path(wanted)):
        return Path(wanted)
    raise InputError(f"there is no {files[0]}; give --marks a file, or an ending such as atr")


def read_marks(path: Path, recording: Recording, *, labels: bool, partial: bool) -> Marks:
    """The marks, at 250 Hz. A beat without a class has an empty name.

    `labels` asks for each beat's label in place of its class. With `partial`, the recording was
    cut short, and marks beyond its end are no mistake.
    """
    fields = [field for field in boundary_fields(recording.kind) if field != "end"]
    try:
        if path.suffix.lower() in (".csv", ".tsv", ".txt"):
            positions, names = _read_table(path, fields, labels)
        else:
            positions, names = _read_annotations(path, recording.fs, fields, labels)
        _check(positions, names, fields, math.inf if partial else len(recording.ticks))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    rows = np.arange(len(recording.ticks))
    at = np.interp(positions, rows, recording.ticks, right=np.nan) * FS / recording.fs
    order = np.argsort(at[:, 0])[: np.isfinite(at[:, 0]).sum()]
    by_model = path.name.endswith(".beats.csv")
    return Marks(at[order, 0], np.array(names, dtype=str)[order], at[order, 1:], by_model)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False


def _check(positions: Floats, names: list[str], fields: list[str], length: float) -> None:
    if not names:
        raise InputError("it marks no beat; give other --marks")
    sample, boundaries = positions[:, 0], positions[:, 1:]
    if sample.max() >= length:
        raise InputError(
            f"it marks sample {sample.max():.0f}, and the recording has {length}; "
            "give the --marks of this recording, in its own sample numbers"
        )
    early = np.argwhere(boundaries < np.fmax.accumulate(boundaries, axis=1))
    if len(early):
        beat, field = early[0]
        before = fields[np.nanargmax(boundaries[beat, :field])]
        raise InputError(
            f"the beat at sample {sample[beat]:.0f} has {fields[field]} before {before}; "
            "correct the mark or remove it"
        )
    values, counts = np.unique(sample, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"it has two beats at sample {values[counts.argmax()]:.0f}; remove one")


def _read_table(path: Path, fields: list[str], labels: bool) -> tuple[Floats, list[str]]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        delimiter = next((mark for mark in "\t;" if mark in text.partition("\n")[0]), ",")
        table = csv.DictReader(io.StringIO(text), delimiter=delimiter, restval="")
        table.fieldnames = [name.strip().lower() for name in table.fieldnames or ()]
        rows = [(table.line_num, row) for row in table if any(row.values())]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError("it is not a CSV table in UTF-8; save it as one") from error
    if "sample" not in table.fieldnames:
        raise InputError("it has no column `sample`; give each beat's sample number in one")
    column = "class" if "class" in table.fieldnames and not labels else "label"
    positions = [
        [_position(row.get(field, "").strip(), field, line) for field in ("sample", *fields)]
        for line, row in rows
    ]
    # The `beats` table puts an apostrophe before a name that looks like a formula.
    return np.array(positions), [row.get(column, "").strip().removeprefix("'") for _, row in rows]


def _position(cell: str, field: str, line: int) -> float:
    if field != "sample" and cell.lower() in ("", "na", "nan"):
        return math.nan
    try:
        number = float(cell)
    except ValueError:
        number = math.nan
    if not (number >= 0 and number.is_integer()):
        raise InputError(
            f"line {line} has {cell[:30]!r} for {field}; give a whole sample number, from 0"
        )
    return number


def _read_annotations(
    path: Path, fs: float, fields: list[str], labels: bool
) -> tuple[Floats, list[str]]:
    """Beat symbols, and waves that are marked as `( p )`, `( N )` and `( t )`."""
    at, symbols = _load_annotations(path, fs)
    peaks = [n for n, symbol in enumerate(symbols) if symbol in _LABELS or symbol in ("p", "t")]

    def edges(peak: int) -> list[float]:
        sides = ((peak - 1, "("), (peak + 1, ")"))
        return [at[n] if symbols[max(n, 0) : n + 1] == [side] else math.nan for n, side in sides]

    def wave(place: int, symbol: str) -> list[float]:
        there = 0 <= place < len(peaks) and symbols[peaks[place]] == symbol
        return edges(peaks[place]) if there else [math.nan] * 2

    positions, names = [], []
    for place, peak in enumerate(peaks):
        if symbols[peak] in _LABELS:
            waves = [*wave(place - 1, "p"), *edges(peak), *wave(place + 1, "t")]
            if "qrs_on" not in fields:
                waves = [math.nan] * len(fields)
            positions.append([at[peak], *waves])
            names.append(_LABELS[symbols[peak]] if labels else symbols[peak])
    return np.array(positions), names


def _load_annotations(path: Path, fs: float) -> tuple[list[float], list[str]]:
    import wfdb

    # A whole file ends with two zero bytes, and wfdb makes marks of almost any other.
    damaged = InputError("it is not a whole WFDB annotation file; copy it again")
    if not path.read_bytes().endswith(b"\0\0"):
        raise damaged
    try:
        marks = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except Exception as error:  # wfdb meets a damaged file with any exception
        raise damaged from error
    # Annotations count frames, and a frame may hold several samples of a signal.
    in_a_frame = fs / (marks.fs or fs)
    at = marks.sample * (in_a_frame if in_a_frame.is_integer() else 1.0)
    return at.tolist(), list(marks.symbol)
