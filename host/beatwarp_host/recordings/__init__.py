"""Open a recording, whatever its format, as one signal with a known kind and rate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..capture import Capture
from ..errors import InputError
from ..extents import blank_artefacts
from ..terminal import counted
from . import signals
from .contents import Channel, Contents, Floats
from .formats import main_file, opened
from .gather import Share, gather
from .timeline import Ticks, Timeline
from .waveform import is_clearly_ecg
from .words import kind_of_unit

__all__ = ["Recording", "main_file", "read_recording"]


class _TicksField:
    """Takes ticks, a timeline or None, and makes the ticks on demand: a day's fill 250 MB."""

    def __get__(self, recording: "Recording | None", _owner: type) -> Ticks:
        if recording is None:
            return None  # type: ignore[return-value]  # the dataclass asks for the default
        return recording.timeline.ticks(np.arange(len(recording.values)))

    def __set__(self, recording: "Recording", ticks: Ticks | Timeline | None) -> None:
        if ticks is None:
            ticks = Timeline.unbroken(len(recording.values))
        is_ready = isinstance(ticks, Timeline)
        vars(recording)["_timeline"] = ticks if is_ready else Timeline.from_ticks(np.asarray(ticks))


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
    unit: str = ""  # mV or mmHg; empty if the values are as the file has them

    @property
    def timeline(self) -> Timeline:
        timeline: Timeline = vars(self)["_timeline"]
        return timeline

    @property
    def seconds(self) -> float:
        return self.timeline.span / self.fs


def read_recording(
    path: Path,
    *,
    signal: str | None = None,
    kind: str | None = None,
    fs: float | None = None,
    seconds: float | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    progress: Share | None = None,
) -> Recording:
    """Read one signal, working out from the file whatever is not given. Raises InputError."""
    path = main_file(path)
    with opened(path, decimal) as contents:
        index = signals.choose(contents.channels, signal, kind)
        channel = contents.channels[index]
        if contents.capture and (kind not in (None, channel.name) or fs not in (None, channel.fs)):
            raise InputError(f"it is {channel.name} at {channel.fs} Hz; leave out --kind and --fs")
        table, timeline, fs, fs_source = gather(contents, [index], fs, seconds, progress)
    values = table[:, 0]
    if unit and not contents.capture:
        channel = channel._replace(unit=unit)
    unasked = signal is None and kind is None
    kind, kind_source = (kind, "as given") if kind else _kind(channel, values, fs)
    if unit and kind != "ppg" and kind_of_unit(unit) != kind:
        raise InputError(f"{unit} is no unit of {kind.upper()}; give another --unit or --kind")

    summary = _name(contents, index, channel)
    summary += f", {kind.upper()} {kind_source}, {fs:g} Hz {fs_source}, {timeline.span / fs:.1f} s"
    summary += describe_gaps(values, timeline)
    if not contents.capture and (blanked := blank_artefacts(values, fs, kind == "abp")):
        summary += f"; {counted(blanked, 'sample')} of a huge artefact taken as missing"
    summary += "".join(f"; {note}" for note in contents.notes)
    if unasked and (others := signals.other_kinds(contents.channels, kind)):
        summary += f"; it also has --kind {' and '.join(others)}"
    values *= signals.to_standard_unit(channel.unit, kind)
    standard = {"ecg": "mV", "abp": "mmHg"}.get(kind, "") * (kind_of_unit(channel.unit) == kind)
    return Recording(
        path.stem, kind, fs, values, timeline, summary, contents.capture, channel.name, standard
    )


def describe_gaps(values: Floats, timeline: Timeline) -> str:
    absent = np.isnan(values)
    count = timeline.span - timeline.length + int(absent.sum())
    if not count:
        return ""
    breaks = timeline.firsts[1:]
    gaps = int(absent[0]) + np.count_nonzero(absent[1:] > absent[:-1])
    gaps += np.count_nonzero(~absent[breaks] & ~absent[breaks - 1])
    return f", {count:,} missing of {timeline.span:,} samples in {counted(int(gaps), 'gap')}"


def _kind(channel: Channel, values: Floats, fs: float) -> tuple[str, str]:
    if stated := signals.stated_kind(channel):
        return stated
    if is_clearly_ecg(values, fs):
        return "ecg", "by its shape"
    raise InputError(
        f"cannot tell what kind of signal {channel.name!r} is; give --kind ecg|abp|ppg"
    )


def _name(contents: Contents, index: int, channel: Channel) -> str:
    name, count = f"{channel.name} in {channel.unit or 'unknown units'}", len(contents.channels)
    return f"{name} (signal {index} of 0-{count - 1})" if count > 1 else name
