"""Which signal of a file is meant, and what kind it is."""

import re
from collections.abc import Sequence

from ..errors import InputError
from .contents import Channel

# For each kind, how many mV or mmHg a unit is. Case folding turns the micro sign into mu.
_UNITS = {
    "ecg": {"v": 1000.0, "mv": 1.0, "uv": 0.001, "μv": 0.001},
    "abp": {"mmhg": 1.0, "kpa": 7.50062, "cmh2o": 0.735559},
    "ppg": {"au": 1.0, "nu": 1.0},
}
# Words in a signal's name. The ECG comes last, for "ART I" is no lead.
_NAMES = {
    "abp": r"(abp|art|bp|ibp|aobp|arterial|pressure)\d*",
    "ppg": r"(ppg|pleth|bvp|photoplethysmogram)\d*",
    "ecg": r"(ecg|ekg|lead|mcl)\d*|(ml|d|lead)?i{1,3}|av[rlf]|v[1-9xyz]r?|(cm|cc|ml)[1-6]|d[1-3]",
}
_LEAD_II = re.compile(r"((ecg|ekg|lead|ml|d)[ _]?)*ii", re.IGNORECASE)
_MOST_LISTED = 16


def is_unit(text: str) -> bool:
    return any(text.casefold() in units for units in _UNITS.values())


def to_standard_unit(unit: str, kind: str) -> float:
    """The factor to mV or mmHg. Values in an unknown unit are taken as they are."""
    return _UNITS[kind].get(unit.casefold(), 1.0)


def kind_of(channel: Channel) -> tuple[str, str]:
    """The channel's kind, and what shows it."""
    if kind := _kind_by_name(channel):
        return kind, "by its name"
    if kind := _kind_by_unit(channel):
        return kind, "by its unit"
    raise InputError(
        f"cannot tell what kind of signal {channel.name!r} is; give --kind ecg|abp|ppg"
    )


def other_kinds(channels: Sequence[Channel], kind: str) -> list[str]:
    """The kinds besides `kind` that the channels' names show."""
    return sorted(set(filter(None, map(_kind_by_name, channels))) - {kind})


def choose(channels: Sequence[Channel], signal: str | None, kind: str | None) -> int:
    """The index of the signal that is asked for, or else of the likeliest one."""
    if not channels:
        raise InputError("it holds no signal; export it again with one")
    if signal is not None:
        return _find(channels, signal)
    if len(channels) == 1:
        return 0
    named = [_kind_by_name(channel) for channel in channels]
    by_unit = [name or _kind_by_unit(c) for name, c in zip(named, channels, strict=True)]
    for kinds in (named, by_unit):
        wanted = kind or next(filter(None, kinds), None)
        if fitting := [n for n, found in enumerate(kinds) if found and found == wanted]:
            return next((n for n in fitting if _LEAD_II.fullmatch(channels[n].name)), fitting[0])
    raise InputError(
        f"cannot tell which signal is the {(kind or 'one to analyse')}; "
        f"give --signal with one of {_listing(channels)}"
    )


def _find(channels: Sequence[Channel], signal: str) -> int:
    wanted = _words(signal)
    if signal in map(str, range(len(channels))):
        return int(signal)
    for index, channel in enumerate(channels):
        if signal.casefold() == channel.name.casefold():
            return index
    # A whole heading, such as ecg_mV or "ECG [mV]".
    for index, channel in enumerate(channels):
        if channel.unit and wanted == _words(f"{channel.name} {channel.unit}"):
            return index
    raise InputError(f"it has no signal {signal!r}; give --signal with one of {_listing(channels)}")


def _kind_by_name(channel: Channel) -> str | None:
    for kind, pattern in _NAMES.items():
        if any(re.fullmatch(pattern, word) for word in _words(channel.name)):
            return kind
    return None


def _kind_by_unit(channel: Channel) -> str | None:
    # Arbitrary units, which a PPG has, show nothing.
    return next((kind for kind in ("ecg", "abp") if channel.unit.casefold() in _UNITS[kind]), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _listing(channels: Sequence[Channel]) -> str:
    listed = [f"{n} ({channel.name[:30]})" for n, channel in enumerate(channels[:_MOST_LISTED])]
    return ", ".join(listed) + (", ..." if len(channels) > _MOST_LISTED else "")
