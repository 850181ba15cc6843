"""What is particular to the ulab kernels. Their answers are tested with the other sets'."""

import importlib
import re

import pytest

from beatwarp_host.cli import main
from streams import simulated, webassembly


def test_cpython_cannot_import_them():
    with pytest.raises(ImportError, match="ulab"):
        importlib.import_module("beatwarp.kernels.ulab")


def test_they_make_garbage_but_the_live_heap_does_not_grow():
    samples, _ = simulated("ecg", seconds=10, ventricular=0.2)
    start = (
        "import gc, json, sys; from array import array; from beatwarp import Monitor\n"
        "samples = array('h', json.loads(sys.stdin.readline()))\n"
        "monitor = Monitor('ecg', kernels='ulab')"
    )
    # This port collects only between one piece of code and the next.
    report = "print(gc.mem_alloc()); gc.collect()"
    pieces = [start, *["monitor.push(samples)\n" + report, report] * 6]
    sizes = list(map(int, webassembly("\f".join(pieces), str(samples.tolist())).split()))
    used, live = sizes[::2], sizes[1::2]
    assert min(used) > max(live) + 100_000
    assert min(live[-3:]) <= min(live[1:3])  # A stale pointer keeps some garbage at times.


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "database"), [("ecg", "mitdb"), ("abp", "abp")])
def test_compare_on_the_emulated_pico(pico_ulab_image, data, capsys, kind, database):
    record = min(data(database).glob("*.hea"))
    board = ["--target", "emulator", "--firmware", str(pico_ulab_image), "--kernels", "ulab"]
    assert main(["compare", str(record), "--kind", kind, "--seconds", "3", *board]) == 0
    shown = capsys.readouterr().out
    assert "ulab kernels" in shown
    assert re.search("every field of [2-9] beats", shown)
