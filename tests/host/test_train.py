"""`beatwarp train` and the ST model, as a user calls them."""

import csv
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import wfdb

from beatwarp_host.budget import MOST_STATE_BYTES, cost_of
from beatwarp_host.cli import main
from beatwarp_ref import Model, bundled_model
from beatwarp_ref.simulate import ST_SHAPES, Scenario, simulate

DISTURBED = "--variability 0.05 --noise 0.03 --wander 0.1 --mains 0.05"
WAVES = ("p_on", "p_off", "qrs_on", "qrs_off", "t_on", "t_off")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, check its status, and return all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run_line(line, status=0):
        returned, (out, err) = main(shlex.split(line)), capsys.readouterr()
        assert returned == status, err
        assert len(err.splitlines()) == 1 if status else "Traceback" not in err
        return err if status else out + err

    return run_line


@pytest.fixture
def ectopic(run):
    run("simulate --name a --seconds 50 --ventricular 0.4 --noise 0.01")


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, table, columns=None):
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, columns or list(table[0]), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(table)


def trained(path="model.json"):
    return Model.from_text(Path(path).read_text())


def names(path="model.json"):
    return [chain.name for chain in trained(path).classes]


def share_right(printed):
    return float(re.search(r"right \((.*)%\)", printed)[1])


def beats_at(truth, table):
    """The row of the table for each true beat."""
    found = np.array([int(row["sample"]) for row in table])
    distances = [np.abs(found - int(beat["sample"])) for beat in truth]
    assert max(distance.min() for distance in distances) < 10
    return [table[distance.argmin()] for distance in distances]


