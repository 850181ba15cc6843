"""`compare --json` and `--junit`."""

import json
import socket
from xml.etree import ElementTree

import pytest
from link_rig import use_changed

from beatwarp_host.cli import main

AWKWARD = "<b>&\x1b'.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "--seconds", "5", "--name", "good"]) == 0

    def compare(*arguments):
        status = main(["compare", *arguments, "--json", "r.json", "--junit", "r.xml", "--out", "o"])
        report = json.loads((tmp_path / "o/r.json").read_text())
        return status, report, ElementTree.parse(tmp_path / "o/r.xml").getroot()[0]

    return compare


def test_equal_and_unreadable_recordings(run):
    status, report, suite = run("good.csv", AWKWARD)
    good, bad = report["recordings"]
    assert (status, report["version"], report["equal"]) == (2, 1, False)
    assert (good["result"], good["beats"], good["difference"]) == ("equal", 6, None)
    assert (bad["recording"], bad["result"]) == (AWKWARD, "bad_input")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["2", "0", "1"]
    assert suite[1].get("name") == "<b>&\\x1b'.csv"
    assert run("good.csv")[1]["equal"]


def test_a_difference_is_a_failure(run, tmp_path, monkeypatch):
    use_changed(tmp_path, monkeypatch, "ecg.py", "_TO_R_PEAK = const(20)", "_TO_R_PEAK = const(0)")
    status, report, suite = run("good.csv")
    assert status == 1
    assert report["recordings"][0]["difference"]["stage"] == "label"
    assert "first in stage label" in suite[0].find("failure").get("message")


def test_a_link_fault_is_an_error_and_the_rest_is_skipped(run):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{closed.getsockname()[1]}"
        status, report, suite = run("good.csv", "other.csv", "--target", url)
    assert status == 3
    assert [entry["result"] for entry in report["recordings"]] == ["link_fault", "not_run"]
    assert [case[0].tag for case in suite] == ["error", "skipped"]


@pytest.mark.usefixtures("run")
def test_a_bad_path_shows_before_the_work(capsys):
    assert main(["compare", "good.csv", "--junit", "good.csv/r.xml"]) == 2
    printed = capsys.readouterr()
    assert "give another --junit" in printed.err
    assert "EQUAL" not in printed.out
