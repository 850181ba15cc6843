"""The reports of `analyze` and `compare`, in a real browser with no network."""

import csv
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from beatwarp_host.compare import compare
from beatwarp_host.convert import to_job
from beatwarp_host.recordings import read_recording
from beatwarp_host.report.comparison import comparison_report
from beatwarp_host.targets import open_target
from beatwarp_ref import Settings, bundled_model

SCRIPT = "<script>alert(1)<b>"


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def plotted(page, plot, name):
    """The x and y of a plot's first trace of that name."""
    script = """([plot, name]) => {
        const trace = document.getElementById(plot).data.find((each) => each.name === name);
        return [Array.from(trace.x), Array.from(trace.y)];
    }"""
    return np.array(page.evaluate(script, [plot, name]), float)


def choose(page, number):
    page.fill("#beat", str(number))
    page.press("#beat", "Enter")
    page.wait_for_selector(f"body[data-beat='{number}']")


def test_the_report_shows_what_the_table_holds(command, visit):
    command("simulate", "--seconds", 90, "--rate", "60@40,100@45", "--gain", "1@40,0.6@45")
    assert command("analyze", "simulated_ecg.csv").status == 0
    beats = rows("simulated_ecg.beats.csv")
    page = visit(Path("simulated_ecg.report.html"))
    assert f"{len(beats)} beats in 90 s of ECG" in page.inner_text("#summary")
    assert "alarm" in page.inner_text("#events")

    choose(page, 100)
    beat = beats[99]
    assert beat["adsr"] in page.inner_text("#fields")
    seconds, millivolts = plotted(page, "trace", "")
    truth = read_recording(Path("simulated_ecg.csv")).values
    assert millivolts == pytest.approx(truth[np.rint(250 * seconds).astype(int)], abs=0.003)
    assert seconds.min() < float(beat["time_s"]) < seconds.max()
    assert int(beat["qrs_on"]) / 250 in plotted(page, "trace", "QRS")[0]
    assert float(beat["atr"]) == pytest.approx(plotted(page, "course", "time ratio (atr)")[1][99])

    (times, own), (baseline_times, baseline) = (
        plotted(page, "before", x) for x in ("beat", "baseline")
    )
    assert baseline_times[-1] / times[-1] == pytest.approx(100 / 60, rel=0.1)
    assert baseline.max() / own.max() == pytest.approx(1 / 0.6, rel=0.1)
    assert plotted(page, "after", "baseline")[0].tolist() == times.tolist()
    band, path = plotted(page, "path", "band")[1], plotted(page, "path", "path")[1]
    highs, lows = band[: len(path)], band[: len(path) - 1 : -1]
    assert ((lows <= path) & (path <= highs)).sum() == np.isfinite(path).sum() > 40
    assert beat["class"] in page.inner_text("#figure0")

    page.click("#events tbody tr")
    page.wait_for_selector("body:not([data-beat='100'])")


def test_a_recording_without_beats_and_a_capture(command, visit):
    Path("flat.csv").write_text("ecg\n" + "0\n" * 900 + "\n" * 300 + "0\n")
    assert command("analyze", "flat.csv", "--fs", 250).status == 0
    assert "No beats were found" in visit(Path("flat.report.html")).inner_text("#summary")
    capture = Path(__file__).parent / "data" / "version_1.bwc"
    assert command("analyze", capture).status == 0
    assert "Samples were missing 2 times" in visit(Path("version_1.report.html")).inner_text(
        "#summary"
    )


def test_the_first_difference_is_shown_in_context(command, visit):
    command("simulate", "--kind", "abp", "--seconds", 40)
    recording = read_recording(Path("simulated_abp.csv"))
    job = to_job(recording, Settings("abp"))

    class Faulty:
        def run(self, job, _progress):
            with open_target("reference") as reference:
                beats = reference.run(job)
            beats["adsr"][30] = 7777
            return beats

    comparison = compare(job, Faulty())
    comparison_report(recording, job, comparison, "a faulty board").write(Path("a.html"))
    page = visit(Path("a.html"))
    assert "differs" in page.inner_text("#summary")
    assert f"{comparison.difference.expected} ≠ 7777" in page.locator("tr.marked").last.inner_text()
    assert page.input_value("#beat") == "31"
    assert "first difference" in page.inner_text("#trace")


@pytest.mark.parametrize("name", [SCRIPT, "=1+1"])
def test_a_users_text_stays_text(command, visit, name):
    command("simulate", "--seconds", 15)
    Path(f"{name}.csv").write_text(Path("simulated_ecg.csv").read_text().replace("ecg", name, 1))
    model = bundled_model("ecg")
    model = replace(model, classes=(replace(model.classes[0], name=name),))
    Path("model.json").write_text(model.to_text())
    options = f"{name}.csv", "--model", "model.json"

    assert f"{name}.csv: {name} in mV" in command("analyze", *options).out
    assert {row["class"] for row in rows(f"{name}.beats.csv")} == {name.replace("=", "'=")}
    page = visit(Path(f"{name}.report.html"))
    assert page.title() == page.inner_text("h1") == name
    for place in ("header p", "#fields", "#path", "#figure0"):
        assert name in page.inner_text(place)

    assert command("compare", *options, "--target", "reference", "--junit", "j.xml").status == 0
    assert "equals the reference" in visit(Path(f"{name}.compare.html")).inner_text("#summary")
    assert ElementTree.parse("j.xml").find(".//testcase").get("name") == f"{name}.csv"
