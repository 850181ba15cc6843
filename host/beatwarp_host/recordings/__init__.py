"""Open a recording, whatever its format, as one signal with a known kind and rate.

A format is a module with `read(path) -> Contents`. Errors leave it to the caller to name the file.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..capture import SUFFIX, Capture
from ..errors import InputError
from . import capture_file, csv_table, signals, timing, wfdb_record
from .contents import Channel, Clock, Floats
from .timing import Ticks

__all__ = ["Recording", "main_file", "read_recording"]

_FORMATS = {".hea": wfdb_record, SUFFIX: capture_file}
_LOWEST_FS = 10
_HIGHEST_FS = 1_000_000


class _TicksField:
    """Takes None for ticks that never skip, and makes them on demand: a day's fill 250 MB."""

    def __get__(self, recording: "Recording | None", _owner: type) -> Ticks:
        if recording is None:
            return None  # type: ignore[return-value]  # the dataclass asks for the default
        kept: Ticks | None = vars(recording)["_ticks"]
        return np.arange(len(recording.values), dtype=np.int64) if kept is None else kept

    def __set__(self, recording: "Recording", ticks: Ticks | None) -> None:
        skips = ticks is not None and not np.array_equal(ticks, np.arange(len(recording.values)))
        vars(recording)["_ticks"] = ticks if skips else None


@dataclass(frozen=True)
class Recording:
    """One signal. A sample's number is its index in `values`, as in the file."""

    stem: str
    kind: str
    fs: float
    values: Floats  # in mV or mmHg where the unit is known; NaN where absent
    # Each sample's time, in periods of 1 / fs. They skip where rows are missing.
    ticks: _TicksField = _TicksField()
    summary: str = ""  # one line on what was understood, and from what
    capture: Capture | None = None  # all of the file, if it is one
    signal: str = ""  # its name in the file

    @property
    def seconds(self) -> float:
        return float(self.ticks[-1] + 1 if self.skips else len(self.values)) / self.fs

    @property
    def skips(self) -> bool:
        """Whether rows are missing. If none is, each sample's tick is its own number."""
        return vars(self)["_ticks"] is not None


def main_file(path: Path) -> Path:
    """The file that stands for a recording: `101.hea` for `101` or `101.dat`."""
    try:
        return wfdb_record.find_header(path) or path
    except OSError:  # reading it will say why
        return path


def read_recording(
    path: Path,
    *,
    signal: str | None = None,
    kind: str | None = None,
    fs: float | None = None,
    seconds: float | None = None,
) -> Recording:
    """Read one signal, working out from the file whatever is not given. Raises InputError."""
    path = main_file(path)
    try:
        contents = _FORMATS.get(path.suffix.lower(), csv_table).read(path)
        index = signals.choose(contents.channels, signal, kind)
        values, clock = contents.load(index)
    except OSError as error:
        cure = (
            "name a recording in it" if isinstance(error, IsADirectoryError) else "check the path"
        )
        raise InputError(f"cannot be read ({error.strerror or error}); {cure}") from error
    channel = contents.channels[index]
    if contents.capture and (kind not in (None, channel.name) or fs not in (None, channel.fs)):
        raise InputError(f"it is {channel.name} at {channel.fs} Hz; leave out --kind and --fs")
    if np.isnan(values).all() and not contents.capture:
        raise InputError(f"{channel.name!r} holds no values; export it again or give --signal")

    unasked = signal is None and kind is None
    ticks, fs, fs_source = _timing(channel, clock, fs)
    kind, kind_source = (kind, "as given") if kind else signals.kind_of(channel)
    if seconds is not None:
        end = seconds * fs - 1e-6
        count = math.ceil(min(end, len(values))) if ticks is None else np.searchsorted(ticks, end)
        values = values[: max(1, count)]
        ticks = None if ticks is None else ticks[: len(values)]
    length = len(values) if ticks is None else int(ticks[-1]) + 1

    summary = f"{channel.name} in {channel.unit or 'unknown units'}"
    if len(contents.channels) > 1:
        summary += f" (signal {index} of 0-{len(contents.channels) - 1})"
    summary += f", {kind.upper()} {kind_source}, {fs:g} Hz {fs_source}, {length / fs:.1f} s"
    if absent := length - np.count_nonzero(~np.isnan(values)):
        summary += f", {absent:,} missing of {length:,} samples"
    if unasked and (others := signals.other_kinds(contents.channels, kind)):
        summary += f"; it also has --kind {' and '.join(others)}"
    if (factor := signals.to_standard_unit(channel.unit, kind)) != 1:
        values = values * factor
    return Recording(path.stem, kind, fs, values, ticks, summary, contents.capture, channel.name)


def _timing(
    channel: Channel, clock: Clock | None, given_fs: float | None
) -> tuple[Ticks | None, float, str]:
    """The samples' ticks if a clock gives them, their rate, and where the rate comes from."""
    ticks = None
    fs, source = (channel.fs, "by the header") if given_fs is None else (given_fs, "as given")
    if clock:
        try:
            ticks, fs = timing.ticks_and_rate(clock, given_fs)
        except InputError:
            if given_fs is None:
                raise
            source += " (the time column is unusable)"
        if given_fs is None:
            source = "by the time column"
    if fs is None:
        raise InputError("the sampling rate is unknown; give --fs HZ, or a time column in seconds")
    if not _LOWEST_FS <= fs <= _HIGHEST_FS:
        cure = "give the true rate with --fs HZ"
        if clock and given_fs is None:
            cure += ", or the time's unit in its heading, as in time_ms"
        raise InputError(f"{fs:g} Hz {source} is no usable sampling rate; {cure}")
    return ticks, fs, source
