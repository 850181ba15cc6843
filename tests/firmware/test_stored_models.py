"""The bundled ST model by its name, and a model that an earlier release wrote."""

from array import array
from pathlib import Path

import numpy as np

from beatwarp import Monitor
from beatwarp_ref import Model, Settings, analyze, bundled_model
from beatwarp_ref.simulate import Scenario, simulate

STORED = Path(__file__).resolve().parents[1] / "stored"


def counts_of(**scene):
    simulation = simulate(Scenario(seconds=6, **scene))
    return np.rint(5000 * simulation.signal).astype(np.int16), simulation.labels.tolist()


def on_the_firmware(samples, model):
    found = []
    monitor = Monitor(
        "ecg", model=model, on_beat=lambda b: found.append((b.class_name, b.distance))
    )
    monitor.push(array("h", samples.tolist()))
    monitor.finish()
    return found


def on_the_reference(samples, model):
    beats = analyze(samples, Settings("ecg"), model).beats
    names = [model.classes[index].name for index in beats["class_index"]]
    return list(zip(names, beats["distance"].tolist(), strict=True))


def test_the_firmware_has_the_st_model_by_name():
    samples, _ = counts_of(st="upsloping")
    found = on_the_firmware(samples, "st")
    assert {name for name, _ in found} == {"upsloping"}
    assert found == on_the_reference(samples, bundled_model("st"))


def test_a_model_of_version_1_still_runs_as_text_and_packed():
    samples, labels = counts_of(ventricular=0.5)
    found = on_the_reference(samples, Model.from_text((STORED / "ecg_model_v1.json").read_text()))
    assert set(labels) == {"N", "V"}
    assert [name for name, _ in found] == labels
    assert on_the_firmware(samples, str(STORED / "ecg_model_v1.bin")) == found
