"""Text as devices and spreadsheets save it gives the right numbers, or says what is unclear."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from beatwarp_host.errors import InputError
from beatwarp_host.recordings import read_recording
from beatwarp_host.recordings.timeline import Grid
from beatwarp_ref.simulate import Scenario, simulate

UV = np.rint(1300 * simulate(Scenario(seconds=8, noise=0.02)).signal * 10) / 10
MS = 4 * np.arange(len(UV))
START = datetime(2024, 1, 31, 23, 59, 57)


@pytest.fixture
def read(tmp_path):
    def read_text(content, **options):
        path = tmp_path / "a.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return read_text


def rows(style, times=MS, values=UV):
    return "".join(style.format(t=t, v=v) + "\n" for t, v in zip(times, values, strict=True))


def commas(text):
    return text.translate(str.maketrans(".,", ",."))


def stamps(style, end=None):
    return [(START + timedelta(milliseconds=int(t))).strftime(style)[:end] for t in MS]


def assert_right(recording, fs=250):
    assert (recording.kind, recording.fs, recording.seconds) == ("ecg", fs, len(UV) / fs)
    assert recording.values == pytest.approx(UV / 1000)


PLAIN = "Zeit [ms];Spannung [µV]\n" + commas(rows("{t};{v}"))
LAYOUTS = {
    "tabs": "time_ms\tecg_uV\n" + rows("{t}\t{v}"),
    "bars": "time_ms | ecg_uV\n" + rows("{t} | {v}"),
    "spaces": "Time [ms] ECG [uV]\n" + commas(rows("{t:6} {v:9}")),
    "quoted commas": '"t (ms)","ecg (uV)"\n' + rows('"{t}","{v}"').replace(".", ","),
    "upper case": PLAIN.upper(),
    "padding": " time_ms ,\tecg_uV \n" + rows(" {t} ,\t{v} "),
    "thousands": "Zeit [ms];EKG [µV]\n" + commas(rows("{t:,};{v:,.1f}")),
    "thousands, point": "time_ms;ecg_uV\n" + rows("{t:,};{v:,.1f}"),
    "thousands, spaces": "time_ms;ecg_uV\n" + rows("{t:,};{v:,.1f}").replace(",", "\u202f"),
    "true minus": PLAIN.replace("-", "\u2212"),
    "exponents": "# time_ms ecg_uV\n" + rows("{t:.6e} {v:.6e}"),
    "titles": "sep=;\nMessung 2;\n2024;\nDatum;24.01.2024\n;\n\n" + PLAIN,
    "footer": PLAIN + "\n;\nMittelwert;12,5\nEnde der Messung\n",
    "unit row": "'Elapsed time','MLII'\n'milliseconds','uV'\n--,--\n" + rows("{t},{v}"),
    "empty rows": PLAIN.replace("00;", "00;", 1).replace("\n400;", "\n;\n\n400;"),
    "double spaced": PLAIN.replace("\n", "\r\r\n"),
    "headings again": PLAIN.replace("\n400;", "\nZeit [ms];Spannung [µV]\n400;"),
    "empty columns": ",time_ms,ecg_uV,,\n" + rows(",{t},{v},,"),
    "notes column": "time_ms,note,sensor_uV\n" + rows("{t},lying down,{v}"),
    "interval column": "RR [ms],time_ms,ecg_uV\n" + rows("800,{t},{v}"),
    "row names": "time_ms ecg_uV\n" + "".join(f"{n + 1} {4 * n} {v}\n" for n, v in enumerate(UV)),
    "no unit of time": "timestamp,ecg_uV\n" + rows("{t},{v}", MS + 1_706_000_000_000),
    "nanoseconds": "time,ecg_uV\n" + rows("{t},{v}", MS * 10**6 + 7 * 10**17),
    "unknown language": "muda,ecg_uV\n" + rows("{t},{v}", MS / 1000),
    "iso": "time,ecg_uV\n" + rows("{t}+01:00,{v}", stamps("%Y-%m-%dT%H:%M:%S.%f")),
    "day first": "Zeit;EKG µV\n" + rows("{t};{v}", stamps("%d.%m.%Y %H:%M:%S,%f", -3)),
    "half days": "Date,Time,ECG uV\n" + rows("{t},{v}", stamps("%m/%d/%Y,%I:%M:%S.%f %p")),
    "minutes": "'time','ecg (uV)'\n" + rows("'{t}',{v}", stamps("%M:%S.%f")),
    "whole seconds": "time,ecg_uV\n" + rows("{t},{v}", stamps("%H:%M:%S")),
    "one column": "Messrate,250 Hertz\nEinheit,µV\n" + commas(rows("{v:.3f}")),
    "one column, heading": "Sample rate: 250\nECG (uV)\n" + commas(rows("{v:g}")),
    "one line": "fs=250\nunit=uV\n" + ",".join(map(str, UV)),
    "spelled out": "Time S,Ecg U V\n" + rows("{t},{v}", MS / 1000),
    "dashes for units": "time [ms],ecg [uV]\nms,-\n" + rows("{t},{v}"),
    "totals": "clock,time_ms,ecg_uV\n" + rows("09:00:00,{t},{v}") + "Total,99999,5\n",
    "padded card": PLAIN + "\0" * 500,
    "cut last line": PLAIN + "80",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    assert_right(read(LAYOUTS[name]))


@pytest.mark.parametrize("name", ["thousands", "iso", "footer", "one column", "empty rows"])
def test_a_file_of_many_blocks(read, name, monkeypatch):
    monkeypatch.setattr("beatwarp_host.recordings.text.decoding._BLOCK", 5000)
    monkeypatch.setattr("beatwarp_host.recordings.timing._BATCH", 400)
    monkeypatch.setattr("beatwarp_host.recordings.timing._CONTEXT", 50)
    assert_right(read(LAYOUTS[name]))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(read, encoding, line_end):
    assert_right(read(("Prüfstand\n" + PLAIN).replace("\n", line_end).encode(encoding)))


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("Частота дискретизации;250 Гц\nЭКГ, мкВ\n", "cp1251"),
        ("サンプリング周波数,250ヘルツ\n心電図 [μV]\n", "cp932"),
        ("采样率：250\n心电 (μV)\n", "gb18030"),
        ("Fréquence d'échantillonnage (Hz);250\nFiltre;40 Hz\nECG µV\n", "cp1252"),
        ("Näytteenottotaajuus 0,25 kHz\nVerkko 50 Hz\nEKG µV\n", "utf-8"),
        ("Interval=\t0.004 s\nHeart rate\t70\necg_uV\n", "utf-8"),
        ("# Low pass: 150 Hz, 250 SPS, gain 6\necg_uV\n", "utf-8"),
    ],
)
def test_a_rate_in_any_language(read, head, encoding):
    assert_right(read((head + rows("{v}")).encode(encoding)))


def test_a_thousand_hertz_is_not_one(read):
    assert_right(read("Abtastrate;1.000 Hz\necg_uV\n" + rows("{v}")), 1000)


def test_columns_listed_in_json(read):
    device = {
        "column": ["nSeq", "I1", "A2"],
        "label": ["A2"],
        "sensor": ["ECG"],
        "sampling rate": 250,
    }
    text = f"# {json.dumps({'00:01': device})}\n" + rows("{t}\t0\t{v}\t", MS // 4 % 16)
    assert_right(read(text, unit="uV"))
    assert read(text, signal="a2").signal == "A2 ECG"


@pytest.mark.parametrize("style", ["{v:.0f}", "{t},{v:.0f}", "ECG:{v:.0f}", "{c} -> {v:.0f}"])
@pytest.mark.parametrize("mark", ["!", "Leads off!"])
def test_a_serial_log(read, style, mark):
    counts = UV + 20_000
    clock = stamps("%H:%M:%S.%f", -3)
    lines = [
        style.format(t=t + 10_000, v=v, c=c) for t, v, c in zip(MS, counts, clock, strict=True)
    ]
    lines[700:900] = [mark] * 200
    if style.startswith(("{v", "{t")):
        lines[0] = lines[0][2:]
        counts[0] = np.nan
    recording = read("\n".join(lines) + "\n", fs=None if len(style) > 11 else 250)
    counts[700:900] = np.nan
    assert (recording.kind, recording.fs) == ("ecg", 250)
    assert Grid(recording.timeline, recording.values)[:] == pytest.approx(
        counts, abs=0.5, nan_ok=True
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("habit", ["jitter", "late", "packets", "exact"])
def test_gaps_are_told_from_jitter(read, habit, seed):
    random = np.random.default_rng(seed)
    ticks = np.delete(np.arange(len(UV) + 500), np.r_[600:1000, 1500:1600])
    if habit == "exact":
        ticks = np.r_[0, np.sort(random.choice(np.arange(1, 2500), len(UV) - 1, replace=False))]
    times = (
        4.0 * ticks
        + {
            "jitter": random.normal(0, 1.2, len(UV)),
            "late": random.exponential(2, len(UV)),
            "packets": 4 * (19 - ticks % 20) + random.uniform(0, 3, 125)[ticks // 20],
            "exact": 0,
        }[habit]
    )
    recording = read("time_ms,ecg_uV\n" + rows("{t:.2f},{v}", times))
    assert recording.fs == pytest.approx(250, abs=0.2)
    assert np.abs(recording.ticks - ticks).max() <= (habit != "exact")


def test_only_the_start_is_read_for_seconds(read, monkeypatch):
    monkeypatch.setattr("beatwarp_host.recordings.text.decoding._BLOCK", 5000)
    assert read(PLAIN + "8000;oops\n", seconds=2, fs=250).seconds == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            rows("{v:.1f}").replace(".", ",").replace("-0,", "0,"),
            "one number or two; give --decimal",
        ),
        ("time_ms,ecg_uV\n" + rows("{t},{v}").replace(".", ","), "decimal commas"),
        (
            "Sample rate,500 Hz\ntime_ms,ecg\n" + rows("{t},{v}"),
            "500 Hz, and its time column gives 250",
        ),
        ("Kasi 250 Hz\nChujio 40 Hz\necg\n" + rows("{v}"), "both 40 and 250 Hz; give --fs"),
        ("Notch 50 Hz\necg\n" + rows("{v}"), "rate is unknown"),
        (rows("{t},{v}", MS // 4), "rate is unknown"),
        ("time_ms,ecg\n" + rows("{t},{v}", MS[::-1]), "backwards"),
        (rows(">a:{v}\n>b:{t}"), "take turns"),
        ("time,ecg\n" + rows("{t} ms,{v}"), "cells like '.* ms'"),
        (PLAIN + rows("{t} ms;{v}"), "keep one table"),
    ],
    ids=lambda value: value[-20:],
)
def test_where_two_readings_are_possible_it_asks(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_decimal_mark_can_be_given(read):
    text = rows("{v:.1f}").replace(".", ",").replace("-0,", "0,")
    assert read(text, decimal="comma", fs=250).values[UV > 1] == pytest.approx(UV[UV > 1])
    assert read(text, decimal="point", fs=250, signal="1", kind="ecg").values.max() == 9


def test_the_files_of_real_devices(data, command):
    folder = data("inputs")
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        assert command("analyze", folder / name, *case["options"], "--no-report").status == 0
        with open(name.rpartition(".")[0] + ".beats.csv") as table:  # noqa: PTH123
            found = np.array([float(line.split(",")[1]) for line in list(table)[1:]])
        start, end = case["blank_s"] or (0, 0)
        clear = [t for t in case["beats_s"] if 2 < t < 19 and not start - 1 < t < end + 2]
        assert all(np.abs(found - t).min() < 0.15 for t in clear), name
        assert all(np.abs(np.subtract(case["beats_s"], t)).min() < 0.15 for t in found), name
