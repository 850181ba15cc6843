"""Open a recording as many leads on one clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..terminal import counted
from . import Recording, describe_gaps, signals
from .contents import Channel, Floats
from .formats import main_file, opened
from .gather import Share, gather
from .timeline import Grid, Timeline
from .words import folded, is_unit, kind_of_unit, unit_key

_MOST_NAMED = 4


@dataclass(frozen=True)
class Leads:
    """Positions in `signals` are ticks; `rows` turns them into the recording's sample numbers.

    Attributes:
        signals: Of shape (leads, ticks), in mV or mmHg where the unit is known; NaN where absent.
        channels: All the file's, whether they were read or not.
        indexes: Each lead's among those.
        factors: What each lead was multiplied by.
    """

    stem: str
    kind: str
    fs: float
    signals: Floats
    timeline: Timeline
    channels: Sequence[Channel]
    indexes: list[int]
    factors: Floats
    summary: str

    @property
    def names(self) -> list[str]:
        return [self.channels[index].name for index in self.indexes]

    @property
    def headings(self) -> list[str]:
        """The names, with the units where the file writes the two as one."""
        return [self.channels[n].heading or self.channels[n].name for n in self.indexes]

    @property
    def unit(self) -> str:
        """Of `signals`; empty if that is not known for every lead."""
        is_known = all(kind_of_unit(self.channels[n].unit) == self.kind for n in self.indexes)
        return {"ecg": "mV", "abp": "mmHg"}.get(self.kind, "") * is_known

    @property
    def seconds(self) -> float:
        return self.timeline.span / self.fs

    @property
    def likeliest(self) -> int:
        """The lead that `analyze` would take, or else the first."""
        try:
            return signals.choose([self.channels[n] for n in self.indexes], None, self.kind)
        except InputError:
            return 0

    def rows(self, ticks: ArrayLike) -> NDArray[np.intp]:
        return self.timeline.nearest_rows(ticks)

    def find(self, listed: str | None, option: str) -> list[int]:
        """The leads that an option lists."""
        found = _find_all(self.channels, listed, option) if listed else []
        if unread := [self.channels[n].name for n in found if n not in self.indexes]:
            raise InputError(f"{unread[0]!r} is not among the leads; leave it out of {option}")
        return [self.indexes.index(index) for index in found]

    def recording(self, lead: int) -> Recording:
        """One lead, with a sample for each tick."""
        return Recording(self.stem, self.kind, self.fs, self.signals[lead], unit=self.unit)


def read_leads(
    path: Path,
    *,
    signal: str | None = None,
    kind: str | None = None,
    fs: float | None = None,
    seconds: float | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    progress: Share | None = None,
) -> Leads:
    """`signal` lists the leads. Without it, they are all of the kind, by default ECG."""
    path = main_file(path)
    with opened(path, decimal) as contents:
        channels = [channel._replace(unit=unit or channel.unit) for channel in contents.channels]
        indexes = _find_all(channels, signal, "--signal") if signal else _all_of(channels, kind)
        if len({(channels[n].table, channels[n].fs) for n in indexes}) > 1:
            raise InputError(
                "those signals differ in rate or length; give --signal some that agree"
            )
        table, timeline, fs, fs_source = gather(contents, indexes, fs, seconds, progress)
    kind = kind or (signals.stated_kind(channels[indexes[0]]) or ("ecg",))[0]
    factors = np.array([signals.to_standard_unit(channels[n].unit, kind) for n in indexes])
    values = np.ascontiguousarray(Grid(timeline, table)[:].T)
    values *= factors[:, None]

    names = ", ".join(channels[index].name for index in indexes[:_MOST_NAMED])
    units = " and ".join(sorted({channels[index].unit or "unknown units" for index in indexes}))
    summary = f"{counted(len(indexes), 'lead')} ({names}{', ...' * (len(indexes) > _MOST_NAMED)})"
    summary += f" in {units}, {fs:g} Hz {fs_source}, {timeline.span / fs:.1f} s"
    summary += describe_gaps(np.fmax.reduce(table, axis=1), timeline)
    if left_out := len(channels) - len(indexes):
        summary += f"; {counted(left_out, 'other signal')} left out"
    summary += "".join(f"; {note}" for note in contents.notes)
    return Leads(path.stem, kind, fs, values, timeline, channels, indexes, factors, summary)


def _find_all(channels: Sequence[Channel], listed: str, option: str) -> list[int]:
    is_one_name = any(folded(listed) == folded(channel.name) for channel in channels)
    items = [listed] if is_one_name else [item.strip() for item in listed.split(",")]
    return sorted({signals.find(channels, item, option) for item in items})


def _all_of(channels: Sequence[Channel], kind: str | None) -> list[int]:
    """Those of the kind; and those that say nothing of theirs, if they are in the same unit."""
    if not channels:
        raise InputError("it holds no signal; export it again with one")
    live = [n for n, channel in enumerate(channels) if not channel.is_idle] or [0]
    stated = {n: (signals.stated_kind(channels[n]) or ("",))[0] for n in live}
    wanted = kind or (
        "ecg" if "ecg" in stated.values() else next(filter(None, stated.values()), "")
    )
    sure = [n for n in live if stated[n] == wanted] or [n for n in live if not stated[n]] or live
    first = channels[sure[0]]

    def is_alike(channel: Channel) -> bool:
        return not is_unit(channel.unit) and unit_key(channel.unit) == unit_key(first.unit)

    # One named ECG among unnamed signals, such as a logger's switches, stands alone.
    alike = [n for n in live if not stated[n] and len(sure) > 1 and is_alike(channels[n])]
    clock = first.table, first.fs
    return [n for n in sorted({*sure, *alike}) if (channels[n].table, channels[n].fs) == clock]
