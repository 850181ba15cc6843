"""Files open as they are, and what cannot be known is asked for."""

import numpy as np
import pytest
import wfdb

from beatwarp_host.errors import InputError
from beatwarp_host.recordings import read_recording

VALUES = np.round(np.sin(np.arange(2000) / 10), 3)


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        path = tmp_path / "take.1.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_recording(path, **options)

    return read_text


@pytest.fixture
def record(tmp_path):
    wfdb.wrsamp(
        "rec",
        fs=125,
        units=["pm", "mV", "mV", "mmHg", "NU"],
        sig_name=["RESP", "V1", "II", "ART", "PLETH"],
        p_signal=np.column_stack([VALUES + n for n in range(5)]),
        fmt=["16"] * 5,
        write_dir=str(tmp_path),
    )
    return tmp_path / "rec"


def table(header, times, style="{:.6f},{}"):
    return "\n".join([header, *map(style.format, times, VALUES)]) + "\n"


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_is_named_with_or_without_its_extension(record, suffix):
    recording = read_recording(record.with_suffix(suffix))
    assert (recording.stem, recording.kind, recording.fs) == ("rec", "ecg", 125)
    assert recording.summary == (
        "II in mV (signal 2 of 0-4), ECG by its name, 125 Hz by the header, 16.0 s; "
        "it also has --kind abp and ppg"
    )


@pytest.mark.parametrize(
    ("options", "index", "kind"),
    [
        ({"signal": "1"}, 1, "ecg"),
        ({"signal": "pleth"}, 4, "ppg"),
        ({"kind": "abp"}, 3, "abp"),
        ({"signal": "RESP", "kind": "ppg"}, 0, "ppg"),
    ],
)
def test_the_signal_and_the_kind_follow_from_each_other(record, options, index, kind):
    recording = read_recording(record, **options)
    assert recording.kind == kind
    assert recording.values == pytest.approx(VALUES + index, abs=1e-3)


@pytest.mark.parametrize(
    ("signal", "message"),
    [("5", r"no signal '5'.*0 \(RESP\)"), ("aVF", "no signal"), ("resp", "--kind")],
)
def test_an_unknown_signal_or_kind_is_refused(record, signal, message):
    with pytest.raises(InputError, match=message):
        read_recording(record, signal=signal)


@pytest.mark.parametrize(
    ("suffix", "damage", "message"),
    [
        (".dat", lambda path: path.unlink(), "needs rec.dat"),
        (".dat", lambda path: path.write_bytes(path.read_bytes()[:999]), "cut short"),
        (".hea", lambda path: path.write_text(""), "empty"),
        (".hea", lambda path: path.write_text("not a header!"), "damaged"),
        (".hea", lambda path: path.write_text("rec 1\nrec.dat 16"), "--fs"),
        (".hea", lambda path: path.write_text("rec 0 250 100"), "no signal"),
    ],
)
def test_a_damaged_record_is_refused(record, suffix, damage, message):
    damage(record.with_suffix(suffix))
    with pytest.raises(InputError, match=message):
        read_recording(record)


def test_a_record_in_segments(record):
    record.with_name("whole.hea").write_text("whole/2 5 125 4000\nrec 2000\nrec 2000\n")
    values = read_recording(record.with_name("whole"), kind="abp").values
    assert values == pytest.approx(np.tile(VALUES + 3, 2), abs=1e-3)


@pytest.mark.parametrize("fs", [25, 128, 250, 360, 512.5, 800, 1000, 2000])
def test_the_rate_comes_from_times_rounded_to_milliseconds(read, fs):
    recording = read(table("time,ecg", 7 + np.arange(2000) / fs, "{:.3f},{}"))
    assert recording.fs == pytest.approx(fs, rel=1e-3 if fs > 1000 else 2e-4)
    assert np.array_equal(recording.ticks, np.arange(2000))


def test_jitter_is_not_taken_for_missing_rows(read):
    jitter = np.random.default_rng(0).uniform(-0.0015, 0.0015, 2000)
    recording = read(table("time_s,ecg", np.arange(2000) / 200 + jitter))
    assert (recording.fs, recording.ticks[-1]) == (200, 1999)


