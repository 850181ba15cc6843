"""What is known of each kind of board, read from one TOML file each (see docs/boards.md)."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError

_VERSION = 1


@dataclass(frozen=True)
class Uf2Loader:
    board_id: str  # how the drive's INFO_UF2.TXT names the chip
    families: tuple[int, ...]


@dataclass(frozen=True)
class EspLoader:
    chip_id: int  # as in an image's header
    offset: int


@dataclass(frozen=True)
class Profile:
    name: str
    title: str
    chip: str
    arch: str  # of the official image; flashing asks the board itself
    adc_pin: int  # a GPIO that suits a sensor
    machines: tuple[str, ...]  # what os.uname().machine may be
    usb: tuple[str, ...]
    url: str
    sha256: str | None
    loader: Uf2Loader | EspLoader


def known_profiles() -> list[Profile]:
    """The bundled profiles and the user's, which replace those of the same name."""
    here = Path(__file__).resolve().parent
    folders = [here / "boards" if (here / "boards").is_dir() else here.parents[2] / "boards"]
    for name in filter(None, os.environ.get("BEATWARP_BOARDS", "").split(os.pathsep)):
        if not Path(name).is_dir():
            raise InputError(f"BEATWARP_BOARDS names {name}, which is no folder: correct it")
        folders.append(Path(name))
    paths = {path.stem: path for folder in folders for path in folder.glob("*.toml")}
    return [_read(paths[name]) for name in sorted(paths)]


def find_profile(name: str) -> Profile:
    """The profile of that name, or in that file."""
    if name.endswith(".toml"):
        return _read(Path(name))
    profiles = {profile.name.lower(): profile for profile in known_profiles()}
    if name.lower() not in profiles:
        raise InputError(f"there is no board {name!r}: give {', '.join(profiles)} or a .toml file")
    return profiles[name.lower()]


def _read(path: Path) -> Profile:
    try:
        return _parse(path.stem, tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{path} is no board profile ({cause}): see docs/boards.md") from error


def _parse(name: str, table: dict[str, Any]) -> Profile:
    if _take(table, "version", int) != _VERSION:
        raise ValueError(f"this release of beatwarp reads version {_VERSION}")
    if ("uf2" in table) == ("esptool" in table):
        raise ValueError("it needs either [uf2] or [esptool]")
    image = _take(table, "image", dict)
    loader: Uf2Loader | EspLoader
    if "uf2" in table:
        keys = _take(table, "uf2", dict)
        loader = Uf2Loader(_take(keys, "board_id", str), _take_list(keys, "families", int))
    else:
        keys = _take(table, "esptool", dict)
        loader = EspLoader(_take(keys, "chip_id", int), _take(keys, "offset", int))
    profile = Profile(
        name,
        title=_take(table, "title", str),
        chip=_take(table, "chip", str),
        arch=_take(table, "arch", str),
        adc_pin=_take(table, "adc_pin", int),
        machines=_take_list(table, "machines", str),
        usb=tuple(pair.lower() for pair in _take_list(table, "usb", str)),
        url=_take(image, "url", str),
        sha256=_take(image, "sha256", str).lower() if "sha256" in image else None,
        loader=loader,
    )
    if unknown := [*table, *image, *keys]:
        raise ValueError(f"{unknown[0]} is not a key of a profile")
    if not all(re.fullmatch("[0-9a-f]{4}:[0-9a-f]{4}", pair) for pair in profile.usb):
        raise ValueError("each of usb must look like 2e8a:0005")
    if not profile.url.startswith(("https://", "http://")):
        raise ValueError("url must start with https:// or http://")
    if profile.sha256 is not None and not re.fullmatch("[0-9a-f]{64}", profile.sha256):
        raise ValueError("sha256 must be 64 hexadecimal digits")
    return profile


def _take(table: dict[str, Any], key: str, kind: type) -> Any:  # noqa: ANN401
    value = table.pop(key, None)
    if type(value) is not kind:
        raise ValueError(f"{key} is missing, or is no {kind.__name__}")
    return value


def _take_list(table: dict[str, Any], key: str, kind: type) -> tuple[Any, ...]:
    values = tuple(_take(table, key, list))
    if any(type(value) is not kind for value in values):
        raise ValueError(f"{key} must be a list of {kind.__name__}")
    return values
