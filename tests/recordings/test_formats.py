"""One signal in every format gives the same beats, and a false size is refused at once."""

import io
import zipfile
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import openpyxl
import pytest
import soundfile
import wfdb
from scipy.io import savemat

from beatwarp_host.convert import to_job
from beatwarp_host.errors import InputError
from beatwarp_host.recordings import read_recording
from beatwarp_ref import Settings, analyze
from beatwarp_ref.simulate import Scenario, simulate

FS = 500
SCENARIO = Scenario(seconds=16, fs=FS, noise=0.02, wander=0.1, ventricular=0.2)
COUNTS = np.rint(1000 * simulate(SCENARIO).signal).astype(np.int16)  # microvolts
MV, TIMES = COUNTS / 1000, np.arange(len(COUNTS)) / FS
SLOW = np.rint(100 * np.sin(np.arange(16 * 25) / 9)).astype(np.int16)


def beats_of(recording):
    job = to_job(recording, Settings(recording.kind))
    beats = analyze(job.samples, job.settings, job.model, missing=job.missing).beats
    return {name: beats[name].tolist() for name in ("sample", "label", "qrs_on", "t_off")}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "a.csv"
    np.savetxt(path, np.c_[TIMES, MV], "%.3f", ",", header="time_s,ecg_mV", comments="")
    beats = beats_of(read_recording(path))
    assert len(beats["sample"]) > 15
    return beats


def write_wfdb(path, counts=COUNTS, fmt="16", names=("II",), fs=FS, unit="mV", gain=1000):
    many = len(names)
    wfdb.wrsamp(
        path.stem,
        fs,
        [unit] * many,
        list(names),
        d_signal=np.reshape(counts, (-1, many)).astype(int),
        fmt=[fmt] * many,
        adc_gain=[gain] * many,
        baseline=[0] * many,
        write_dir=str(path.parent),
    )


def write_two_rates(path):
    frames = np.c_[COUNTS.reshape(-1, 20), SLOW]
    frames.astype("<i2").tofile(path.with_suffix(".dat"))
    path.write_text(
        f"a 2 25 {len(frames)}\na.dat 16x20 1/µV 16 0 0 0 0 II\na.dat 16 1/mmHg 16 0 0 0 0 ABP\n"
    )


def write_edf(path, kind=edfio.Edf, signal=edfio.EdfSignal, annotations=None):
    scale = {"physical_range": (-32768, 32767), "digital_range": (-32768, 32767)}
    signals = [
        signal(SLOW.astype(float), 25, label="Resp", **scale),
        signal(COUNTS.astype(float), FS, label="ECG II", physical_dimension="uV", **scale),
    ]
    kind(signals, annotations=annotations).write(path)


