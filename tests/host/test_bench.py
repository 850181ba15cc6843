"""`beatwarp bench`: what it counts is right. How long things take is not asserted."""

import importlib.util
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from link_rig import cable, use_changed, use_untidy_kernels

import measure_speed
from beatwarp import Monitor, stopwatch
from beatwarp.kernels import portable
from beatwarp_host.bench.passes import Pass
from beatwarp_host.bench.workloads import simulated
from beatwarp_host.budget import cost_of
from beatwarp_host.cli import main
from beatwarp_host.emulator import start_emulator
from beatwarp_host.flashing.remote import Remote
from beatwarp_host.ports import open_port
from beatwarp_host.repl import enter_raw_repl
from beatwarp_ref import analyze, bundled_model
from beatwarp_ref.fields import KINDS, STAGES

needs_micropython = pytest.mark.skipif(
    importlib.util.find_spec("micropython_unix") is None, reason="no MicroPython for this host"
)
SHORT = "--kind", "ppg", "--seconds", "4"
AS_A_USER = """
import gc
gc.collect()
before = gc.mem_alloc()
from beatwarp import Monitor
monitor = Monitor("ppg")
gc.collect()
print(gc.mem_alloc() - before)
"""


@pytest.fixture
def bench(tmp_path):
    def run(*options):
        assert main(["bench", *map(str, options), "--json", str(tmp_path / "bench.json")]) == 0
        return json.loads((tmp_path / "bench.json").read_text())

    return run


@needs_micropython
@pytest.mark.parametrize("kind", KINDS)
def test_the_usual_run_times_whole_beats_in_every_stage(bench, kind, capsys):
    figures = bench("--kind", kind)
    assert (figures["timed_seconds"], figures["timed_beats"]) == (8, 10)
    assert figures["baseline_learned"]
    assert figures["allocated_bytes"] == 0
    assert figures["state_bytes"] == cost_of(bundled_model(kind)).state_bytes
    assert figures["heap_bytes"] > figures["state_bytes"]
    assert 0 < figures["dtw_cells_per_beat"] <= cost_of(bundled_model(kind)).cells
    assert list(figures["cycles_by_stage"]) == [*STAGES, "other"]
    for key in ("cycles_per_signal_second", "dtw_cycles_per_cell_one_feature", "worst_push_ms"):
        assert figures[key] > 0
    printed = capsys.readouterr().out
    assert "These times are the host's" in printed
    assert not re.search(r"(within|over) *$", printed, re.MULTILINE)


@pytest.mark.parametrize("kind", ["ecg", "abp"])
def test_all_that_it_knows_of_the_monitor_is_there_and_timing_changes_no_beat(kind, monkeypatch):
    assert stopwatch.CELLS == portable._CELLS
    samples = simulated("normal", kind, 14, None).job.samples.tolist()

    def beats_of(build):
        beats = []
        arguments = {"kind": kind, "on_beat": lambda beat: beats.append((beat.sample, beat.adsr))}
        monitor = build(arguments)
        assert not stopwatch.baseline_is_learned(monitor)
        monitor.push(samples)
        monitor.skip(1)
        assert stopwatch.baseline_is_learned(monitor)
        return beats

    paths = [path for _, path in stopwatch.STAGE_METHODS]
    monkeypatch.setattr(stopwatch, "STAGE_METHODS", [(path, path) for path in paths])
    watch = stopwatch.Stopwatch()
    beats = beats_of(watch.build)
    assert beats == beats_of(lambda arguments: Monitor(**arguments))
    tallies = watch.take()
    assert set(tallies["stages"]) == set(paths)
    assert tallies["stages"][paths[-3]][0] == len(beats)  # the level's calls count the beats
    assert {"condition", "warp"} < set(tallies["kernels"])


def test_exactly_the_cost_of_timing_is_subtracted():
    # Reading costs 2 and wrapping 10. A stage takes 100, calls a kernel of 30 and a stage of 50.
    run = Pass({"reading_ns": 2000, "wrapping_ns": 10_000})
    outer = 2 + 100 + (30 + 10) + (50 + 10)
    reply = {
        "times": [502, 102],
        "stages": {"outer": [1, outer, outer, 52, 1, 1, 0], "inner": [1, 52, 52, 0, 0, 0, 0]},
        "kernels": {"warp": [1, 32, 32, 0, 0, 0, 7]},
        "allocated": 16,
        "learned": True,
    }
    run.add(reply | {"times": [902], "learned": False}, timed=False)
    run.add(reply, timed=True)
    usages = run.push, run.stages["outer"], run.stages["inner"], run.kernels["warp"]
    assert [round(usage.seconds * 1e6) for usage in usages] == [600, 130, 50, 30]
    assert round(run.push.longest_s * 1e6) == 900
    assert (run.kernels["warp"].cells, run.allocated, run.allocated_timed) == (7, 32, 16)
    assert run.learned


@needs_micropython
def test_the_heap_is_what_a_user_would_measure(bench):
    folder = Path(stopwatch.__file__).parents[1]
    program = f"import sys\nsys.path.insert(0, {str(folder)!r})\n{AS_A_USER}"
    command = [sys.executable, "-m", "micropython_unix", "-c", program]
    expected = int(subprocess.check_output(command))
    assert bench(*SHORT)["heap_bytes"] == pytest.approx(expected, rel=0.02)


