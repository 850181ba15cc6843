"""Finds the board, and sees to it that it runs a MicroPython which can take the firmware."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..bundle import MPY_VERSION, mpy_version
from ..errors import InputError, LinkError
from ..ports import is_port, open_port
from ..repl import LEAVE_RAW_REPL, enter_raw_repl
from ..terminal import console, say
from . import esp, uf2
from .devices import Device, drive_at, plugged_in
from .images import official_image, read_image
from .profiles import EspLoader, Profile, Uf2Loader, known_profiles
from .remote import Remote

_APPEAR_S = 30.0
_POLL_S = 0.25
_BOOT_S = 3.0  # A new ESP32 formats its file system first, and must not be interrupted.


@dataclass(frozen=True)
class Runtime:
    machine: str
    name: str
    release: str
    mpy: int

    @property
    def is_too_old(self) -> bool:
        return self.name != "micropython" or mpy_version(self.mpy) < MPY_VERSION


@dataclass(frozen=True)
class Wishes:
    """What the user said about MicroPython."""

    profile: Profile | None
    image: Path | None
    reinstall: bool
    erase: bool


def find_board(place: str | None, profiles: Sequence[Profile]) -> Device:
    if place is not None and Path(place).is_dir():
        if (drive := drive_at(place, profiles)).profiles:
            return drive
        raise InputError(f"{place} is not the UF2 drive of such a board: see `beatwarp boards`")
    if place is not None and not is_port(place):
        raise InputError(f"{place!r} is not a port or a drive: see `beatwarp boards`")
    devices = plugged_in(profiles)
    if place is not None:
        same = (each for each in devices if Path(each.place).resolve() == Path(place).resolve())
        return Device(place, next((each.profiles for each in same), tuple(profiles)))
    if not devices:
        raise LinkError(
            "no board is plugged in: use a cable that carries data, and hold BOOTSEL while you "
            "plug in a Pico without MicroPython (its drive must be mounted)"
        )
    if len(devices) > 1:
        raise InputError(f"name one of these boards: {'; '.join(map(str, devices))}")
    return devices[0]


def identify(board: Remote) -> Runtime:
    board.run("import os\nfrom sys import implementation as i")
    return Runtime(
        *board.evaluate("[os.uname().machine,i.name,os.uname().release,getattr(i,'_mpy',0)]")
    )


def provide_micropython(device: Device, wishes: Wishes) -> str:
    """Install MicroPython if need be, and return the port on which it runs."""
    runtime = None if device.is_drive else _running(device.place)
    if runtime and not (runtime.is_too_old or wishes.reinstall or wishes.erase):
        if wishes.image:
            say(f"MicroPython {runtime.release} stays; --reinstall would put {wishes.image} on")
        return device.place
    profile = _choose(device, runtime, wishes)
    if wishes.erase and isinstance(profile.loader, Uf2Loader):
        raise InputError("--erase is for ESP32 boards: leave it out")
    image = read_image(wishes.image, profile) if wishes.image else official_image(profile)
    others = {each.place for each in plugged_in([profile])} - {device.place}
    say(f"Installing MicroPython on the {profile.chip} at {device.place}")

    def newcomers(*, drives: bool) -> list[str]:
        found = [each.place for each in plugged_in([profile]) if each.is_drive == drives]
        return [place for place in found if place not in others]

    if isinstance(profile.loader, EspLoader):
        esp.write(image, device.place, profile.chip, profile.loader, erase=wishes.erase)
        time.sleep(_BOOT_S)
    elif device.is_drive:
        uf2.write(image, device.place)
    else:
        _enter_boot_loader(device.place)
        cure = "no UF2 drive appeared: mount it, and run this again"
        uf2.write(image, _wait_for(lambda: newcomers(drives=True), cure))
    # A board with USB of its own may come back under another name.
    former = [] if device.is_drive else [device.place]
    return _wait_for(
        lambda: [port for port in former + newcomers(drives=False) if _opens(port)],
        "MicroPython is written, but its port has not appeared: "
        "plug the board in afresh, and run this again",
    )


def _running(port: str) -> Runtime | None:
    with open_port(port) as line:
        try:
            enter_raw_repl(line)
        except LinkError:
            return None
        runtime = identify(Remote(line))
        line.write(LEAVE_RAW_REPL)
        return runtime


def _choose(device: Device, runtime: Runtime | None, wishes: Wishes) -> Profile:
    """The board's profile. Where the user gives the image, any for the chip will do."""
    fitting = list(device.profiles)
    if runtime:
        named = [each for each in fitting if runtime.machine in each.machines]
        chip = runtime.machine.rpartition(" with ")[2].removesuffix("-RISCV").replace("-", "")
        fitting = [each for each in fitting if each.chip.replace("-", "") == chip]
        is_another = not named and any(runtime.machine in p.machines for p in known_profiles())
        if wishes.profile and (is_another or not fitting):
            raise InputError(f"the board is a {runtime.machine}: change --board")
        if not (wishes.image or wishes.profile):
            fitting = named
    elif not device.is_drive:
        fitting = [each for each in fitting if isinstance(each.loader, EspLoader)]
        if not fitting:
            raise LinkError(
                f"no MicroPython answers on {device.place}: reset the board, or plug it in with "
                "BOOTSEL held and run `beatwarp flash` without a port"
            )
        if not wishes.profile:
            chip = esp.detect_chip(device.place)
            fitting = [each for each in fitting if each.chip == chip]
    if not fitting:
        raise InputError(
            "the board needs MicroPython 1.23 or later, and no profile fits it: "
            "give --board, or --firmware FILE"
        )
    return fitting[0] if len(fitting) == 1 or wishes.image else _ask(fitting)


def _ask(fitting: list[Profile]) -> Profile:
    # A guess could lose files, since each board's image keeps them in another part of the flash.
    profiles = {each.name: each for each in fitting}
    if sys.stdin.isatty():
        from rich.prompt import Prompt

        with suppress(EOFError):
            return profiles[Prompt.ask("Which board is it?", choices=[*profiles], console=console)]
    raise InputError(
        f"the boot loader cannot tell which board this is: give --board {' or '.join(profiles)}"
    )


def _enter_boot_loader(port: str) -> None:
    with suppress(OSError), open_port(port) as line:  # It vanishes at once.
        enter_raw_repl(line)
        line.write(b"import machine\nmachine.bootloader()\x04")
        time.sleep(_POLL_S)


def _opens(port: str) -> bool:
    """A new port is listed a moment before it may be opened."""
    with suppress(LinkError), open_port(port):
        return True
    return False


def _wait_for(places: Callable[[], list[str]], complaint: str) -> str:
    give_up_at = time.monotonic() + _APPEAR_S
    while not (found := places()):
        if time.monotonic() > give_up_at:
            raise LinkError(complaint)
        time.sleep(_POLL_S)
    return found[0]
