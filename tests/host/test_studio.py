"""The studio, as its own process, in a real browser."""

import csv
import json
import re
import shlex
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from beatwarp_ref.simulate import Scenario
from beatwarp_ref.simulate.torso import simulate_torso

FS = 500
NAMES = ("<img src=x onerror=alert(1)>", "second", "third")
TORSO = simulate_torso(Scenario(seconds=90, fs=FS, noise=0.005), 3)
MARKED = 1
# From here on an echo widens every QRS.
CHANGE = TORSO.truth["p_on"][len(TORSO.labels) * 2 // 3] - 20
TORSO.signals[:, CHANGE:] += 0.45 * np.roll(TORSO.signals, 14, axis=1)[:, CHANGE:]

expect.set_options(timeout=60_000)


@pytest.fixture
def studio(tmp_path):
    """The address of a studio that has the recording open."""
    header = ",".join(("time_s", *(f"{name} (mV)" for name in NAMES)))
    table = np.c_[np.arange(TORSO.signals.shape[1]) / FS, TORSO.signals.T]
    np.savetxt(tmp_path / "my ecg.csv", table, "%.4f", ",", header=header, comments="")
    words = [sys.executable, "-u", "-m", "beatwarp_host", "studio", "my ecg.csv", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, cwd=tmp_path, text=True, **pipes) as process:
        try:
            yield next(m[0] for line in process.stdout if (m := re.search(r"http://\S+", line)))
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stdout.read()


def span(wave):
    return [TORSO.truth[f"{wave}_{side}"][MARKED] / FS for side in ("on", "off")]


def drag(page, tool, start, end):
    page.locator("#tool").get_by_text(tool, exact=True).click()
    box = page.locator("#trace .nsewdrag").bounding_box()
    left, right = (box["x"] + box["width"] * seconds / 5 for seconds in (start, end))
    middle = box["y"] + box["height"] / 2
    page.mouse.move(left, middle)
    page.mouse.down()
    page.mouse.move(right, middle, steps=4)
    page.mouse.up()


def enter(page, field, value):
    page.fill(f"#{field}", str(value))
    page.press(f"#{field}", "Enter")


def test_marked_waves_become_a_model_that_the_board_runs(studio, visit, command):
    page = visit(studio)
    found, message, beats = page.locator("#found"), page.locator("#message"), len(TORSO.labels)
    expect(found).to_contain_text("Drag over one QRS")
    expect(page.locator("#trace")).to_contain_text(NAMES[0])
    assert page.locator("#p-on").bounding_box()["width"] > 50  # room to read a time
    drag(page, "QRS", *span("qrs"))
    expect(found).to_contain_text(f"{beats} QRS waves")
    expect(page.locator("#trace")).to_contain_text("cluster 1")
    drag(page, "P", *span("p"))
    expect(found).to_contain_text("P waves")
    expect(page.locator("#poincare")).to_contain_text("PQ: SD1")
    enter(page, "clusters", 3)
    expect(found).to_contain_text("3 clusters")
    enter(page, "clusters", 2)
    enter(page, "threshold", 0.7)
    expect(found).to_contain_text("2 clusters")
    enter(page, "baseline-on", 2)
    enter(page, "baseline-off", 20)
    expect(page.locator("#ratios")).to_contain_text("ADSR against the baseline")
    page.click("#excluded")
    page.get_by_role("option", name="third").click()
    page.keyboard.press("Escape")
    expect(page.locator("#trace")).not_to_contain_text("third")

    page.click("#save")
    expect(message).to_contain_text("Saved")
    saved = json.loads(Path("my ecg.marks.json").read_text())
    assert saved["spans"]["qrs"] == pytest.approx(span("qrs"), abs=0.01)
    assert [saved["threshold"], saved["excluded"], saved["spans"]["baseline"]] == [
        0.7,
        [2],
        [2, 20],
    ]
    shown = found.inner_text()
    enter(page, "qrs-off", 0.1)
    expect(found).to_contain_text("reversed")
    page.click("#reload")
    expect(found).to_have_text(shown)
    said = command("waves", "my ecg.csv", "--marks", "my ecg.marks.json", "--no-report").out
    assert all(sentence in said for sentence in shown.splitlines())

    page.click("#export")
    expect(message).to_contain_text("Try it: ")
    _, verb, *words = shlex.split(message.inner_text().partition("Try it: ")[2])
    assert command(verb, *words, "--no-report").status == 0
    with Path("my ecg.beats.csv").open() as file:
        rows = list(csv.DictReader(file))
    right = [row["class"] == f"cluster_{1 + (int(row['sample']) > CHANGE)}" for row in rows]
    assert np.mean(right) > 0.85  # one class for all would give 0.67
    compared = command("compare", *words, "--target", "virtual", "--no-report")
    assert compared.status == 0, compared
    assert "model-labelled" in Path("my ecg.model.json").read_text()


def test_it_serves_only_its_own_page(studio):
    port = urlsplit(studio).port

    def get(path, **headers):
        connection = HTTPConnection("127.0.0.1", port)
        connection.request("GET", path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read()

    assert get("/_dash-layout")[0] == 200
    assert get("/_dash-layout", Host=f"elsewhere.example:{port}")[0] == 403
    assert get("/_dash-layout", Origin="http://elsewhere.example")[0] == 403
    for path in ("/my%20ecg.csv", "/assets/../my%20ecg.csv", "/static/../page.py"):
        assert not re.search(b"time_s|import dash", get(path)[1])


def test_a_port_that_is_taken_is_named(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = command("studio", "--no-browser", "--port", taken.getsockname()[1])
    assert result.status == 2
    assert "give another --port" in result.err
