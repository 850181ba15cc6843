"""Live use on real MicroPython in the emulated Pico, timed from outside the firmware."""

import numpy as np
import pytest

from beatwarp_host.bundle import compiled_firmware
from beatwarp_host.capture import read_capture
from beatwarp_host.cli import main
from beatwarp_host.emulator import start_emulator
from beatwarp_host.ports import open_port
from beatwarp_host.recordings import read_recording
from beatwarp_host.resample import resample
from sensors import FIRMWARE, sensor, to_codes

STEP_US = 40
STEPS = 4000 // STEP_US


def with_a_clock(codes):
    """The ADC's input: each code, plus 1 for every step between now and that sample's due time."""
    offsets = np.abs(np.arange(STEPS) - STEPS // 2)
    return np.roll((codes[:, None] + offsets).ravel(), -STEPS // 2), 250 * STEPS


def record(image, folder, kind, codes, capsys):
    """Run `monitor`, and check each conversion's time and the capture. Returns its beats."""
    with start_emulator(image, adc=with_a_clock(codes)) as pico:
        options = ["--kind", kind, "--seconds", str(len(codes) / 250), "--out", str(folder)]
        assert main(["monitor", pico.url, "--lead-off", "14,15", *options]) == 0
    assert "0 samples late, 0 lost" in capsys.readouterr().out
    [path] = folder.glob("*.bwc")
    capture = read_capture(path)
    assert not capture.job.missing.any()
    off_time_us = STEP_US * (((capture.job.samples.astype(int) + 32768) >> 4) - codes)
    assert 0 <= off_time_us.min() <= off_time_us.max() < 1000
    assert main(["compare", str(path)]) == 0
    print(f"furthest from its due time: {off_time_us.max()} us")
    return capture.beats


@pytest.mark.slow
def test_a_real_ecg_comes_out_as_its_annotated_beats(pico_image, data, tmp_path, capsys):
    import wfdb

    path = min(data("mitdb").glob("*.hea"))
    recording = read_recording(path, seconds=12)
    codes = to_codes(resample(recording.values, recording.fs, 250)[0])
    beats = record(pico_image, tmp_path, "ecg", codes, capsys)

    notes = wfdb.rdann(str(path.with_suffix("")), "atr", sampto=len(recording.values))
    truth = notes.sample[np.isin(notes.symbol, list("NAV"))] * 250 / recording.fs
    found, truth = (at[(at > 250) & (at < len(codes) - 100)] for at in (beats["sample"], truth))
    assert len(truth) >= 8
    assert found == pytest.approx(truth, abs=5)


@pytest.mark.slow
def test_beside_asyncio_and_garbage_collections_no_sample_is_late(pico_image):
    codes, truth = sensor("ppg", 8)
    # Each collection has a full heap to mark, and takes several sample periods.
    litter = b"""
import gc, machine
kept = [[n] for n in range(2000)]
collector = machine.Timer(period=300, callback=lambda _: gc.collect())
"""
    files = {f"lib/{name}": content for name, content in compiled_firmware("armv6m").items()}
    files["main.py"] = litter + (FIRMWARE / "examples" / "with_asyncio.py").read_bytes()
    lines = []
    with (
        start_emulator(pico_image, files=files, adc=(codes, 250)) as pico,
        open_port(pico.url) as port,
    ):
        port.timeout = 120
        while sum("late" in line for line in lines) < 3:
            lines.append(port.readline().decode().strip())
            assert lines[-1].startswith(("beat at", "ok")), lines
    assert lines[-1] == "ok good late 0 lost 0"
    found = [int(line.split()[-1]) for line in lines if line.startswith("beat")]
    assert len(found) >= 3
    assert all(np.abs(truth - sample).min() <= 8 for sample in found)
