"""What all the tests share: the public recordings, and repeatable property tests."""

import os
import re
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

DEFAULT_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")

# A shell's background job ignores Ctrl-C, and so would the programs that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The tests already fill the cores, and numpy's idle threads would spin beside them.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


class Result(NamedTuple):
    status: int
    out: str
    err: str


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
def cohort(data):
    """The subjects of `ptbdb`, and their cross-wavelet features."""
    from fit_coherence import read_cohort

    data("ptbdb")
    subjects = read_cohort()
    return subjects, subjects.features()


@pytest.fixture(scope="session")
def pico_image():
    """The MicroPython UF2 that the emulator boots; the test skips where there is none."""
    return _image("BEATWARP_PICO_UF2", "a Pico's UF2")


@pytest.fixture(scope="session")
def pico_ulab_image():
    return _image("BEATWARP_PICO_ULAB_UF2", "a Pico's UF2 that has ulab")


@pytest.fixture(scope="session")
def browser():
    """Real Chromium, from the PATH."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert program, "these tests need Chromium or Chrome on the PATH: install one"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """visit(url) gives a page. A console error, or a request to another host, fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 1000})
    faults = []

    def refuse(route):
        faults.append(f"requested {route.request.url}")
        route.abort()

    context.route(re.compile(r"^(https?|wss?)://(?!127\.0\.0\.1[:/])"), refuse)

    def open_page(url):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.goto(url if isinstance(url, str) else url.resolve().as_uri())
        if not isinstance(url, str):
            page.wait_for_selector("body[data-ready]", timeout=60_000)
        return page

    yield open_page
    context.close()
    assert not faults


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """command("analyze", path) runs in an empty folder, and gives the status and both streams."""
    from beatwarp_host.cli import main

    monkeypatch.chdir(tmp_path)
    return lambda *words: Result(main(list(map(str, words))), *capsys.readouterr())


def _image(variable, what):
    image = Path(os.environ.get(variable, ""))
    if not image.is_file():
        pytest.skip(f"no MicroPython image: set {variable} to {what}")
    return image
