"""What is plugged in, told from USB ids and mounted drives. Nothing is opened or reset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil
from serial.tools import list_ports

from .profiles import Profile, Uf2Loader


@dataclass(frozen=True)
class Device:
    place: str  # a port, or the folder of a boot loader's drive
    profiles: tuple[Profile, ...]  # what it may be
    is_drive: bool = False

    def __str__(self) -> str:
        names = " or ".join(profile.name for profile in self.profiles)
        return f"{self.place} ({names}{', in its boot loader' if self.is_drive else ''})"


def plugged_in(profiles: Sequence[Profile]) -> list[Device]:
    devices = []
    for port in list_ports.comports():
        usb = f"{port.vid or 0:04x}:{port.pid or 0:04x}"
        devices.append(Device(port.device, tuple(each for each in profiles if usb in each.usb)))
    devices += [drive_at(mounted.mountpoint, profiles) for mounted in psutil.disk_partitions()]
    return sorted((each for each in devices if each.profiles), key=lambda each: each.place)


def drive_at(folder: str, profiles: Sequence[Profile]) -> Device:
    """The folder as a UF2 drive. It has no profiles unless it is one that they know."""
    try:
        info = Path(folder, "INFO_UF2.TXT").read_text(errors="replace")
    except OSError:
        info = ""
    ids = re.findall(r"^Board-ID: *(\S+)", info, re.MULTILINE)
    fitting = (p for p in profiles if isinstance(p.loader, Uf2Loader) and p.loader.board_id in ids)
    return Device(folder, tuple(fitting), is_drive=True)
