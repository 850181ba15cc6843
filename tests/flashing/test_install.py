"""The copy and the self-test, on real MicroPython and littlefs."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from ram_board import ram_board

from beatwarp import __version__
from beatwarp.kernels import NAMES
from beatwarp.kernels.self_test import EXPECTED
from beatwarp_host import bundle
from beatwarp_host.commands.flash import _Contents, _UnfitError, _vet
from beatwarp_host.errors import InputError, LinkError
from beatwarp_host.flashing.install import install
from beatwarp_host.flashing.profiles import known_profiles
from beatwarp_host.flashing.self_test import self_test
from beatwarp_ref import bundled_model
from streams import simulated

OLD = {"__init__.py": b"release = 'old'", "data/same.bin": b"s" * 700, "gone.mpy": b"g"}
NEW = {"__init__.py": b"release = 'new'", "data/same.bin": b"s" * 700, "a/new.mpy": b"n" * 5000}
USERS = {"main.py": b"print(1)", "lib/other.py": b"x = 1", 'lib/beatwarp/it\'s "é".txt': b"mine"}
SOURCE = {name.partition("/")[2]: path.read_bytes() for name, path in bundle.source_files().items()}
KERNELS = set(EXPECTED)


def put(board, firmware, own=None, force=False):
    return install(board, firmware, lambda _: (), own=own or {}, force=force)


def put_vetted(board, firmware):
    return install(board, firmware, lambda folder: _vet(board, folder), own={})


def imported(board):
    """The files of whichever firmware an import finds."""
    folder = board.evaluate("__import__('beatwarp').__path__")
    return board.call("digests", folder)


@pytest.fixture
def board():
    """With the old firmware and some files of the user's."""
    with ram_board(40) as board:
        put(board, OLD)
        for path, content in USERS.items():
            board.put(path, content)
        yield board


@pytest.fixture
def empty():
    with ram_board(352) as board:
        yield board


def test_a_power_cut_at_any_write_leaves_the_old_or_the_new_and_a_rerun_completes_it(board):
    board.run("before = bytes(disk.view)\nboot(before)")
    old = imported(board)
    put(board, NEW)
    board.run("writes = list(journal)\nboot(before, writes)")
    new, finished = imported(board), board.tree()
    assert set(finished) == {*USERS, *(f"lib/beatwarp/{n}" for n in (*NEW, "installed.json"))}
    seen = []
    for cut in range(board.evaluate("len(writes)") + 1):
        board.run(f"boot(before, writes[:{cut}])")
        seen.append([old, new].index(imported(board)))
        for path in ("main.py", "lib/other.py"):
            assert board.evaluate(f"open({path!r}).read()") == USERS[path].decode()
        put(board, NEW)
        assert board.tree() == finished, cut
        assert not board.call("exists", ".beatwarp-flash")
    assert len(seen) > 50
    assert seen == sorted(seen)
    assert set(seen) == {0, 1}


def test_only_what_changed_is_sent_and_a_second_run_writes_nothing(board):
    assert put(board, NEW).sent == 3  # two files, and the list of them
    board.run("journal.clear()")
    assert not put(board, NEW).changed
    assert board.evaluate("len(journal)") == 0


def test_a_damaged_file_is_repaired(board):
    whole = board.tree()
    board.put("lib/beatwarp/data/same.bin", b"rot")
    assert put(board, OLD).sent == 1
    assert board.tree() == whole


def test_a_copy_that_fails_its_hash_does_not_take_over(board, monkeypatch):
    old = imported(board)
    monkeypatch.setattr("beatwarp_host.flashing.install.b64encode", lambda _: b"AAAA")
    with pytest.raises(LinkError, match="fails its hash"):
        put(board, NEW)
    assert imported(board) == old


def test_a_full_file_system_is_left_as_it_was(board):
    before = board.tree()
    with pytest.raises(InputError, match="is full"):
        put(board, NEW | {"big.mpy": bytes(200_000)})
    assert board.tree() == before


@pytest.mark.parametrize("path", ["beatwarp.py", "beatwarp/x.py", "lib/beatwarp/monitor.py"])
def test_a_users_file_that_is_in_the_way_is_named_and_kept(board, path):
    board.put(path, b"mine")
    before = board.tree()
    with pytest.raises(InputError, match=path.removesuffix("/x.py")):
        put(board, NEW)
    assert board.tree() == before


