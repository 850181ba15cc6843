"""The sampler and the examples on MicroPython's unix port, with stand-ins for the hardware."""

import json

import numpy as np
import pytest

from sensors import FIRMWARE, run_on_stand_in, sensor

pytest.importorskip("micropython_unix", reason="no MicroPython is installed for this host")

RESTING_ADSR = 1414
RAMP = np.arange(4096)
SPY = """
import json, machine, micropython
from beatwarp.sampler import Sampler
class Spy:
    seen = []
    def push(self, samples, count):
        self.seen += [(sample + 32768) >> 4 for sample in samples[:count]]
    def skip(self, count):
        self.seen += [None] * count
sampler = Sampler(Spy(), 26, lead_off=(14, 15))
def run(ms, stalled=False):
    machine.advance(int(1000 * ms), stalled)
with sampler:
    {}
run(100)
sampler.poll()
print(json.dumps([Spy.seen, sampler.late, sampler.lost]))
"""


def play(folder, steps):
    """What a monitor is given of a ramp that shows each sample's time, and the two counts."""
    return json.loads(run_on_stand_in(folder, RAMP, SPY.format(steps))[-1])


def ramp(length, missing=()):
    return [None if index in missing else index for index in range(length)]


def test_samples_keep_their_order_round_the_ring_and_the_clock(tmp_path):
    assert play(tmp_path, "for _ in range(12): run(1000); sampler.poll()") == [ramp(3000), 0, 0]


@pytest.mark.parametrize(
    ("stall_ms", "late", "lost"),
    [(4.9, 0, 0), (5.1, 1, 0), (8.5, 0, 1), (25.6, 1, 5), (100, 0, 24)],
)
def test_a_stall_makes_samples_late_or_lost_and_moves_none(tmp_path, stall_ms, late, lost):
    steps = f"run(40); run({stall_ms}, stalled=True); run({161 - stall_ms})"
    assert play(tmp_path, steps) == [ramp(50, range(10, 10 + lost)), late, lost]


def test_a_full_ring_loses_the_newest_samples_and_says_so(tmp_path):
    steps = "run(6000); sampler.poll(); run(400)"
    assert play(tmp_path, steps) == [ramp(1600, range(1022, 1500)), 0, 478]


@pytest.mark.parametrize("pin", [14, 15])
def test_a_flickering_lead_gives_one_gap(tmp_path, pin):
    flicker = f"machine.levels[{pin}] = 1; run(8); machine.levels[{pin}] = 0; run(12); "
    steps = f"run(40); {flicker * 3} assert sampler.lead_off; run(300); assert not sampler.lead_off"
    assert play(tmp_path, steps) == [ramp(100, range(10, 71)), 0, 0]


def test_sampling_and_analysis_do_not_allocate(tmp_path):
    codes, truth = sensor("ecg", 10)
    program = """
import machine, micropython
from beatwarp import Monitor
from beatwarp.sampler import Sampler
beats = [0]
def count(_):
    beats[0] += 1
with Sampler(Monitor("ecg", on_beat=count), 26, lead_off=(14,)) as sampler:
    machine.levels[14] = 0
    micropython.heap_lock()
    for step in range(100):
        machine.levels[14] = int(step == 99)
        machine.advance(100_000, step == 98)
        sampler.poll()
    micropython.heap_unlock()
print(beats[0], sampler.lost)
"""
    beats, lost = map(int, run_on_stand_in(tmp_path, codes, program)[-1].split())
    assert len(truth) - 3 <= beats <= len(truth)
    assert lost == 24


def run_example(folder, name, codes, events=""):
    """Its output until the signal ends, at which it gets a Ctrl-C that must stop the timer."""
    program = f"""
import machine
def interrupt():
    raise KeyboardInterrupt
machine.events = [{events}({4000 * len(codes)}, interrupt)]
try:
    exec(open({str(FIRMWARE / "examples" / name)!r}).read())
except KeyboardInterrupt:
    assert machine._timer is None
"""
    return [line.split() for line in run_on_stand_in(folder, codes, program)]


def test_the_ad8232_example_is_silent_while_a_lead_is_off(tmp_path):
    codes, truth = sensor("ecg", 30, rate=60)
    lead = "({}_000_000, lambda: machine.levels.update({{15: {}}})), "
    lines = run_example(tmp_path, "ad8232_ecg.py", codes, lead.format(10, 1) + lead.format(20, 0))
    assert len(truth) - 13 <= len(lines) <= len(truth) - 10
    assert np.median([int(line[2]) for line in lines if line[2] != "None"]) == pytest.approx(
        60, 0.04
    )


def test_the_pulse_example_keeps_its_baseline_over_a_reset(tmp_path):
    codes, _ = sensor("ppg", 40)
    first, second = (run_example(tmp_path, "pulse_sensor.py", codes) for _ in range(2))
    assert first[3][3] == "None"
    assert int(first[-1][3]) == pytest.approx(RESTING_ADSR, abs=80)
    assert int(second[3][3]) == pytest.approx(RESTING_ADSR, abs=80)


def test_the_alarm_example_raises_its_pins(tmp_path):
    codes, _ = sensor("ppg", 70, gain=[(40, 1), (45, 0.5)])
    lines = run_example(tmp_path, "alarm_pin.py", np.r_[codes, np.full(500, 2000)])
    alarm, no_signal = (
        [(int(level), int(ms) / 1000) for _, pin, level, ms in lines if pin == wanted]
        for wanted in ("16", "17")
    )
    assert [level for level, _ in alarm] == [0, 1]
    assert 42 < alarm[1][1] < 65
    assert no_signal[1][0] == 0
    assert no_signal[1][1] < 5
    assert no_signal[-1][0] == 1
    assert no_signal[-1][1] > 70
