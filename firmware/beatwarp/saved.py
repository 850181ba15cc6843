"""Keep a learned baseline in a file, laid out as docs/formats.md says."""

import os
import struct
from binascii import crc32

from .beat import KINDS
from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .monitor import Monitor

__all__ = ("load_baseline", "save_baseline")

_MAGIC = b"BWB"
_VERSION = const(1)
_LAYOUT = "<3sBB68i"
_CHECKSUM = const(4)


def save_baseline(monitor: "Monitor", path: str = "baseline.bwb") -> bool:
    """Returns False, and writes nothing, if the monitor has no baseline yet.

    A power cut leaves the old baseline or the new one. This allocates, and writing to flash
    holds up the sampling.
    """
    baseline = monitor._baseline
    if not baseline.ready:
        return False
    body = struct.pack(_LAYOUT, _MAGIC, _VERSION, KINDS.index(monitor.kind), *baseline.measures)
    draft = path + ".new"
    if _read(draft) and not _read(path):
        _replace(draft, path)  # the last save was cut short, and the draft is the only copy
    with open(draft, "wb") as file:
        file.write(body + struct.pack("<I", crc32(body)))
    _replace(draft, path)
    return True


def load_baseline(path: str = "baseline.bwb") -> "bytes | None":
    """What to pass as a Monitor's `baseline`, or None if no whole one is saved there."""
    return _read(path) or _read(path + ".new")


def unpack(saved: bytes, kind: str, measures: "array[int]") -> None:
    if not _is_whole(saved):
        raise ValueError("the saved baseline is damaged: learn and save it again")
    if saved[3] != _VERSION:
        raise ValueError("the saved baseline needs newer firmware")
    if KINDS[saved[4]] != kind:
        raise ValueError("the saved baseline is for " + KINDS[saved[4]] + ", not " + kind)
    for index, value in enumerate(struct.unpack_from(_LAYOUT, saved)[3:]):
        measures[index] = value


def _is_whole(saved: bytes) -> bool:
    checksum = int.from_bytes(saved[-_CHECKSUM:], "little")
    return saved[:3] == _MAGIC and crc32(saved[:-_CHECKSUM]) == checksum


def _read(path: str) -> "bytes | None":
    try:
        with open(path, "rb") as file:
            saved = file.read()
    except OSError:
        return None
    return saved if _is_whole(saved) else None


def _replace(draft: str, path: str) -> None:
    # littlefs does this in one step. FAT removes `path` first, which is why drafts are loaded.
    getattr(os, "replace", os.rename)(draft, path)
