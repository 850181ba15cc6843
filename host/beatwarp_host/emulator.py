"""Starts an emulated Pico, which boots a real MicroPython image, in a process of its own."""

import importlib.util
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError, LinkError

IMAGE_VARIABLE = "BEATWARP_PICO_UF2"


@dataclass(frozen=True)
class Setup:
    """What the emulator's process is told."""

    image: Path
    files: dict[str, bytes]
    adc: tuple[list[int], float] | None
    port: int


@dataclass(frozen=True)
class Emulator:
    """A running emulator. `url` is good for connection after connection."""

    url: str
    process: subprocess.Popen[bytes]


def choose_image(firmware: Path | None) -> Path:
    """The image that the user gave, or else the one that the environment names."""
    if image := firmware or os.environ.get(IMAGE_VARIABLE):
        return Path(image)
    raise InputError(
        "the emulator needs a MicroPython image: download the Pico's UF2 from "
        f"micropython.org/download/RPI_PICO, and give --firmware FILE or set {IMAGE_VARIABLE}"
    )


def refuse_image(name: str, firmware: Path | None) -> None:
    """For every target but the emulator."""
    if firmware is not None:
        raise InputError(f"--firmware is the emulator's image: leave it out for {name}")


@contextmanager
def start_emulator(
    image: Path,
    *,
    files: Mapping[str, bytes] | None = None,
    adc: tuple[Sequence[int], float] | None = None,
    port: int = 0,
) -> Iterator[Emulator]:
    """Boot the image with exactly these files, by default the compiled firmware in lib/.

    `adc` is (12-bit codes, their rate in Hz), played into ADC channel 0 in emulated time, from
    that channel's first conversion on, round and round. `port` 0 takes any that is free.
    """
    from .bundle import compiled_firmware
    from .flashing.images import read_image
    from .flashing.profiles import find_profile

    if not all(map(importlib.util.find_spec, ("rp2040py", "littlefs"))):
        raise InputError("the emulator is not installed: pip install 'beatwarp[emulator]'")
    read_image(image, find_profile("pico"))  # refuses a cut image, or another chip's
    if files is None:
        files = {f"lib/{path}": data for path, data in compiled_firmware("armv6m").items()}
    setup = Setup(image, dict(files), adc and ([int(code) for code in adc[0]], adc[1]), port)
    with subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.emulated_pico"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONIOENCODING": "utf-8:replace"},
        start_new_session=True,  # deaf to the terminal's Ctrl-C
    ) as process:
        try:
            yield Emulator(_set_up(process, setup), process)
        finally:
            process.kill()


def _set_up(process: subprocess.Popen[bytes], setup: Setup) -> str:
    answer = ""
    if process.stdin and process.stdout:
        try:
            process.stdin.write(pickle.dumps(setup))
            process.stdin.flush()
            answer = process.stdout.readline().decode().strip()
        except BrokenPipeError:
            pass
    if not answer:
        raise LinkError("the emulator did not start: reinstall 'beatwarp[emulator]'")
    if not answer.startswith("socket://"):
        raise InputError(answer)
    return answer