def test_source_is_replaced_if_it_is_unedited_or_by_force(board):
    for content, force in ((SOURCE["monitor.py"], False), (b"edited", True)):
        board.put("lib/beatwarp/monitor.py", content)
        put(board, NEW, force=force)
        assert "lib/beatwarp/monitor.py" not in board.tree()


def test_monitor_takes_the_boards_own_model_which_outlives_an_update(empty, tmp_path):
    model = bundled_model("abp")
    classes = tuple(replace(each, name=f"my_{each.name}") for each in model.classes)
    (tmp_path / "mine.json").write_text(replace(model, classes=classes).to_text())
    put(empty, SOURCE, own=_Contents(model=[tmp_path / "mine.json"]).models())
    put(empty, SOURCE | {"more.mpy": b""})
    empty.run("from array import array\nfrom beatwarp import Monitor")
    for kind, is_own in (("abp", True), ("ppg", False)):
        samples, _ = simulated(kind, seconds=6)
        empty.run(f"seen = []\nm = Monitor({kind!r}, on_beat=lambda b: seen.append(b.class_name))")
        empty.run(f"m.push(array('h', {samples.tolist()}))")
        names = empty.evaluate("seen")
        assert names
        assert all(str(name).startswith("my_") == is_own for name in names)


def test_the_self_test_names_each_kernel_that_is_wrong(empty):
    # One set in which every kernel does nothing, against one that is right.
    idle = "".join(f"def {name}(*arguments): return 0\n" for name in KERNELS)
    put(empty, SOURCE | {"kernels/viper.py": idle.encode()})
    wrong = self_test(empty, "/lib")
    assert wrong == {"viper": KERNELS, "portable": set()}  # The others do not load here.


def test_a_set_that_is_passed_over_as_it_loads_has_failed_too(empty):
    put(empty, SOURCE | {"kernels/viper.py": b"raise MemoryError"})
    assert self_test(empty, "/lib") == {"viper": {"loading"}, "portable": set()}


def test_a_set_that_fails_is_left_out_so_monitor_cannot_use_it(empty, capsys, tmp_path):
    source = tmp_path / "viper.py"
    source.write_text("from .portable import *\ndef root(value): return int(value**0.5) + 1")
    firmware = {name: data for name, data in SOURCE.items() if name != "kernels/viper.py"}
    firmware["kernels/viper.mpy"] = bundle._compile("viper.py", source, None)
    assert put_vetted(empty, firmware).changed
    assert "warning: the viper kernels are left out: root went wrong" in capsys.readouterr().err
    assert empty.evaluate("__import__('beatwarp').Monitor('ppg').kernels") != "viper"
    assert not put_vetted(empty, firmware).changed


def test_nothing_is_installed_if_the_portable_set_fails(empty):
    put_vetted(empty, SOURCE)
    before = imported(empty)
    broken = SOURCE["kernels/portable.py"] + b"\ndef root(value): return 1\n"
    with pytest.raises(_UnfitError):
        put_vetted(empty, SOURCE | {"kernels/portable.py": broken})
    assert imported(empty) == before


@pytest.mark.parametrize(
    ("arch", "code"), [("armv6m", 4), ("armv7emsp", 7), ("xtensawin", 10), ("rv32imc", 11)]
)
def test_the_firmware_compiles_for_each_architecture(arch, code):
    files = bundle.compiled_firmware(arch)
    header = files["beatwarp/kernels/viper.mpy"][:3]
    assert (header[1], header[2] & 3, header[2] >> 2 & 15) == (*bundle.MPY_VERSION, code)
    assert bundle.architecture(code << 10 | 0x306) == arch
    assert arch in {profile.arch for profile in known_profiles()}
    assert {"beatwarp/monitor.mpy", "beatwarp/data/ecg.bin"} <= set(files)
    assert ("beatwarp/kernels/thumb.mpy" in files) == arch.startswith("arm")


def test_without_an_architecture_only_the_sets_in_bytecode_are_installed():
    files = {name.removeprefix("beatwarp/kernels/") for name in bundle.compiled_firmware(None)}
    assert [name for name in NAMES if f"{name}.mpy" in files] == ["portable", "ulab"]


def test_package_json_lists_every_firmware_file():
    root = Path(__file__).resolve().parents[2]
    package = json.loads((root / "package.json").read_text())
    listed = {name: root / url for name, url in package["urls"]}
    assert listed == bundle.source_files(), "run tools/write_package_json.py"
    assert package["version"] == __version__
