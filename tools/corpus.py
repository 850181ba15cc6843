"""The public recordings that the bundled models are trained on, at 250 Hz."""

import os
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from beatwarp_ref.arithmetic import Array
from beatwarp_ref.fields import FS
from matching import WINDOW_S

ROOT = Path(__file__).resolve().parents[1]
REFERENCE_DATA = ROOT / "reference" / "beatwarp_ref" / "data"
FIRMWARE_DATA = ROOT / "firmware" / "beatwarp" / "data"

BEAT_SYMBOLS = "NLRBAaJSVrFejnE/fQ?"
WINDOW = WINDOW_S * FS


@dataclass(frozen=True)
class Excerpt:
    """A signal with its true beats. Nothing is known of the beats where `unmarked` is set."""

    subject: str
    signal: Array
    beats: Array
    symbols: Array
    unmarked: Array
    waves: Array = field(default_factory=lambda: np.empty((0, 6)))  # p_on to t_off, or NaN
    misled: range = range(0)  # where training makes the detector decide wrongly

    @property
    def samples(self) -> Array:
        """The signal as int16, over most of the range."""
        centred = self.signal - (self.signal.max() + self.signal.min()) / 2
        return np.asarray(np.rint(centred * 30000 / (np.abs(centred).max() or 1)), dtype=np.int16)


def records(database: str, extension: str = "hea") -> list[Path]:
    folder = Path(os.environ.get("BEATWARP_DATA", ROOT.parent / "shared" / "data")) / database
    found = sorted(path.with_suffix("") for path in folder.glob(f"*.{extension}"))
    if not found:
        sys.exit(f"no {database} records in {folder}: set BEATWARP_DATA to the folder above it")
    return found


def resample(signal: Array, ratio: float) -> Array:
    up, down = Fraction(ratio).limit_denominator(100).as_integer_ratio()
    middle = np.median(signal)
    return np.asarray(resample_poly(signal - middle, up, down, padtype="line") + middle)


def read_signal(record: Path, channel: int | str) -> Array:
    header = wfdb.rdheader(str(record))
    index = header.sig_name.index(channel) if isinstance(channel, str) else channel
    signal = wfdb.rdrecord(str(record), channels=[index]).p_signal[:, 0]
    return resample(np.nan_to_num(signal, nan=np.nanmedian(signal)), FS / header.fs)


def read_beats(record: Path, channel: int | str, extension: str) -> Excerpt:
    """A record whose every beat is marked, but for ventricular flutter."""
    signal = read_signal(record, channel)
    at, symbols = _read_marks(record, extension)
    unmarked = np.zeros(len(signal), dtype=bool)
    for position, symbol in zip(at, symbols, strict=True):
        if symbol in "[]":
            unmarked[round(position) :] = symbol == "["
    beats = np.isin(symbols, list(BEAT_SYMBOLS))
    return Excerpt(record.name, signal, at[beats], symbols[beats], unmarked)


def read_waves(record: Path, channel: int | str, extension: str) -> Excerpt:
    """A record with waves marked as `( p )`, `( N )` and `( t )` over one stretch."""
    signal = read_signal(record, channel)
    at, symbols = _read_marks(record, extension)
    padded = np.r_[symbols, [""]]
    onsets = np.where(np.roll(padded, 1)[:-1] == "(", np.roll(at, 1), np.nan)
    ends = np.where(padded[1:] == ")", np.roll(at, -1), np.nan)
    peaks = np.flatnonzero(~np.isin(symbols, ["(", ")", "u"]))
    is_qrs = np.isin(symbols[peaks], list(BEAT_SYMBOLS))
    waves = np.full((is_qrs.sum(), 6), np.nan)
    for row, place in enumerate(np.flatnonzero(is_qrs)):
        for column, step, symbol in ((0, -1, "p"), (2, 0, symbols[peaks[place]]), (4, 1, "t")):
            if 0 <= place + step < len(peaks) and symbols[peak := peaks[place + step]] == symbol:
                waves[row, column : column + 2] = onsets[peak], ends[peak]
    steps = np.arange(len(signal))
    unmarked = (steps < at.min(initial=np.inf)) | (steps > at.max(initial=0))
    qrs = peaks[is_qrs]
    return Excerpt(
        f"{record.parent.name}/{record.name}", signal, at[qrs], symbols[qrs], unmarked, waves
    )


def nearest(positions: Array, targets: Array) -> tuple[Array, Array]:
    """For each target: the index of the nearest of sorted `positions`, and its distance."""
    if not len(positions):
        return np.zeros(len(targets), dtype=int), np.full(len(targets), np.inf)
    index = np.searchsorted((positions[1:] + positions[:-1]) / 2, targets)
    return index, np.abs(positions[index] - targets)


def _read_marks(record: Path, extension: str) -> tuple[Array, Array]:
    marks = wfdb.rdann(str(record), extension)
    return marks.sample * FS / wfdb.rdheader(str(record)).fs, np.array(marks.symbol, dtype=str)
