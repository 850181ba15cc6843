"""UF2 images, and the drive through which an RP2's boot ROM takes them."""

import os
import struct
from collections import defaultdict
from pathlib import Path

from ..errors import LinkError
from .profiles import Uf2Loader

# Two magic numbers, flags, (address, size), number, count, family, (data), a third magic number.
_BLOCK = struct.Struct("<III8xIII476xI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_HAS_FAMILY = 0x2000


def check(image: bytes, loader: Uf2Loader) -> None:
    """Raise ValueError unless the image holds every block of a program for this chip."""
    if not image.startswith(b"UF2\n"):
        raise ValueError("it is not a UF2 file")
    if len(image) % _BLOCK.size:
        raise ValueError("it is cut short")
    families: dict[int, set[tuple[int, int]]] = defaultdict(set)
    for first, second, flags, number, count, family, last in _BLOCK.iter_unpack(image):
        if (first, second, last) != _MAGIC:
            raise ValueError("a block of it is damaged")
        # The ROM passes over other families, and an RP2350's image opens with one.
        if flags & _HAS_FAMILY and family in loader.families:
            families[family].add((number, count))
    if not families:
        raise ValueError("it is for another chip")
    for blocks in families.values():
        if blocks != {(number, len(blocks)) for number in range(len(blocks))}:
            raise ValueError("it is cut short")


def write(image: bytes, drive: str) -> None:
    written = False
    try:
        with Path(drive, "micropython.uf2").open("wb") as file:
            file.write(image)
            file.flush()
            written = True
            os.fsync(file.fileno())
    except OSError as error:
        # With its last block the board restarts, and the drive vanishes under the open file.
        if not written:
            raise LinkError(
                f"cannot write to {drive} ({error.strerror}): "
                "plug the board in with BOOTSEL held, and run this again"
            ) from error
