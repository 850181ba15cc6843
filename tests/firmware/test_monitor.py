"""The monitor's interface. These run on CPython, where a debugger works."""

import ast
import importlib
import sys
from array import array
from importlib.machinery import SourceFileLoader

import numpy as np
import pytest

from beatwarp import WRAP, Monitor
from beatwarp.kernels import portable
from beatwarp_ref import bundled_model
from beatwarp_ref.fields import FS, KINDS, position_fields
from streams import simulated, to_int16

every_kind = pytest.mark.parametrize("kind", KINDS)


def rows_of(samples, kind, start=0, monitor_class=Monitor):
    """Each beat's fields, with `pushed`: how many samples it took to report it."""
    rows, pushed = [], 0
    monitor = monitor_class(
        kind, on_beat=lambda beat: rows.append({**vars(beat), "pushed": pushed})
    )
    detector = monitor._detector
    monitor._total[portable._NOW] = detector._envelope[portable._SCANNED] = start
    detector._values[portable._LAST_AT] = (detector._values[portable._LAST_AT] + start) % WRAP
    for pushed in range(25, len(samples) + 1, 25):
        monitor.push(array("h", samples[pushed - 25 : pushed]))
    return rows


@every_kind
@pytest.mark.parametrize("rate", [30, 75, 95, 150])
def test_a_beat_is_reported_within_one_and_a_half_seconds_of_its_end(kind, rate):
    rows = rows_of(simulated(kind, seconds=12, rate=rate)[0], kind)
    assert len(rows) >= 3
    assert max(row["pushed"] - row[position_fields(kind)[-1]] for row in rows) <= 1.5 * FS


@every_kind
def test_results_do_not_change_across_the_wrap(kind):
    samples, _ = simulated(kind, seconds=20, ventricular=0.05)
    plain = rows_of(samples, kind)
    for start in (WRAP - 1000, WRAP - plain[-3]["sample"] - 3):
        wrapped = rows_of(samples, kind, start)
        for row in wrapped:
            row |= {n: (row[n] - start) % WRAP for n in position_fields(kind) if row[n] is not None}
        assert wrapped == plain


def test_quality_follows_the_signal():
    monitor = Monitor("ecg")
    hiss = np.random.default_rng(0).integers(-200, 200, 1500)
    steps = [
        (simulated(seconds=5)[0], "good"),
        ([100] * 250, "flat"),
        ([32767] * 250, "rail"),
        (hiss, "noisy"),
        (simulated(seconds=2.5)[0], "good"),
    ]
    for samples, quality in steps:
        monitor.push(array("h", samples))
        assert monitor.quality == quality
    monitor.skip(1)
    assert monitor.quality == "gap"


def test_count_limits_a_push_and_finish_reports_the_last_beat():
    samples, played = simulated(seconds=6)
    end, seen = played.truth["sample"][3] + 40, []
    monitor = Monitor(
        "ecg", on_beat=lambda b: seen.append((b.qrs_off is None, b.t_off is None, b.quality))
    )
    monitor.push(array("h", samples), end)
    monitor.finish()
    assert seen[-2:] == [(False, False, "good"), (False, True, "gap")]


GOOD = bundled_model("ecg").pack()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "eeg"}, "kind must be"),
        ({"kernels": "fast"}, "kernels must be"),
        ({"kernels": "viper"}, "do not run here"),
        ({"baseline": (5, 5)}, "baseline must be"),
        ({"warning": 0.1}, "thousandths"),
        ({"watch": ("adsr", "adsr")}, "each once"),
        ({"weights": (("integrated", 1),)}, "other ratios"),
        ({"model": "absent.bin"}, "cannot read absent.bin"),
        ({"model": b"{}"}, "not a packed"),
        ({"model": GOOD[:50] + bytes([GOOD[50] ^ 1]) + GOOD[51:]}, "damaged"),
        ({"model": GOOD[:3] + b"\x63" + GOOD[4:]}, "newer firmware"),
        ({"model": bundled_model("ppg").pack()}, "for ppg, not ecg"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        Monitor(**{"kind": "ecg"} | options)


@pytest.mark.parametrize("count", [25, 100])
def test_a_list_is_refused_where_assembler_would_misread_it(count):
    monitor = Monitor("ecg")
    monitor.kernels = "thumb"
    with pytest.raises(TypeError, match="array"):
        monitor.push([0] * count)


class CheckEveryResult(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("_small", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(current, node.op, node.value)))


@pytest.fixture
def checked_monitor(monkeypatch):
    """The firmware, with an assertion that each result is one that a board keeps off the heap."""

    def small(value):
        assert not isinstance(value, float)
        assert not isinstance(value, int) or -(1 << 30) <= value < 1 << 30
        return value

    def get_code(loader, _name):
        tree = CheckEveryResult().visit(ast.parse(loader.get_data(loader.path)))
        return compile(ast.fix_missing_locations(tree), loader.path, "exec")

    def firmware_modules():
        return [name for name in sys.modules if name.split(".")[0] == "beatwarp"]

    originals = {name: sys.modules.pop(name) for name in firmware_modules()}
    monkeypatch.setattr("builtins._small", small, raising=False)
    with monkeypatch.context() as patch:
        patch.setattr(SourceFileLoader, "get_code", get_code)
        for name in ("ecg", "pulse", "kernels.portable"):
            importlib.import_module(f"beatwarp.{name}")
    yield sys.modules["beatwarp"].Monitor
    for name in firmware_modules():
        del sys.modules[name]
    sys.modules.update(originals)


@every_kind
def test_no_value_leaves_30_bits(checked_monitor, kind):
    faint = simulated(kind, seconds=9, rate=90)[0] / 100
    slow = simulated(kind, seconds=16, rate=25)[0]
    steps, random = np.arange(750), np.random.default_rng(0)
    squares = [np.where(steps // half % 2, 1e5, -1e5) for half in (6, 14, 40, 190)]
    huge = np.interp(slow, (slow.min(), slow.max()), (-32768, 32767))
    samples = to_int16(np.r_[faint, huge, *squares, random.integers(-32768, 32768, 750), faint])
    rows = rows_of(samples, kind, WRAP - 3000, checked_monitor)
    assert min(row["aar_continuous"] or 1000 for row in rows) < 20
