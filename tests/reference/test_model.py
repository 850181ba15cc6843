"""Models as text and as the bytes that a board loads."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatwarp_ref import Model, Settings, analyze, bundled_model
from beatwarp_ref.fields import KINDS
from beatwarp_ref.network import bundled_networks
from streams import FIRMWARE, simulated

BOARD_DATA = FIRMWARE / "beatwarp" / "data"


@pytest.mark.parametrize("kind", KINDS)
def test_the_board_has_the_same_models_and_text_loses_nothing(kind):
    model = Model.from_text(bundled_model(kind).to_text())
    assert model.pack() == (BOARD_DATA / f"{kind}.bin").read_bytes()
    assert model.credit == bundled_model(kind).credit != ""


@pytest.mark.parametrize(
    "name", ["ecg_detector", "ecg_labeller", "ecg_p_wave", "ecg_refiners", "pulse_detector"]
)
def test_the_board_has_the_same_networks(name):
    packed = b"".join(network.pack() for network in bundled_networks(name))
    assert packed == (BOARD_DATA / f"{name}.bin").read_bytes()


def changed(change):
    content = json.loads(bundled_model("abp").to_text())
    change(content)
    return json.dumps(content)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a beatwarp model"),
        ("[]", "not laid out"),
        (changed(lambda m: m.update(version=99)), "newer beatwarp"),
        (changed(lambda m: m.pop("band")), "'band' is missing"),
        (changed(lambda m: m["classes"][0]["segments"].pop(0)), "needs rise and fall"),
        (changed(lambda m: m["classes"][0]["segments"].reverse()), "out of order"),
        (changed(lambda m: m["classes"][0].update(name="a\nb")), "printable"),
        (changed(lambda m: m["classes"][0]["segments"][0]["frames"][0].clear()), "one size"),
    ],
    ids=range(8),
)
def test_a_bad_model_is_refused_with_its_fault(text, message):
    with pytest.raises(ValueError, match=message):
        Model.from_text(text)


@settings(max_examples=200)
@given(st.integers(0, 1 << 30), st.sampled_from([None, -1, 0, 300, 1.5, "x", [], {}, [[1]], True]))
def test_any_damaged_entry_is_refused_or_runs(seed, value):
    random = np.random.default_rng(seed)

    def damage(node):
        key = list(node if isinstance(node, dict) else range(len(node)))[random.integers(len(node))]
        if isinstance(node[key], dict | list) and random.random() < 0.8:
            damage(node[key])
        else:
            node[key] = value

    try:
        model = Model.from_text(changed(damage))
    except ValueError:
        return
    assert model.pack().startswith(b"BWM")
    assert len(analyze(simulated("abp", seconds=3)[0], Settings("abp"), model).beats["sample"]) >= 2