@pytest.mark.parametrize(
    ("header", "style", "step", "kind", "scale"),
    [
        ("time_ms,ecg_uV", "{},{}", 5, "ecg", 0.001),
        ('\ufeff"Time (s)", "ECG [µV]"', '"{}", {}', 0.005, "ecg", 0.001),
        ("# a note\nt\tpressure/kPa", "{}\t{}\r", 0.005, "abp", 7.50062),
        ("ms;Pleth", "{};{};", 5, "ppg", 1),
        (",time,sensor (V)", "0,{},{}", 0.005, "ecg", 1000),
    ],
)
def test_headings_give_the_kind_and_the_units(read, header, style, step, kind, scale):
    recording = read(table(header, np.arange(2000) * step, style))
    assert (recording.stem, recording.kind, recording.fs) == ("take.1", kind, 200)
    assert recording.values == pytest.approx(VALUES * scale)


def test_a_column_is_chosen_by_its_name_its_heading_or_its_index(read):
    for signal in ("ABP", "abp_mmhg", "1"):
        assert read("time_s,ecg_mV,abp_mmHg\n0,1,80\n0.01,2,90", signal=signal).values[1] == 90


def test_bare_numbers(read):
    assert read("1\n\n3\nnan\n5\n\n", fs=100, kind="ppg").values == pytest.approx(
        [1, np.nan, 3, np.nan, 5], nan_ok=True
    )
    assert read(table("", np.arange(2000) / 50), kind="ppg").fs == 50


@pytest.mark.parametrize("given_fs", [None, 250])
def test_missing_rows_keep_their_time(read, given_fs):
    ticks = np.delete(np.arange(2501), [100, *range(1000, 1500)])
    recording = read(table("time_s,ecg", ticks / 250), fs=given_fs)
    assert recording.fs == 250
    assert np.array_equal(recording.ticks, ticks)
    assert "501 missing" in recording.summary


def test_a_given_rate_and_length_win(read):
    recording = read(table("time_s,ecg", np.arange(2000) / 250), fs=100, seconds=3)
    assert (recording.fs, len(recording.values)) == (100, 300)
    assert len(read("time,ecg\n09:00:00,1\n09:00:00,2", fs=100).values) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x00", "UTF-8"),
        ("time_s,ecg\n", "no values"),
        ("time_s,ecg\n0,\n0.01,\n", "no values"),
        ("time_s\n0\n0.01\n", "no signal"),
        ("ecg\n1\n2\n", "rate is unknown; give --fs"),
        ("sample,ecg\n0,1\n1,2\n", "rate is unknown; give --fs"),
        ("time,ecg\n0,1\n4,2\n8,3\n", "time_ms"),
        ("time_s,ecg\n0,1\n", "never advances"),
        ("time_s,ecg\n0,1\n0.02,2\n0.01,3\n", "backwards at row 3"),
        (table("time_s,ecg", [*np.arange(99) / 250, 1e9]), "more than a day"),
        (table("time_s,ecg", np.cumsum([0.004] * 1000 + [0.008] * 1000)), "not evenly"),
        ("time_s,ecg\n0,1\n0.01,oops\n", "line 3 has 'oops'"),
        ("time_s,ecg\n0,1\n0.01,2,5\n0.02,3\n", "line 3 has 3 cells"),
        ("time_s,value\n0,1\n0.01,2\n", "--kind"),
        ("time_s,a,b\n0,1,1\n0.01,2,2\n", "--signal"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_cannot_be_known_is_asked_for(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["absent.csv", "absent", ".", "x" * 300], ids=lambda n: n[:10])
def test_a_path_that_is_no_file(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_a_long_record_is_read_in_blocks(tmp_path, monkeypatch, fmt):
    counts = np.random.default_rng(0).integers(-2000, 2000, (1000, 3))
    scale = {"adc_gain": [200] * 3, "baseline": [0] * 3, "fmt": [fmt] * 3}
    names = ["I", "II", "III"]
    wfdb.wrsamp("day", 360, ["mV"] * 3, names, d_signal=counts, write_dir=str(tmp_path), **scale)
    monkeypatch.setattr("beatwarp_host.recordings.wfdb_record._BLOCK", 333)
    recording = read_recording(tmp_path / "day")
    assert np.array_equal(recording.values, counts[:, 1] / 200)
    assert np.array_equal(recording.ticks, np.arange(1000))
    signal_file = tmp_path / "day.dat"
    signal_file.write_bytes(signal_file.read_bytes()[:3000])
    with pytest.raises(InputError, match="cut short"):
        read_recording(tmp_path / "day")
