"""A recording becomes int16 at 250 Hz, and its beats come back in its own sample numbers."""

from types import SimpleNamespace

import numpy as np
import pytest

from beatwarp_host.beats_table import beats_table
from beatwarp_host.convert import to_job, to_recording_samples
from beatwarp_host.errors import InputError
from beatwarp_host.recordings import Recording
from beatwarp_host.tables import write_table
from beatwarp_ref import Settings
from beatwarp_ref.fields import ABSENT, beat_fields

WAVE = np.sin(np.arange(1000) / 20)


def recording(values=WAVE, kind="ecg", fs=250, ticks=None):
    return Recording(
        "take", kind, fs, values, np.arange(len(values)) if ticks is None else ticks, ""
    )


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-6, 0), (1e7, 0), (0.3, 2048)])
def test_the_samples_fill_int16_without_clipping(gain, offset):
    job = to_job(recording(gain * WAVE + offset), Settings("ecg"))
    assert job.samples.dtype == np.int16
    assert np.abs(job.samples - 30_000 * WAVE).max() < 2


@pytest.mark.parametrize("mean", [100, 10])
def test_pressure_keeps_its_zero(mean):
    job = to_job(recording(mean + 20 * WAVE, "abp"), Settings("abp"))
    pressure = (job.samples.astype(int) - job.settings.zero) / job.settings.unit
    assert pressure == pytest.approx(mean + 20 * WAVE, abs=0.002)


def test_a_flat_line_stays_flat():
    assert not to_job(recording(np.full(999, 7.0), fs=360), Settings("ecg")).samples.any()


def test_missing_rows_are_missing_samples_and_take_no_numbers():
    gapped = recording(fs=500, ticks=np.r_[0:400, 1000:1600])
    assert np.array_equal(np.flatnonzero(to_job(gapped, Settings("ecg")).missing), range(200, 500))
    assert to_recording_samples(gapped, [-5, 100, 210, 550, 9999]).tolist() == [
        0,
        200,
        399,
        500,
        999,
    ]


def test_the_beats_table():
    beats = {field: np.array([ABSENT, ABSENT]) for field in beat_fields("abp")}
    known = {
        "sample": [250, 500],
        "label": [0, 1],
        "class_index": [0, ABSENT],
        "distance": [17, ABSENT],
        "level": [0, 2],
        "peak": [275, 9000],
        "adsr": [ABSENT, 1414],
        "interval": [ABSENT, 250],
    }
    beats |= {field: np.array(values) for field, values in known.items()}
    model = SimpleNamespace(classes=[SimpleNamespace(name="=mine")])
    table = beats_table(recording(kind="abp", fs=360), beats, model)
    assert " ".join(table).startswith(
        "sample time_s label class distance level peak notch end aar_key aar_continuous atr "
        "atr_percent asmr adsr ater_area ater_energy integrated shape_error"
    )
    assert {name: cells for name, cells in table.items() if any(cells)} == {
        "sample": ["360", "720"],
        "time_s": ["1.0000", "2.0000"],
        "label": ["N", "V"],
        "class": ["'=mine", ""],
        "distance": ["17", ""],
        "level": ["ok", "alarm"],
        "peak": ["396", "999"],
        "adsr": ["", "1.414"],
        "interval_s": ["", "1.000"],
    }


def test_a_failed_write_leaves_the_earlier_table(tmp_path):
    def until_the_disk_is_full():
        yield "2"
        raise OSError(28, "No space left on device")

    path = tmp_path / "take.beats.csv"
    write_table(path, {"sample": ["1"]})
    with pytest.raises(InputError, match="No space left"):
        write_table(path, {"sample": until_the_disk_is_full()})
    assert path.read_bytes() == b"sample\n1\n"
    assert list(tmp_path.iterdir()) == [path]
