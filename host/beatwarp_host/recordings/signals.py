"""Which signal of a file is meant, and what kind the file says that it is."""

import re
from collections.abc import Sequence

from ..errors import InputError
from .contents import Channel
from .words import UNITS, folded, kind_of_unit, kinds_in, unit_key, words

_LEAD_II = re.compile(r"((ecg|ekg|lead|ml|d)[ _]?)*ii", re.IGNORECASE)
_MOST_LISTED = 16


def to_standard_unit(unit: str, kind: str) -> float:
    """The factor to mV or mmHg. Values in an unknown unit are taken as they are."""
    return UNITS[kind].get(unit_key(unit), 1.0)


def stated_kind(channel: Channel) -> tuple[str, str] | None:
    """The channel's kind, and what shows it."""
    signs = (
        (_kind_by_name(channel), "by its name"),
        (channel.hint, "by the metadata"),
        (_kind_by_unit(channel), "by its unit"),
    )
    return next(((kind, source) for kind, source in signs if kind), None)


def other_kinds(channels: Sequence[Channel], kind: str) -> list[str]:
    """The kinds besides `kind` that the channels' names show."""
    return sorted(set(filter(None, map(_kind_by_name, channels))) - {kind})


def choose(channels: Sequence[Channel], signal: str | None, kind: str | None) -> int:
    """The index of the signal that is asked for, or else of the likeliest one."""
    if not channels:
        raise InputError("it holds no signal; export it again with one")
    if signal is not None:
        return find(channels, signal)
    live = [n for n, channel in enumerate(channels) if not channel.is_idle]
    if len(channels) == 1 or len(live) == 1:
        return live[0] if live else 0
    named = {n: _kind_by_name(channels[n]) for n in live}
    by_unit = {n: name or _kind_by_unit(channels[n]) for n, name in named.items()}
    for kinds in (named, by_unit):
        wanted = kind or next(filter(None, kinds.values()), None)
        if fitting := [n for n, found in kinds.items() if found and found == wanted]:
            return next((n for n in fitting if _LEAD_II.fullmatch(channels[n].name)), fitting[0])
    raise InputError(
        f"cannot tell which signal is the {(kind or 'one to analyse')}; "
        f"give --signal with one of {listing(channels)}"
    )


def find(channels: Sequence[Channel], signal: str, option: str = "--signal") -> int:
    """By its index, its name, its whole heading such as ecg_mV, or a word that is its alone."""
    if signal in map(str, range(len(channels))):
        return int(signal)
    for index, channel in enumerate(channels):
        if folded(signal) == folded(channel.name):
            return index
    for index, channel in enumerate(channels):
        if channel.unit and words(signal) == words(f"{channel.name} {channel.unit}"):
            return index
    partly = [n for n, channel in enumerate(channels) if folded(signal) in words(channel.name)]
    if len(partly) == 1 and not signal.isdigit():
        return partly[0]
    raise InputError(f"it has no signal {signal!r}; give {option} with one of {listing(channels)}")


def listing(channels: Sequence[Channel]) -> str:
    listed = [f"{n} ({channel.name[:30]})" for n, channel in enumerate(channels[:_MOST_LISTED])]
    return ", ".join(listed) + (", ..." if len(channels) > _MOST_LISTED else "")


def _kind_by_name(channel: Channel) -> str | None:
    return next(iter(kinds_in(channel.name, is_name=True)), None)


def _kind_by_unit(channel: Channel) -> str | None:
    kind = kind_of_unit(channel.unit)
    return None if kind == "ppg" else kind  # arbitrary units show nothing