def st_classes_on_the_board(run, model, seed):
    """What the virtual board calls ten cycles of each shape, which start at the second beat."""
    for index, shape in enumerate(ST_SHAPES):
        scene = f"--st {shape} --seconds 10.5 --rate 95@0,60@10 --seed {100 * seed + 50 + index}"
        run(f"simulate {scene} {DISTURBED} --name {shape} --out test")
    files = " ".join(f"test/{shape}.csv" for shape in ST_SHAPES)
    run(f"analyze {files} --model {model} --target virtual --out test")
    return {
        shape: [
            beat["class"]
            for beat in beats_at(
                rows(f"test/{shape}.truth.csv")[1:11], rows(f"test/{shape}.beats.csv")
            )
        ]
        for shape in ST_SHAPES
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_patents_experiment(run, seed):
    for index, shape in enumerate(ST_SHAPES):
        scene = f"--st {shape} --seconds 44 --rate 60@0,95@42 --seed {100 * seed + index}"
        run(f"simulate {scene} {DISTURBED} --name {shape}")
        write_rows(f"{shape}.truth.csv", rows(f"{shape}.truth.csv")[1:51])
    files = " ".join(map(str, Path().glob("*.csv")))  # with the truth, as a shell gives them
    printed = run(f"train {files} --by name --features slope,level")
    assert "Trained on 250 cycles of 5 recordings.\nCross-validated within recordings" in printed
    assert "warning" not in printed
    assert st_classes_on_the_board(run, "model.json", seed) == {s: [s] * 10 for s in ST_SHAPES}


def test_the_bundled_st_model_is_right_and_fits_a_pico(run):
    assert st_classes_on_the_board(run, "st", 3) == {shape: [shape] * 10 for shape in ST_SHAPES}
    cost = cost_of(bundled_model("st"))
    assert len(bundled_model("st").pack()) < cost.state_bytes <= MOST_STATE_BYTES
    assert 1000 < cost.cells <= 20_000


@pytest.mark.parametrize("kind", ["ecg", "abp", "ppg"])
def test_labels_of_a_truth_table_are_learned_and_run_on_the_board(run, kind):
    for seed in range(3):
        run(f"simulate --kind {kind} --name r{seed} --seed {seed} --ventricular 0.4 --noise 0.005")
    printed = run("train r0.csv r1.csv r2.csv --out out --name mine")
    assert "Cross-validated by recording, in 3 folds" in printed
    assert share_right(printed) > 95
    assert names("out/mine.json") == ["N", "V"]
    packed = Path("out/mine.bin").read_bytes()
    assert packed == trained("out/mine.json").pack()
    assert f"takes {len(packed):,} bytes" in printed
    run("compare r0.csv --seconds 8 --model out/mine.json")


def test_classes_that_differ_only_by_recording_do_not_validate(run):
    """Each class holds an inverted T wave and an upright one, so a fair test must fail them."""
    for name, height in (("a/0", 0.4), ("a/1", -0.4), ("b/0", -0.4), ("b/1", 0.4)):
        run(f"simulate --seconds 15 --t-height {height} --out {name[0]} --name {name[2]}")
    printed = run("train a/0.csv a/1.csv b/0.csv b/1.csv --by folder")
    assert names() == ["a", "b"]
    assert share_right(printed) < 10


@pytest.mark.usefixtures("ectopic")
def test_boundaries_are_learned_from_the_marks(run):
    truth = [row for row in rows("a.truth.csv") if row["label"] == "N" and row["t_off"]]
    write_rows("a.truth.csv", [row | {"t_off": int(row["t_off"]) - 12} for row in truth])
    assert "model-labelled" not in run("train a.csv")
    run("analyze a.csv --model model.json")
    found = beats_at(truth[1:-1], rows("a.beats.csv"))
    errors = [int(b["t_off"]) - int(t["t_off"]) for b, t in zip(found, truth[1:], strict=False)]
    assert np.median(errors) == pytest.approx(-12, abs=1.5)


@pytest.mark.usefixtures("ectopic")
def test_without_wave_marks_the_boundaries_are_called_model_labelled(run):
    table = [row | {"class": f"[b]{row['label']}"} for row in rows("a.truth.csv")]
    write_rows("mine.csv", table, ["sample", "label", "class"])
    printed = run("train a.csv --marks mine.csv")
    assert "The boundaries are model-labelled" in trained().credit
    assert trained().credit in printed
    assert "mean error" not in printed
    assert names() == ["[b]N", "[b]V"]
    run("train a.csv --marks mine.csv --by label")
    assert names() == ["N", "V"]


@pytest.mark.usefixtures("ectopic")
def test_clusters_find_the_ventricular_beats(run):
    assert "by clustering" in run("train a.csv --marks none --clusters 2")
    run("analyze a.csv --model model.json")
    truth = rows("a.truth.csv")[1:-1]
    found = [beat["class"] for beat in beats_at(truth, rows("a.beats.csv"))]
    assert found == [{"N": "cluster_1", "V": "cluster_2"}[beat["label"]] for beat in truth]
    assert "The boundaries are model-labelled" in run("train a.csv --marks beats.csv --name again")
    assert names("again.json") == names()


def test_wfdb_annotations_give_what_the_same_table_gives(run):
    simulation = simulate(Scenario(fs=500, seconds=40, ventricular=0.4))
    wfdb.wrsamp("r", 500, ["mV"], ["ii"], simulation.signal[:, None], fmt=["16"])
    truth, marks, table = simulation.truth, [], []
    for beat, label in list(enumerate(simulation.labels))[1:-1]:
        table.append(
            {name: truth[name][beat] for name in ("sample", *WAVES) if truth[name][beat] >= 0}
        )
        for wave, symbol in (("p", "p"), ("qrs", label), ("t", "t")):
            on, off = truth[f"{wave}_on"][beat], truth[f"{wave}_off"][beat]
            if on >= 0:
                marks += [
                    (on, "("),
                    (truth["sample"][beat] if wave == "qrs" else on + 1, symbol),
                    (off, ")"),
                ]
        table[-1]["label"] = label
    at, symbols = zip(*marks, strict=True)
    wfdb.wrann("r", "ii", np.array(at), list(symbols))
    write_rows("r.mine.csv", table, ["sample", "label", *WAVES])
    assert "r.ii" in run("train r --name annotated")
    run("train r --marks mine.csv")
    assert Path("annotated.json").read_text() == Path("model.json").read_text()


def test_a_model_too_big_for_a_pico_is_written_with_a_warning(run):
    run("simulate --name a --seconds 110 --rate 60")
    write_rows("a.truth.csv", [row | {"label": n % 9} for n, row in enumerate(rows("a.truth.csv"))])
    assert re.search("warning: .* over a Pico's budget.* DTW cells", run("train a.csv"))
    assert len(names()) == 9


@pytest.mark.usefixtures("ectopic")
def test_a_class_with_too_few_cycles_is_refused_by_name(run):
    table = rows("a.truth.csv")
    for row in table[3:6]:
        row["label"] = "rare"
    write_rows("a.truth.csv", table)
    assert "'rare' has 3; add recordings, or give --classes N,V" in run("train a.csv", 2)
    assert not Path("model.json").exists()
    run("train a.csv --classes N,V")
    assert names() == ["N", "V"]


@pytest.mark.parametrize(
    ("marks", "options", "message"),
    [
        (b"", "", "no column `sample`"),
        (b"sample,label\n", "", "marks no beat"),
        (b"sample\n107\n", "", "gives no beat a class"),
        (b"sample,label\n107,N\n1.3,N\n", "", "line 3 has '1.3' for sample"),
        (b"sample,label,t_on\n107,N,-4\n", "", "line 2 has '-4' for t_on"),
        (b"sample,label\n99999,N\n", "", "marks sample 99999, and the recording has 2500"),
        (b"sample,label\n107,N\n107,V\n", "", "two beats at sample 107"),
        (b"sample,label,p_on,qrs_on\n107,N,99,90\n", "", "sample 107 has qrs_on before p_on"),
        (b"sample,label\n210,N\n430,N\n", "", "only 0 of 2 marks lie on a detected beat"),
        (b"sample,label\n321,\x1b[2J\n", "", "printable name"),
        (b"sample,label,qrs_on,qrs_off\n1179,N,3,24\n", "", "no cycle is usable"),
        (b"\xff\xfe", "", "not a CSV table"),
        (None, "--marks a.csv", "no column `sample`"),
        (None, "--marks atr", "there is no a.atr"),
        (None, "--marks bad", "not a whole WFDB annotation file"),
        (None, "--marks none", "no marks give its beats a class"),
        (None, "--classes N,X", "'X' has 0"),
        (None, "--clusters 5", "cannot fill --clusters 5"),
        (None, "--features slope,size", "--features has 'size'"),
        (None, "--features level:40:1", "spans of 1-16"),
        (None, "--name ../up", "give a plain name"),
        (None, "p.csv", "p.csv: it is ppg, and those before are ecg"),
        (None, "absent.csv", "absent.csv: cannot be read"),
    ],
)
def test_mistakes_are_named(run, marks, options, message):
    run("simulate --name a --seconds 10")
    run("simulate --name p --seconds 1 --kind ppg")
    Path("a.bad").write_text("no annotations")
    if marks is not None:
        Path("a.truth.csv").write_bytes(marks)
    assert message in run(f"train a.csv {options}", 2)


def test_mitdb_ventricular_beats_are_learned(run, data):
    records = " ".join(str(data("mitdb") / record) for record in ("106", "119"))
    printed = run(f"train {records} --seconds 150 --by label --classes N,V")
    assert "by recording" in printed
    assert "The boundaries are model-labelled" in printed
    assert share_right(printed) > 90


@pytest.mark.parametrize("name", ["ecg", "abp", "ppg", "st"])
def test_the_bundled_models_fit_the_budget(name):
    assert cost_of(bundled_model(name)).warning is None
