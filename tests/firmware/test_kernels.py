"""Every kernel set gives the answers of `portable` on CPython, and keeps within its buffers."""

import ast
import io
import json
from functools import cache
from pathlib import Path

import pytest
from answer_cases import answers
from kernel_cases import EXTREMES, KERNELS, cases, made, recorded

from beatwarp.kernels import portable
from beatwarp_host.bundle import compiled_firmware
from beatwarp_host.emulator import start_emulator
from beatwarp_host.ports import open_port
from beatwarp_host.repl import enter_raw_repl
from streams import FIRMWARE, require_kernels, run_in
from thumb_machine import CORES, ThumbKernels

RUNNER = Path(__file__).with_name("answer_cases.py")
# Modules in which a name of `portable`'s means something else
HOMONYMS = {("sampler.py", "_SETTLING")}


def encode(chosen):
    return b"".join(case.encode() for case in chosen)


@cache
def expected(kernel):
    return list(answers(portable, io.BytesIO(encode(cases(kernel)))))


def faults(chosen, wanted, found):
    """A line for each case that went wrong."""
    return [
        f"{case}: {difference(case, right, got)}"
        for case, right, got in zip(chosen, wanted, found, strict=True)
        if got != right
    ]


def difference(case, wanted, found):
    if "error" in found:
        return found["error"]
    key = next(key for key in wanted if found.get(key) != wanted[key])
    if not key.startswith("argument") or "guard" in (found[key] or ""):
        return f"{key} is {found.get(key)}, not {wanted[key]}"
    before = memoryview(case.arguments[int(key[-1])])
    right, got = (
        memoryview(bytes.fromhex(each[key])).cast(before.format) if each[key] else before
        for each in (wanted, found)
    )
    wrong = [index for index in range(len(right)) if got[index] != right[index]]
    return f"{key} has {got[wrong[0]]}, not {right[wrong[0]]}, at the first of {wrong[:12]}"


def assert_none(lines):
    if lines:
        pytest.fail("\n".join([f"{len(lines)} cases went wrong:", *lines[:12]]), pytrace=False)


@pytest.mark.parametrize("kernel", KERNELS)
def test_each_kernel_has_cases_with_varied_answers(kernel):
    assert kernel in EXTREMES, "add it to kernel_cases.py"
    assert recorded(kernel), "the pipeline never calls it"
    assert [found for found in expected(kernel) if "error" in found] == []
    assert len({json.dumps(found) for found in expected(kernel)}) > len(made(kernel)) // 3


def test_the_dtw_cases_win_and_lose():
    outcomes = [found["outcome"] for found in expected("backtrack")]
    assert min(outcomes.count(portable._WON), outcomes.count(portable._LOST)) >= 15


@pytest.mark.parametrize(
    ("port", "name"),
    [("unix", "portable"), ("unix", "viper"), ("webassembly", "portable"), ("webassembly", "ulab")],
)
def test_in_micropython(port, name, tmp_path):
    require_kernels(name, port)
    chosen = [case for kernel in KERNELS for case in cases(kernel)]
    (tmp_path / "cases").write_bytes(encode(chosen))
    (tmp_path / RUNNER.name).write_bytes(RUNNER.read_bytes())
    printed = run_in(port, f"import answer_cases as a; a.main({name!r}, 'cases')", folder=tmp_path)
    wanted = [found for kernel in KERNELS for found in expected(kernel)]
    assert_none(faults(chosen, wanted, map(json.loads, printed.splitlines())))


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("kernel", KERNELS)
def test_thumb(kernel, core):
    found = answers(ThumbKernels(core), io.BytesIO(encode(cases(kernel))))
    assert_none(faults(cases(kernel), expected(kernel), found))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["thumb", "viper", "ulab"])
def test_on_the_emulated_pico(name, request):
    """A few short cases of each kernel, for Arm's viper and for ulab's 32-bit floats."""
    image = request.getfixturevalue("pico_ulab_image" if name == "ulab" else "pico_image")
    own = {node.name for node in syntax(f"kernels/{name}.py") if isinstance(node, ast.FunctionDef)}
    chosen, wanted = [], []
    for kernel in filter(own.__contains__, KERNELS):
        pairs = zip(cases(kernel), expected(kernel), strict=True)
        for case, found in [pair for pair in pairs if pair[1].get("cells", 0) < 400][:5]:
            chosen.append(case)
            wanted.append(found)
    files = {f"lib/{path}": data for path, data in compiled_firmware("armv6m").items()}
    files |= {"cases": encode(chosen), RUNNER.name: RUNNER.read_bytes()}
    with start_emulator(image, files=files) as pico, open_port(pico.url) as port:
        enter_raw_repl(port, patience_s=30)
        port.write(f"import answer_cases as a; a.main({name!r}, 'cases')\x04".encode())
        port.timeout = 300
        printed, traceback, _ = port.read_until(b"\x04>").removeprefix(b"OK").split(b"\x04")
    assert not traceback
    assert_none(faults(chosen, wanted, map(json.loads, printed.splitlines())))


def syntax(path):
    return ast.parse((FIRMWARE / "beatwarp" / path).read_text()).body


def constants(path):
    """The private names that a module gives to integers."""
    scope = {"const": int}
    for node in syntax(path):
        if isinstance(node, ast.Assign) and (
            isinstance(node.value, ast.Constant) or ast.unparse(node.value).startswith("const(")
        ):
            exec(ast.unparse(node), scope)
    return {name: value for name, value in scope.items() if name[0] == "_" and type(value) is int}


def test_a_constant_of_the_kernels_has_one_value_everywhere():
    defined = constants("kernels/portable.py")
    repeated = {
        (path.name, name): (value, defined[name])
        for path in [*FIRMWARE.glob("beatwarp/**/*.py"), RUNNER]
        for name, value in constants(path).items()
        if name in defined and (path.name, name) not in HOMONYMS
    }
    assert ("warper.py", "_BOUND") in repeated
    assert {place: pair for place, pair in repeated.items() if pair[0] != pair[1]} == {}