@needs_micropython
def test_garbage_is_counted_though_it_outgrows_the_heap(bench, tmp_path, monkeypatch):
    use_untidy_kernels(tmp_path, monkeypatch, extra=100)
    figures = bench(*SHORT, "--kernels", "ulab")
    assert figures["allocated_bytes_per_signal_second"] == pytest.approx(10 * 100 * 1024, rel=0.02)
    assert figures["longest_collection_ms"] > 0


@needs_micropython
def test_a_monitor_that_allocates_is_shown_up(bench, tmp_path, monkeypatch):
    copy = use_untidy_kernels(tmp_path, monkeypatch, extra=1)
    (copy / "kernels/ulab.py").replace(copy / "kernels/viper.py")
    assert bench(*SHORT, "--kernels", "viper")["allocated_bytes"] >= 40 * 992


@needs_micropython
def test_each_set_is_measured_in_turn(bench):
    figures = bench(*SHORT, "--kernels", "all")
    sets = figures["by_kernel_set"]
    assert figures["kernels"] == next(iter(sets))
    assert "warp" in sets["portable"]["by_kernel"]
    assert sets["portable"]["longest_native_call_ms"] is None


@pytest.mark.parametrize("kind", KINDS)
def test_the_fast_signal_has_250_beats_a_minute(kind):
    workload = simulated("fast", kind, 20, None)
    job = workload.job
    beats = analyze(job.samples, job.settings, job.model).beats["sample"]
    assert np.median(np.diff(beats)) == 60
    assert (len(job.samples) - workload.start) % 60 == 0


def test_noise_fills_the_scale(bench):
    assert np.ptp(simulated("noise", "ecg", 4, None).job.samples.astype(int)) > 65_000
    figures = bench(*SHORT, "--costly", "noise")
    assert figures["signal"] == "noise"
    assert not figures["baseline_learned"]


def test_a_recording_with_a_gap(bench, tmp_path):
    values = simulated("normal", "abp", 30, None).job.samples / 100
    values[4010:4333] = np.nan
    path = tmp_path / "[red]a.csv"
    np.savetxt(path, values, header="abp", comments="")
    figures = bench(path, "--fs", 250, "--seconds", 24)
    assert (figures["kind"], figures["timed_seconds"]) == ("abp", 12)
    assert 11 <= figures["timed_beats"] < 15


def test_on_cpython_the_heap_is_left_out(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "micropython_unix", None)
    figures = bench(*SHORT)
    assert (figures["heap_bytes"], figures["allocated_bytes"]) == (None, None)
    assert figures["cycles_per_signal_second"] > 0


def test_a_served_virtual_board_stays_up(bench):
    with cable() as url:
        for _ in range(2):
            assert bench(*SHORT, "--target", url)["heap_bytes"] is None


def test_older_firmware_is_told_to_flash(tmp_path, monkeypatch, capsys):
    use_changed(tmp_path, monkeypatch, "agent.py", "protocol.BENCH: self._start_bench,", "")
    assert main(["bench"]) == 3
    assert "too old for bench: run beatwarp flash" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "reference"], "not a board"),
        (["--target", "float"], "not a board"),
        (["--seconds", "0.1"], "give 2 to"),
        (["--kind", "ppg", "--model", "st"], "the model is for ecg"),
        (["--fs", "360"], "describe a recording"),
        (["a.csv", "--costly", "fast"], "leave out"),
        (["absent.csv"], "absent.csv"),
        (["--kernels", "ulab"], "flash --firmware"),
    ],
)
def test_bad_input_names_its_cure(options, message, capsys):
    assert main(["bench", *options]) == 2
    assert message in capsys.readouterr().err


def test_the_tool_prints_a_row_for_each_run(capsys):
    options = "--target virtual --kernels portable --kinds ppg --signals normal noise --seconds 4"
    assert measure_speed.main(options.split()) == 0
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| portable")]
    assert len(rows) == 3  # figures, stages, and the costly input


@pytest.mark.slow
def test_on_a_pico_the_stages_add_up_and_the_heap_is_a_users(bench, pico_image):
    with start_emulator(pico_image) as pico:
        with open_port(pico.url) as port:
            enter_raw_repl(port, patience_s=30)
            remote = Remote(port)
            remote._patience_s = 120
            expected = int(remote.run(AS_A_USER))
        figures = bench(*SHORT, "--target", pico.url)
    assert figures["clock_hz"] == 125_000_000
    assert figures["allocated_bytes"] == 0
    assert figures["heap_bytes"] == pytest.approx(expected, rel=0.02)
    total = sum(figures["cycles_by_stage"].values())
    assert total == pytest.approx(figures["cycles_per_signal_second"], rel=0.04)
    # This stage is one call of its kernel, so any difference is an error of the accounting.
    kernel = figures["by_kernel"]["condition"]["cycles_per_signal_second"]
    assert figures["cycles_by_stage"]["condition"] == pytest.approx(kernel, rel=0.05)


@pytest.mark.slow
def test_timing_the_portable_kernels_fits_a_picos_stack(bench, pico_image):
    board = ("--target", "emulator", "--firmware", str(pico_image), "--kernels", "portable")
    assert bench("--kind", "abp", "--seconds", "3", *board)["dtw_cycles_per_cell"] > 0
