"""What all the tests share: the public recordings, and repeatable property tests."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

DEFAULT_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# A shell's background job ignores Ctrl-C, and so would the programs that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "quick",
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """data("mitdb") is the folder of that database; the test skips where it is absent."""

    def find(database):
        folder = Path(os.environ.get("BEATWARP_DATA", DEFAULT_DATA)) / database
        if not folder.is_dir():
            pytest.skip(f"no {database} recordings: set BEATWARP_DATA to the folder above them")
        return folder

    return find


@pytest.fixture(scope="session")
def pico_image():
    """The MicroPython UF2 that the emulator boots; the test skips where there is none."""
    return _image("BEATWARP_PICO_UF2", "a Pico's UF2")


@pytest.fixture(scope="session")
def pico_ulab_image():
    return _image("BEATWARP_PICO_ULAB_UF2", "a Pico's UF2 that has ulab")


def _image(variable, what):
    image = Path(os.environ.get(variable, ""))
    if not image.is_file():
        pytest.skip(f"no MicroPython image: set {variable} to {what}")
    return image
