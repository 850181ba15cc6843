"""`analyze --jobs`, and the processes behind it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from beatwarp_host.cli import main
from beatwarp_host.commands.workers import in_parallel
from beatwarp_host.errors import InputError


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_jobs_change_neither_the_tables_nor_what_is_said(run):
    run("simulate --seconds 120 --name long")
    run("simulate --seconds 10 --kind abp --name short")
    run("simulate --seconds 10 --kind ppg --name long --out other")
    Path("bad.csv").write_text("")
    outcomes = []
    for jobs in (1, 2):
        said = run(f"analyze long.csv bad.csv other/long.csv short.csv --jobs {jobs} --out out")
        tables = {path.name: path.read_bytes() for path in Path("out").iterdir()}
        outcomes.append((*said, tables))
        Path("out").rename(f"out{jobs}")
    assert outcomes[1] == outcomes[0]
    status, _, complaints, tables = outcomes[1]
    kinds = ("beats.csv", "report.html")
    assert status == 2
    assert set(tables) == {f"{x}.{kind}" for x in ("long", "long-2", "short") for kind in kinds}
    assert [line.split(": ")[1] for line in complaints.splitlines()] == ["bad.csv"]


@pytest.mark.parametrize("options", ["--jobs 0", "--jobs 2 --target virtual"])
def test_jobs_that_cannot_be_are_refused(run, options):
    status, _, complaint = run(f"analyze a.csv b.csv {options}")
    assert status == 2
    assert "--jobs" in complaint


def test_a_worker_that_dies_costs_only_its_own_item():
    with in_parallel(eval, ["1 + 1", "__import__('os')._exit(9)", "2 + 2"], 1) as futures:
        first, second, third = futures
        assert (first.result(), third.result()) == (2, 4)
        with pytest.raises(InputError, match="died"):
            second.result()


@pytest.mark.skipif(os.name != "posix", reason="this host has no named pipes to wait on")
def test_ctrl_c_ends_the_workers_and_keeps_the_finished_table(run):
    run("simulate --seconds 10 --name first")
    os.mkfifo("stuck.csv")
    command = "-u -m beatwarp_host analyze first.csv stuck.csv --jobs 2 --out out --no-report"
    with subprocess.Popen(
        [sys.executable, *command.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        try:
            assert any("first.beats.csv" in line for line in process.stdout)
            workers = psutil.Process(process.pid).children()
            os.killpg(process.pid, signal.SIGINT)
            _, complaints = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, complaints) == (130, "")
    assert [worker.is_running() for worker in workers] == [False, False]
    assert [path.name for path in Path("out").iterdir()] == ["first.beats.csv"]
