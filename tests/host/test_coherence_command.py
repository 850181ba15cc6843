"""`beatwarp coherence`: its table, its report and its errors."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from beatwarp_ref.simulate import Scenario, simulate

FS = 500
II = simulate(Scenario(seconds=8, fs=FS, noise=0.005, wander=0.1)).signal
LIMBS = {"I": 0.4 * II, "II": II, "III": 0.6 * II, "aVF": 0.8 * II}
FEATURES = [f"{x}_{lead}" for lead in ("ii", "iii", "avf") for x in ("pp", "pa")]


def save(name, leads, unit=" (mV)"):
    table = pd.DataFrame({lead + unit: values for lead, values in leads.items()})
    table.insert(0, "time_s", table.index / FS)
    table.to_csv(name, index=False, float_format="%.4f")
    return name


def verdict(command, name, *options):
    result = command("coherence", name, "--no-report", *options)
    assert result.status == 0, result.err
    [row] = pd.read_csv(f"{Path(name).stem}.verdict.csv").to_dict("records")
    return pd.Series(row), result.out


@pytest.mark.parametrize("rule", ["default", "centroid"])
def test_an_upright_beat_is_normal_and_a_qs_with_an_inverted_t_is_not(command, rule):
    row, _ = verdict(command, save("a.csv", LIMBS), "--rule", rule)
    assert list(row.index[:7]) == ["verdict", *FEATURES]
    assert (row.verdict, row.score_ii, row.rule) == ("normal", 1, rule)
    row, said = verdict(command, save("b.csv", {"I": II, "II": -II}), "--rule", rule)
    assert (row.verdict, row.score_iii) == ("inferior_mi_pattern", 0)
    assert "no diagnosis" in said


@pytest.mark.parametrize("names", [("i", "ii"), ("Lead I", "MLII"), ("ECG DI", "D2")])
def test_missing_leads_are_derived(command, names):
    whole, _ = verdict(command, save("a.csv", LIMBS))
    row, said = verdict(command, save("b.csv", dict(zip(names, LIMBS.values(), strict=False))))
    assert list(row[FEATURES]) == pytest.approx(list(whole[FEATURES]), abs=1e-3)
    assert "Derived from I and II: III and aVF" in said


def test_the_unit_is_heeded_and_without_one_a_size_is_assumed(command):
    whole, _ = verdict(command, save("a.csv", LIMBS))
    counts = {name: 1000 * values for name, values in LIMBS.items()}
    assert verdict(command, save("b.csv", counts, " (uV)"))[0].pp_ii == pytest.approx(
        whole.pp_ii, abs=1e-3
    )
    row, said = verdict(command, save("c.csv", counts, ""))
    assert 0.2 < row.pp_ii < 1
    assert "--unit" in said
    mixed = command("coherence", save("d.csv", {"I (uV)": II, "II": 2 * II}, ""))
    assert (mixed.status, "--unit" in mixed.err) == (2, True)


def test_a_template_of_the_users(command):
    save("earlier.csv", {name: -2 * values for name, values in LIMBS.items()})
    later = save("later.csv", {name: -values for name, values in LIMBS.items()})
    row, said = verdict(command, later, "--template", "earlier.csv", "--rule", "threshold")
    assert list(row[FEATURES]) == pytest.approx([0.5, 1] * 3, abs=0.01)
    assert row.verdict == "normal"
    assert "that of earlier" in said


def test_one_usable_beat_is_enough(command):
    row, said = verdict(command, save("a.csv", LIMBS), "--seconds", 1.6)
    assert (row.verdict, row.beats) == ("normal", 1)
    assert "1 beat " in said


@pytest.mark.parametrize(
    ("leads", "cause"),
    [
        ({"II": II, "V1": II}, "leads III and aVF cannot be had"),
        ({"I": 0 * II, "II": II}, "leads III and aVF cannot be had"),
        ({"I": II, "II": II}, "lead III is flat"),
        ({name: values[:300] for name, values in LIMBS.items()}, "no usable beat"),
        ({name: values[:3] for name, values in LIMBS.items()}, "no usable beat"),
        (LIMBS | {"III": np.where(np.arange(len(II)) % 200 < 50, np.nan, II)}, "no usable beat"),
    ],
)
def test_a_batch_goes_on_past_a_recording_that_gives_no_verdict(command, leads, cause):
    result = command("coherence", save("bad.csv", leads), save("good.csv", LIMBS), "--no-report")
    assert result.status == 2
    assert re.fullmatch(f"beatwarp: bad.csv: .*{cause}.*\n", result.err)
    assert [path.name for path in Path().glob("*.verdict.csv")] == ["good.verdict.csv"]


def test_the_report(command, visit):
    name = "<img src=x onerror=alert(1)>"
    assert command("coherence", save(f"{name}.csv", LIMBS), "--template", f"{name}.csv").status == 0
    page = visit(Path(f"{name}.coherence.html"))
    assert page.inner_text("h1") == name
    assert "no diagnosis" in page.inner_text("#summary")
    for figure in ("#figure1", "#figure2"):
        page.locator(figure).scroll_into_view_if_needed()
        page.wait_for_selector(f"{figure} .hm image")
        assert page.locator(f"{figure} .shapelayer path").count() == 3


def test_a_board_without_ulab_is_told_the_way(command):
    result = command("coherence", save("a.csv", LIMBS), "--target", "virtual")
    assert result.status == 2
    assert "--firmware" in result.err


@pytest.mark.slow
def test_on_the_emulated_pico(command, pico_ulab_image):
    name = save("a.csv", LIMBS | {"III": np.roll(II, 12) - II})
    expected, _ = verdict(command, name)
    row, said = verdict(command, name, "--target", "emulator", "--firmware", pico_ulab_image)
    assert list(row[FEATURES]) == pytest.approx(list(expected[FEATURES]), rel=0.02, abs=0.001)
    assert re.search(r"at most \d+ ms", said)