def write_hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["rec/x"], file["rec/Fs"] = np.c_[TIMES, MV].T, [[float(FS)]]
        file["rec/units"] = np.array([[ord("m")], [ord("V")]], np.uint16)
        file["rec/units"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_workbook(path, times=TIMES):
    book = openpyxl.Workbook()
    book.active.append(["Patient", 7])
    sheet = book.create_sheet("Data")
    for row in (["Bench test"], [], ["Time", "ECG"], ["s", "mV"], *zip(times, MV, strict=True)):
        sheet.append(row)
    book.save(path)


STAMPS = [datetime(2024, 1, 24, 23, 59, 55) + timedelta(seconds=t) for t in TIMES]
WRITERS = {
    "a.hea": write_wfdb,
    **{f"{fmt}/a.hea": lambda p, fmt=fmt: write_wfdb(p, fmt=fmt) for fmt in ("212", "24", "516")},
    "rates/a.hea": write_two_rates,
    "a.edf": write_edf,
    "a.rec": write_edf,
    "plus.EDF": lambda p: write_edf(p, annotations=[edfio.EdfAnnotation(1, None, "start")]),
    "a.bdf": lambda p: write_edf(p, edfio.Bdf, edfio.BdfSignal),
    "a.wav": lambda p: soundfile.write(p, COUNTS, FS),
    "float.wav": lambda p: soundfile.write(p, MV, FS, "FLOAT"),
    "columns.npy": lambda p: np.save(p, np.c_[TIMES, MV]),
    "rows.npy": lambda p: np.save(p, np.array([TIMES, COUNTS])),
    "fields.npy": lambda p: np.save(p, np.rec.fromarrays([TIMES, MV], names="t,ecg_mV")),
    "a.npz": lambda p: np.savez(p, signal=COUNTS, sampling_rate=FS),
    "a.mat": lambda p: savemat(p, {"ecg": MV, "fs": FS, "peaks": np.arange(18)}),
    "struct.mat": lambda p: savemat(p, {"rec": {"data": MV, "time": TIMES, "units": "mV"}}),
    "hdf5.mat": write_hdf5,
    "a.xlsx": write_workbook,
    "clock.xlsx": lambda p: write_workbook(p, STAMPS),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_beats(tmp_path, expected, name):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    WRITERS[name](path)
    recording = read_recording(path)
    assert (recording.kind, recording.fs, len(recording.values)) == ("ecg", FS, len(MV))
    assert beats_of(recording) == expected
    if recording.unit:
        assert recording.values == pytest.approx(MV)


def test_an_array_alone_has_no_rate(tmp_path, expected):
    np.save(tmp_path / "a.npy", COUNTS)
    with pytest.raises(InputError, match="--fs"):
        read_recording(tmp_path / "a.npy")
    recording = read_recording(tmp_path / "a.npy", fs=FS, unit="uV")
    assert (beats_of(recording), recording.unit) == (expected, "mV")


def test_each_channel_has_its_own_rate(tmp_path):
    write_edf(tmp_path / "a.edf")
    write_two_rates(tmp_path / "a.hea")
    for name, signal in (("a.edf", "resp"), ("a", "abp")):
        recording = read_recording(tmp_path / name, signal=signal, kind="abp")
        assert (recording.fs, recording.values.tolist()) == (25, SLOW.tolist())


def test_segments_with_gaps_other_signals_and_other_units(tmp_path):
    write_wfdb(tmp_path / "one", COUNTS[:1000])
    write_wfdb(tmp_path / "two", COUNTS[:300], names=["V"])
    both = np.c_[COUNTS[:700], COUNTS[1500:2200]]
    write_wfdb(tmp_path / "three", both, names=["V", "II"], unit="uV", gain=1)
    (tmp_path / "layout.hea").write_text(
        "layout 2 500 0\n~ 0 1000/mV 16 0 0 0 0 II\n~ 0 1000/mV 16 0 0 0 0 V\n"
    )
    (tmp_path / "a.hea").write_text(
        "a/5 2 500 2200\nlayout 0\none 1000\n~ 200\ntwo 300\nthree 700\n"
    )
    recording = read_recording(tmp_path / "a")
    wanted = np.r_[MV[:1000], [np.nan] * 500, MV[1500:2200]]
    assert recording.values == pytest.approx(wanted, nan_ok=True)
    assert "500 missing of 2,200 samples in 1 gap" in recording.summary


def test_an_interrupted_edf_keeps_its_time(tmp_path):
    path = tmp_path / "a.edf"
    write_edf(path, annotations=[])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in reversed(range(12, 16)):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    path.write_bytes(content)
    assert read_recording(path).ticks.tolist() == [*range(12 * FS), *range(42 * FS, 46 * FS)]


def test_an_edf_that_was_cut_off_gives_what_it_has(tmp_path):
    path = tmp_path / "a.edf"
    write_edf(path)
    path.write_bytes(path.read_bytes()[:-1500])
    recording = read_recording(path)
    assert (recording.seconds, "cut short, at 14 of 16" in recording.summary) == (14, True)


def test_a_file_of_another_format_beside_a_header_is_itself(tmp_path):
    write_wfdb(tmp_path / "a.hea")
    soundfile.write(tmp_path / "a.wav", COUNTS[: 8 * FS], FS)
    assert read_recording(tmp_path / "a.wav").seconds == 8


def claiming(write, place, claim):
    def write_false(path):
        write(path)
        content = path.read_bytes()
        at = place if isinstance(place, int) else content.index(place)
        path.write_bytes(content[:at] + claim + content[at + len(claim) :])

    return write_false


def write_bomb(path):
    write_workbook(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("x", "x")
        archive.getinfo("x").file_size = 1 << 40


def write_false_npy(path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    path.write_bytes(header.getvalue() + bytes(800))


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        (
            "a.hea",
            lambda p: p.write_text("a 1 250 999999999999\na.dat 16"),
            "samples, and the limit",
        ),
        (
            "a.hea",
            lambda p: p.write_text("a 1 250 999999999\na.dat 16"),
            "46.3 days, and the limit",
        ),
        ("a.hea", lambda p: p.write_text("a 99999999 250 9\na.dat 16"), "channels, and the limit"),
        ("a.edf", claiming(write_edf, 236, b"99999999"), "samples, and the limit"),
        ("a.edf", claiming(write_edf, 252, b"9999"), "channels, and the limit"),
        ("a.npy", write_false_npy, "samples, and the limit"),
        ("a.npy", lambda p: np.save(p, np.array([{}])), "pickled"),
        ("a.xlsx", write_bomb, "unpacks to"),
        ("a.csv", lambda p: p.write_text("1," * 600_000), "line 1 is over the limit"),
        ("a.csv", lambda p: p.write_text(("1," * 5000 + "\n") * 3), "channels, and the limit"),
        ("a.xls", lambda p: p.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(99)), "save it as .xlsx"),
    ],
)
def test_what_is_too_large_or_unsafe_is_refused(tmp_path, name, write, message):
    write(tmp_path / name)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("name", [name for name in WRITERS if "/" not in name and name != "a.hea"])
def test_a_damaged_file_gets_a_clear_error(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match=";"):
        read_recording(path)


@pytest.mark.parametrize("height", [1e3, -1e6, 1e30])
@pytest.mark.parametrize("width", [1, 400, 1700])
def test_a_huge_artefact_costs_no_resolution(tmp_path, expected, height, width):
    values = MV.copy()
    values[4100 : 4100 + width] += height
    np.save(tmp_path / "a.npy", values)
    recording = read_recording(tmp_path / "a.npy", fs=FS, kind="ecg")
    job = to_job(recording, Settings("ecg"))
    assert np.ptp(job.samples[:1000].astype(int)) > 10_000
    assert np.abs(job.samples.astype(int)).max() <= 30_001
    clear = [at for at in expected["sample"] if not 1950 < at < 2150 + width / 2]
    found = [at for at in beats_of(recording)["sample"] if not 1950 < at < 2150 + width / 2]
    assert found == pytest.approx(clear, abs=1)


def test_drift_and_steps_cost_no_resolution(tmp_path, expected):
    np.save(tmp_path / "a.npy", MV + 6 * TIMES + 5000 * (TIMES > 8.2))
    recording = read_recording(tmp_path / "a.npy", fs=FS, kind="ecg")
    assert to_job(recording, Settings("ecg")).gain > 3000
    assert len(set(beats_of(recording)["sample"]) & set(expected["sample"])) > 12


def test_a_short_signal_in_long_hiss_is_no_artefact(tmp_path):
    hiss = np.random.default_rng(0).normal(0, 0.001, 200 * FS)
    np.save(tmp_path / "a.npy", np.r_[hiss, MV, MV, hiss])
    assert not np.isnan(read_recording(tmp_path / "a.npy", fs=FS, kind="ecg").values).any()


@pytest.mark.parametrize("kind", ["abp", "ppg", "noise"])
def test_only_an_ecg_is_told_by_its_shape(tmp_path, kind):
    noise = np.random.default_rng(0).normal(size=5000)
    np.save(tmp_path / "a.npy", noise if kind == "noise" else simulate(Scenario(kind=kind)).signal)
    with pytest.raises(InputError, match="--kind"):
        read_recording(tmp_path / "a.npy", fs=250)
