"""`waves`, `average` and `map`: their tables, their reports and their errors."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from beatwarp_host.errors import InputError
from beatwarp_host.wave_marks import WaveMarks
from beatwarp_ref.multilead import spheres
from beatwarp_ref.simulate import Scenario
from beatwarp_ref.simulate.torso import simulate_torso

FS, COUNT = 500, 24
TORSO = simulate_torso(Scenario(seconds=20, fs=FS, noise=0.005), COUNT, 3)
NAMES = ["<script>alert(1)</script>", *(f"e{number}" for number in range(1, COUNT))]
GOOD = [number for number in range(COUNT) if number not in TORSO.faults]
STORED = Path(__file__).parents[1] / "stored" / "ecg_marks_v1.json"


def mark(wave):
    return "-".join(str(TORSO.truth[f"{wave}_{side}"][3] / FS) for side in ("on", "off"))


@pytest.fixture
def vest(tmp_path):
    """In µV, which the tables must keep."""
    header = ",".join(("time_s", *(f"{name} (uV)" for name in NAMES)))
    table = np.c_[np.arange(TORSO.signals.shape[1]) / FS, 1000 * TORSO.signals.T]
    np.savetxt(tmp_path / "vest.csv", table, "%.3f", ",", header=header, comments="")
    return "vest.csv"


@pytest.fixture
def averaged(command, vest):
    assert command("average", vest, "--template", mark("qrs"), "--no-report").status == 0
    return "vest.average.csv"


def test_waves(command, vest, visit):
    marks = [word for wave in ("qrs", "p", "t") for word in (f"--{wave}", mark(wave))]
    excluded = ",".join(map(str, TORSO.faults))
    assert command("waves", vest, *marks, "--clusters", 3, "--exclude", excluded).status == 0
    table = pd.read_csv("vest.waves.csv")
    assert list(table)[:4] == ["wave", "onset", "end", "cluster"]
    assert (set(table.wave), set(table.cluster)) == ({"qrs", "p", "t"}, {1, 2, 3})
    qrs = table[table.wave == "qrs"]
    assert qrs.onset.tolist() == pytest.approx(TORSO.truth["qrs_on"], abs=1)
    assert qrs.end.tolist() == pytest.approx(TORSO.truth["qrs_off"], abs=1)
    rr = pd.read_csv("vest.intervals.csv").rr_s[1:]
    assert rr.tolist() == pytest.approx(np.diff(qrs.onset) / FS)
    page = visit(Path("vest.waves.html"))
    assert f"{len(qrs)} QRS waves" in page.inner_text("#summary")
    assert all(words in page.inner_text("main") for words in (NAMES[0], "QT: SD1", "T clusters"))


def test_average(command, vest, visit):
    zone = ",".join(NAMES[number] for number in GOOD[:6])
    result = command("average", vest, "--template", mark("qrs"), "--zone", zone, "--max-beats", 9)
    assert result.status == 0
    table, channels, segments = (
        pd.read_csv(f"vest.{name}.csv") for name in ("average", "channels", "segments")
    )
    assert list(table) == ["time_s", *(f"{NAMES[number]} (uV)" for number in GOOD)]
    start, end = (TORSO.truth[f"qrs_{side}"][3] for side in ("on", "off"))
    assert table.time_s.tolist() == pytest.approx(np.arange(end - start) / FS)
    heights = 1000 * np.ptp(TORSO.signals[GOOD, start:end], axis=1)
    assert np.ptp(table.to_numpy()[:, 1:], axis=0) == pytest.approx(heights, abs=30)
    assert list(channels)[:5] == ["index", "name", "used", "reason", "count"]
    assert channels.reason.dropna().to_dict() == TORSO.faults
    assert channels["count"].tolist() == [9 * (number in GOOD) for number in range(COUNT)]
    assert segments["sample"].tolist() == pytest.approx(TORSO.truth["qrs_on"][:9], abs=1)
    assert "(drifting)" in visit(Path("vest.average.html")).inner_text("#summary")


@pytest.mark.parametrize("record", ["s0287lre", "s0068lre"])
def test_average_on_real_leads(command, data, record):
    path = data("multilead") / record
    assert command("average", path, "--template", "10-10.6", "--no-report").status == 0
    channels = pd.read_csv(f"{record}.channels.csv")
    assert len(channels) == 15
    assert channels["count"].min() > 40


def test_a_map_drops_the_rows_of_bad_channels(command, averaged, visit):
    assert command("map", averaged).status == 0
    activation = pd.read_csv("vest.average.activation.csv")
    assert list(activation) == ["node", "time_s"]
    assert np.corrcoef(activation.time_s, TORSO.activation)[0, 1] > 0.9
    assert pd.read_csv("vest.average.potentials.csv").shape[1] == 1 + spheres.HEART_NODES
    page = visit(Path("vest.average.map.html"))
    before = page.inner_text("#now")
    page.fill("#time", "1")
    assert page.inner_text("#now") != before


@pytest.mark.parametrize("suffix", ["npy", "mat", "csv"])
def test_the_users_matrix_and_mesh(command, averaged, suffix):
    matrix, (vertices, triangles) = spheres.transfer_matrix(COUNT), spheres.heart_mesh()
    np.save("a.npy", matrix)
    savemat("a.mat", {"A": matrix})
    np.savetxt("a.csv", matrix, delimiter=",")
    savemat("heart.mat", {"node": vertices.T, "face": triangles.T + 1})
    lines = [f"v {x} {y} {z}" for x, y, z in vertices]
    lines += [f"f {a} {b} {c}" for a, b, c in triangles + 1]
    Path("heart.obj").write_text("\n".join(lines))
    mesh = "heart.mat" if suffix == "mat" else "heart.obj"
    command("map", averaged, "--out", "built-in", "--no-report")
    result = command("map", averaged, "--transfer", f"a.{suffix}", "--mesh", mesh, "--no-report")
    assert result.status == 0, result.err
    own, built_in = (pd.read_csv(f"{x}/vest.average.potentials.csv") for x in (".", "built-in"))
    assert own.to_numpy() == pytest.approx(built_in.to_numpy(), rel=1e-4, abs=1e-2)


def test_a_matrix_that_does_not_fit_is_refused_with_both_shapes(command, averaged):
    np.save("a.npy", np.ones((30, 50)))
    result = command("map", averaged, "--transfer", "a.npy")
    assert result.status == 2
    assert "30 x 50" in result.err
    assert "24 channels (21 used)" in result.err
    # Without the table beside it, columns and rows are matched in order.
    shutil.copy(averaged, "alone.csv")
    np.save("a.npy", spheres.transfer_matrix(COUNT)[GOOD])
    assert command("map", "alone.csv", "--transfer", "a.npy", "--no-report").status == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("waves",), "no QRS is marked"),
        (("waves", "--qrs", "25-25.1"), "outside"),
        (("waves", "--qrs", "3.1-3"), "reversed"),
        (("waves", "--qrs", "soon"), "an onset and an end"),
        (("waves", "--qrs", mark("qrs"), "--clusters", 0), "give 1 to 16"),
        (("waves", "--marks", "vest.csv"), "holds no marks"),
        (("average", "--template", "19.9-20.1"), "outside"),
        (("average", "--template", mark("qrs"), "--zone", "e99"), "e99"),
        (
            (
                "average",
                "--template",
                mark("qrs"),
                "--signal",
                min(TORSO.faults, key=TORSO.faults.get),
            ),
            "flat",
        ),
    ],
)
def test_mistakes(command, vest, words, cause):
    result = command(*words, vest)
    assert result.status == 2
    assert cause in result.err
    assert [path.name for path in Path().iterdir()] == [vest]


def test_stored_marks_open_whole(tmp_path):
    spans = {"qrs": (9.114, 9.224), "p": (8.95, 9.06), "t": (9.33, 9.55), "baseline": (2, 20)}
    assert WaveMarks.load(STORED) == WaveMarks(spans, 0.6, 3, (1,))
    later = tmp_path / "later.json"
    later.write_text(json.dumps(json.loads(STORED.read_text()) | {"version": 99}))
    with pytest.raises(InputError, match="upgrade"):
        WaveMarks.load(later)
