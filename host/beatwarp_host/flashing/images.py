"""MicroPython images, from a file or from the profile's address, checked before they are used."""

import hashlib
import os
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path

import platformdirs

from ..errors import InputError
from ..terminal import say
from . import esp, uf2
from .profiles import Profile, Uf2Loader

_TIMEOUT_S = 20
_LARGEST = 32 << 20  # bytes: the UF2 of a full 16 MB flash
_BY_HAND = "try again, or download it yourself and give it as --firmware FILE"


def read_image(path: Path, profile: Profile) -> bytes:
    try:
        with path.open("rb") as file:
            image = file.read(_LARGEST)
        _check(image, profile)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"{path} cannot go on an {profile.chip} ({cause}): "
            "download the board's image from micropython.org"
        ) from error
    return image


def official_image(profile: Profile) -> bytes:
    """From the cache, if it is there and still sound."""
    folder = Path(os.environ.get("BEATWARP_CACHE") or platformdirs.user_cache_dir("beatwarp"))
    prefix = hashlib.sha256(profile.url.encode()).hexdigest()[:16]
    # A file is named for its content too, so that damage shows where the profile has no digest.
    for path in folder.glob(f"{prefix}-*"):
        with suppress(OSError, ValueError):
            image = path.read_bytes()
            if path.name == f"{prefix}-{_check_official(image, profile)}":
                return image
    say(f"Downloading {profile.url}")
    try:
        with urllib.request.urlopen(profile.url, timeout=_TIMEOUT_S) as response:
            image = bytes(response.read(_LARGEST))
        digest = _check_official(image, profile)
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"cannot use {profile.url} ({cause}): {_BY_HAND}") from error
    with suppress(OSError):  # Without a cache it is only slower.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{prefix}-{digest}").write_bytes(image)
    return image


def _check_official(image: bytes, profile: Profile) -> str:
    _check(image, profile)
    digest = hashlib.sha256(image).hexdigest()
    if profile.sha256 not in (None, digest):
        raise ValueError("its SHA-256 is not the profile's")
    return digest


def _check(image: bytes, profile: Profile) -> None:
    if isinstance(profile.loader, Uf2Loader):
        uf2.check(image, profile.loader)
    else:
        esp.check(image, profile.loader)
