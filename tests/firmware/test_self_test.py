"""The board's self-test holds the right answers, and a set that fails it is passed over."""

import shutil
from types import SimpleNamespace

import pytest
from kernel_cases import KERNELS

from beatwarp.kernels import portable
from beatwarp.kernels.self_test import EXPECTED, checksums
from streams import FIRMWARE, micropython, require_kernels, run_in
from thumb_machine import CORES, ThumbKernels

CHOOSE = "from beatwarp import Monitor\nfor _ in range(2): print(Monitor('ppg').kernels)"


def wrong(kernels):
    return [name for name, checksum in checksums(kernels) if checksum != EXPECTED[name]]


def test_the_expected_checksums_are_those_of_portable():
    right = dict(checksums(portable))
    assert set(right) == set(KERNELS), "give each kernel calls in self_test.py"
    assert min(right.values()) >= 0
    lines = "".join(f'    "{name}": 0x{checksum:06X},\n' for name, checksum in right.items())
    if right != EXPECTED:
        pytest.fail(f"put this in self_test.py:\nEXPECTED = {{\n{lines}}}", pytrace=False)


@pytest.mark.parametrize("core", CORES)
def test_thumb_passes(core):
    assert wrong(ThumbKernels(core)) == []


@pytest.mark.parametrize(
    ("port", "name"), [("unix", "viper"), ("webassembly", "portable"), ("webassembly", "ulab")]
)
def test_each_set_passes_in_micropython(port, name):
    require_kernels(name, port)
    code = (
        "from beatwarp.kernels import load, self_test as t\n"
        f"print([n for n, c in t.checksums(load({name!r})[1]) if c != t.EXPECTED[n]])"
    )
    assert run_in(port, code).strip() == "[]"


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_kernel_that_is_idle_or_missing_is_named_alone(kernel):
    others = {name: getattr(portable, name) for name in KERNELS if name != kernel}
    blamed = ["warp", "backtrack"] if kernel == "warp" else [kernel]
    assert wrong(SimpleNamespace(**others)) == blamed
    assert wrong(SimpleNamespace(**others, **{kernel: lambda *_: 0})) == blamed


def test_the_self_test_gives_its_heap_back():
    require_kernels("viper")
    code = (
        "import gc, sys, beatwarp.kernels.viper, beatwarp.kernels as k\n"
        "k.load(); k.verdicts.clear()\n"  # MicroPython never frees the names that it has seen.
        "gc.collect(); before = gc.mem_alloc(); name = k.load()[0]\n"
        "gc.collect()\n"
        "print(name, gc.mem_alloc() - before, [m for m in sys.modules if 'test' in m])"
    )
    name, kept, modules = micropython("-c", code).split()
    assert (name, modules) == ("viper", "[]")
    assert int(kept) < 2000


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("from .portable import *\ndef root(x): return 1\nfit = None", "fit, root went wrong"),
        ("raise MemoryError('while compiling')", "MemoryError('while compiling'"),
        ("@micropython.no_such_emitter\ndef root(x): pass", None),
    ],
)
def test_a_set_that_fails_is_passed_over_with_one_warning(tmp_path, source, reason):
    shutil.copytree(FIRMWARE / "beatwarp", tmp_path / "beatwarp")
    (tmp_path / "beatwarp/kernels/viper.py").write_text(source)
    code = f"import sys; sys.path.insert(0, {str(tmp_path)!r})\n{CHOOSE}"
    *warnings, first, second = micropython("-c", code).splitlines()
    assert (first, second, len(warnings)) == ("portable", "portable", bool(reason))
    assert all(f"the viper kernels are passed over: {reason}" in line for line in warnings)


def test_a_port_without_emitters_takes_portable_in_silence_though_it_has_ulab():
    assert run_in("webassembly", CHOOSE).split() == ["portable", "portable"]
