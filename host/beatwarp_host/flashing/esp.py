"""ESP32 images, and esptool, which writes them. It runs as a program, as it is under the GPL."""

import hashlib
import re
import struct
import subprocess
import sys
import tempfile
from functools import reduce
from operator import xor
from pathlib import Path

from ..errors import InputError, LinkError
from .profiles import EspLoader

_HEADER = struct.Struct("<BB10xH9xB")  # magic, segments, chip, whether a digest follows
_SEGMENT = struct.Struct("<4xI")  # length
_PARTITION = struct.Struct("<HBxI24x")  # magic, type, address
_PROGRAM_MAGIC = 0xE9
_CHECKSUM_SEED = 0xEF
_TABLE_ADDRESS = 0x8000
_TABLE_SIZE = 0xC00
_APPLICATION = (0x50AA, 0)
_BAUD_RATE = "460800"


def check(image: bytes, loader: EspLoader) -> None:
    """Raise ValueError unless the image holds a whole boot loader and application for the chip."""
    try:
        _check_program(image, loader.chip_id)
        table = image[_TABLE_ADDRESS - loader.offset :][:_TABLE_SIZE]
        if len(table) < _TABLE_SIZE:
            raise ValueError("it is cut short")
        addresses = [row[2] for row in _PARTITION.iter_unpack(table) if row[:2] == _APPLICATION]
        if not addresses:
            raise ValueError("it has no partition table, so it is not a whole image")
        _check_program(image[min(addresses) - loader.offset :], loader.chip_id)
    except (struct.error, IndexError):
        raise ValueError("it is cut short") from None


def detect_chip(port: str) -> str:
    """The name of the chip whose ROM loader answers, such as ESP32-S3."""
    output = _esptool(port, "--no-stub", "read-mac")
    found = re.search(r"Connected to (\S+) on", output)
    if not found:
        raise LinkError(f"esptool did not name the chip on {port}: name it with --board")
    return found[1]


def write(image: bytes, port: str, chip: str, loader: EspLoader, *, erase: bool) -> None:
    """Write and verify the image. esptool first makes sure of the chip."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "micropython.bin")
        path.write_bytes(image)
        command = ["write-flash", *(["--erase-all"] if erase else []), hex(loader.offset)]
        _esptool(port, "--chip", chip.lower(), "--baud", _BAUD_RATE, *command, str(path))


def _check_program(program: bytes, chip_id: int) -> None:
    magic, segments, chip, has_digest = _HEADER.unpack_from(program)
    if magic != _PROGRAM_MAGIC:
        raise ValueError("it is not an ESP32 image")
    if chip != chip_id:
        raise ValueError("it is for another chip")
    end, checksum = _HEADER.size, _CHECKSUM_SEED
    for _ in range(segments):
        start = end + _SEGMENT.size
        end = start + _SEGMENT.unpack_from(program, end)[0]
        checksum = reduce(xor, program[start:end], checksum)
    end = (end | 15) + 1  # The checksum is the last byte of a row of sixteen.
    digest = hashlib.sha256(program[:end]).digest() if has_digest else b""
    if len(program) < end + len(digest):
        raise ValueError("it is cut short")
    if program[end - 1] != checksum or not program.startswith(digest, end):
        raise ValueError("it is damaged")


def _esptool(port: str, *arguments: str) -> str:
    command = [sys.executable, "-P", "-m", "esptool", f"--port={port}", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode == 0:
        return done.stdout
    complaint = " ".join(done.stderr.split())
    if other := re.search(r"This chip is (\S+), not (\S+)\.", complaint):
        raise InputError(f"the chip on {port} is an {other[1]}, not an {other[2]}: change --board")
    cause = complaint.rpartition("fatal error occurred: ")[2].partition(" For troubleshooting")[0]
    raise LinkError(
        f"esptool failed on {port} ({cause[-200:]}): "
        "plug the board in with BOOT held, and run this again"
    )
