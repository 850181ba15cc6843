"""The commands, called as a user calls them."""

import csv
import re
import shlex
import subprocess
import sys
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from beatwarp_host.cli import main
from beatwarp_host.commands.options import Tuning
from beatwarp_host.commands.simulate import _Scene
from beatwarp_ref import Settings, bundled_model
from beatwarp_ref.simulate import Scenario

ECG = "simulated_ecg.csv"


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds a short simulated ECG."""
    monkeypatch.chdir(tmp_path)

    def run_line(line):
        return Result(main(shlex.split(line)), *capsys.readouterr())

    run_line("simulate --seconds 20")
    return run_line


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def column(path, name, start=0, end=np.inf):
    inside = (row for row in rows(path) if start <= float(row["time_s"]) <= end)
    return np.array([float(row[name]) for row in inside if row[name]])


@pytest.mark.parametrize(("kind", "fs"), [("ecg", 360), ("ecg", 128), ("abp", 125), ("ppg", 1000)])
def test_analyze_finds_the_beats_that_simulate_made(run, kind, fs):
    assert run(f"simulate --kind {kind} --fs {fs} --noise 0.005 --name take --out in").status == 0
    result = run("analyze in/take.csv --out a/b --no-report")
    assert (result.status, result.err) == (0, "")
    assert f"{kind.upper()} by its name, {fs} Hz by the time column, 30.0 s" in result.out
    found, truth = (column(p, "sample", 1, 29) for p in ("a/b/take.beats.csv", "in/take.truth.csv"))
    assert found == pytest.approx(truth, abs=(0.01 if kind == "ecg" else 0.04) * fs)


def test_the_integer_targets_write_the_same_bytes(run):
    tables = set()
    for target in ("reference", "virtual", "virtual --kernels portable"):
        assert run(f"analyze {ECG} --target {target}").status == 0
        tables.add(Path("simulated_ecg.beats.csv").read_bytes())
    assert len(tables) == 1


def test_the_float_target_shows_more_decimals(run):
    assert run(f"analyze {ECG} --target float").status == 0
    assert re.fullmatch(r"1\.\d{6}", rows("simulated_ecg.beats.csv")[-3]["adsr"])


@pytest.mark.parametrize(
    ("options", "name", "expected"),
    [
        ("", "adsr", np.hypot(1, 1.5)),
        ("--atr-percent", "adsr", np.hypot(1, 1 / 3)),
        ("--baseline 22-30", "atr", 1),
        ("--weights atr=0.75,aar_key=0.25", "integrated", 1.375),
        ("", "level", "alarm"),
        ("--alarm 90%", "level", "warning"),
        ("--warning 0.8 --alarm 0.9", "level", "ok"),
        ("--watch aar_key", "level", "ok"),
    ],
)
def test_the_options_reach_the_analysis(run, options, name, expected):
    run("simulate --kind abp --seconds 50 --rate 60@20,90@20 --variability 0")
    assert run(f"analyze simulated_abp.csv {options}").status == 0
    cell = rows("simulated_abp.beats.csv")[-3][name]
    assert cell == expected if name == "level" else float(cell) == pytest.approx(expected, abs=0.03)


def test_a_model_from_a_file(run):
    model = bundled_model("ecg")
    classes = tuple(replace(each, name=f"my_{n}") for n, each in enumerate(model.classes))
    Path("mine.json").write_text(replace(model, classes=classes).to_text())
    assert run(f"analyze {ECG} --model mine.json").status == 0
    assert rows("simulated_ecg.beats.csv")[5]["class"].startswith("my_")
    assert "the model is for ecg" in run(f"analyze {ECG} --model mine.json --kind ppg").err


def test_a_recording_without_beats_is_a_result(run):
    run("simulate --gain 0")
    result = run(f"analyze {ECG}")
    assert (result.status, rows("simulated_ecg.beats.csv")) == (0, [])
    assert "no beats" in result.out


def test_a_baseline_without_beats_is_reported_and_the_table_is_kept(run):
    run("simulate --gain 0@10,1@10")
    result = run(f"analyze {ECG} --baseline 2-8")
    assert result.status == 2
    assert "baseline 2-8 s holds no usable beats" in result.err
    assert len(rows("simulated_ecg.beats.csv")) > 15


def test_a_batch_finishes_the_other_files(run):
    result = run(f"analyze absent.csv {ECG} ./{ECG}")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert rows("simulated_ecg.beats.csv")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyze", "RECORDING"),
        ("analyse", "analyse"),
        ("analyze absent.csv", "absent.csv: cannot be read"),
        ("compare absent.csv", "absent.csv: cannot be read"),
        ("analyze '[red]\x1b[2J\n.csv'", r"[red]\x1b[2J\n.csv"),
        (f"analyze {ECG} --signal V9", "no signal 'V9'"),
        (f"analyze {ECG} --kind eeg", "--kind"),
        (f"analyze {ECG} --fs nan", "--fs"),
        (f"analyze {ECG} --fs 0.004", "--fs"),
        (f"analyze {ECG} --seconds -1", "--seconds"),
        (f"analyze {ECG} --baseline 9-3", "--baseline"),
        (f"analyze {ECG} --baseline 15-25", "outside its 20 s"),
        (f"analyze {ECG} --warning 10", "--warning"),
        (f"analyze {ECG} --warning 50%", "alarm"),
        (f"analyze {ECG} --watch pulse", "watch"),
        (f"analyze {ECG} --weights adsr", "--weights"),
        (f"analyze {ECG} --model absent.txt", "absent.txt"),
        (f"analyze {ECG} --model {ECG}", "as a model"),
        (f"analyze {ECG} --target moon", "moon"),
        (f"analyze {ECG} --out {ECG}", "--out"),
        (f"compare {ECG} --kernels turbo", "turbo"),
        ("simulate --rate 10", "rate must be from 25 to 250"),
        ("simulate --gain 1,2", "--gain"),
        ("simulate --name a/b", "--name"),
        ("simulate --seconds 1e9", "--seconds"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, line, cause):
    result = run(line)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert cause in result.err


def test_a_link_that_fails_gets_one_line_and_status_3(run, tmp_path):
    result = run(f"compare {ECG} --target {tmp_path / 'ttyACM0'}")
    assert (result.status, result.err.count("\n")) == (3, 1)


def test_a_difference_is_shown_with_both_values_and_status_1(run):
    result = run(f"compare {ECG} --target float")
    assert result.status == 1
    assert re.search(r"DIFFERENT: .* sample \d+ .* is \d+ in the reference and \d+", result.out)


@pytest.mark.parametrize(
    "record", ["mitdb/208", "abp/abp101", "abp/abp291", "ppg/ppg1", "ppg/ppg231"]
)
def test_the_virtual_board_equals_the_reference_on_real_records(run, data, record):
    database, name = record.split("/")
    kind = "ecg" if database == "mitdb" else database
    result = run(f"compare {shlex.quote(str(data(database) / name))} --kind {kind} --seconds 240")
    assert result.status == 0, result.out
    assert int(re.search(r"EQUAL .* every field of (\d+) beats", result.out)[1]) > 100
    assert "Integers against float" in result.out


def test_the_demo_shows_a_rising_adsr_and_the_verdict(run):
    result = run("demo")
    assert result.status == 0
    *scenes, verdict = result.out.split("EQUAL")
    assert len(scenes) == 2
    for scene in scenes:
        trend = re.findall(r"(\d\.\d{3})\s+━*\s+(ok|warning|alarm)", scene)
        assert float(trend[-1][0]) > 1.25 * float(trend[0][0])
        assert (trend[0][1], trend[-1][1]) == ("ok", "alarm")
    assert "agree, bit for bit" in verdict


def test_the_defaults_that_help_shows_are_those_of_the_library():
    assert Tuning().settings() == Settings("ecg")
    assert asdict(_Scene()) | {"rate": 70, "gain": 1} == asdict(Scenario())
    assert (_Scene.rate, _Scene.gain) == ("70", "1")


def test_the_version_comes_without_loading_the_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "beatwarp_host", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"beatwarp {version('beatwarp')}\n"
    assert not re.search(r"\| +(numpy|scipy|wfdb)$", done.stderr, re.MULTILINE)
