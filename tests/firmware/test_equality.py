"""The firmware equals the reference at every stage, with each kernel set.

It runs in real MicroPython under heap_lock, except that ulab may allocate, and that the Thumb
kernels run in unicorn below a monitor on CPython.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatwarp_ref import Settings, bundled_model
from beatwarp_ref.fields import ABSENT, ALARM, KINDS, RATIOS
from beatwarp_ref.frames import Feature
from beatwarp_ref.warp import Band
from streams import assert_equals_reference, simulated, to_int16

# The slower ways to run take only the tests that have a few short streams.
UNIX = ["portable", "viper"]
ELSEWHERE = ["portable@webassembly", "ulab@webassembly", "thumb@m0"]
in_unix = pytest.mark.parametrize("kernels", UNIX)
every_kind = pytest.mark.parametrize("kind", KINDS)

block_sizes = st.lists(
    st.sampled_from([1, 2, 7, 25, 31, 32, 33, 250, 3000]), min_size=1, max_size=5
)
mishaps = st.lists(
    st.tuples(
        st.sampled_from(["rail", "flat", "step", "noise", "square", "gap", "gain", "faint"]),
        st.integers(0, 5000),
        st.sampled_from([1, 14, 15, 60, 199, 200, 201, 700, 1700]),
        st.sampled_from([-1, 1]),
    ),
    max_size=5,
)


def suffer(samples, events, seed):
    random = np.random.default_rng(seed)
    values, missing = samples.astype(float), np.zeros(len(samples), bool)
    for what, start, length, sign in events:
        part = values[start : start + length]
        steps = np.arange(len(part))
        missing[start : start + length] |= what == "gap"
        part[:] = {
            "rail": sign * 40000,
            "flat": part[0],
            "step": part + sign * 20000,
            "noise": random.integers(-32768, 32768, len(part)),
            "square": np.where(steps // random.integers(1, 120) % 2, 40000, -40000),
            "gap": part,
            "gain": sign * 30 * (part - part.mean()),
            "faint": part / 200,
        }[what]
    return to_int16(values), missing


@in_unix
@every_kind
@settings(max_examples=20)
@given(
    sizes=block_sizes,
    events=mishaps,
    rate=st.sampled_from([25, 45, 75, 110, 180, 250]),
    baseline=st.sampled_from(["auto", "adaptive", (0, 1500)]),
    seed=st.integers(0, 1000),
)
def test_any_input_in_any_blocks(kernels, kind, sizes, events, rate, baseline, seed):
    clean, _ = simulated(kind, seconds=28, rate=rate, ventricular=0.08 * (rate < 120), seed=seed)
    samples, missing = suffer(clean, events, seed)
    assert_equals_reference(samples, Settings(kind, baseline=baseline), kernels, sizes, missing)


@pytest.mark.parametrize("kernels", [*ELSEWHERE, "thumb@m33"])
@every_kind
def test_one_stream_with_every_mishap(kernels, kind):
    clean, _ = simulated(kind, seconds=32, rate=90, ventricular=0.1)
    names = ["gain", "rail", "step", "noise", "flat", "square", "gap", "faint"]
    events = [(name, 2500 + 650 * index, 300, index % 2 or -1) for index, name in enumerate(names)]
    samples, missing = suffer(clean, events, seed=1)
    chosen = Settings(kind, baseline=(0, 1500))
    beats = assert_equals_reference(samples, chosen, kernels, (25, 1, 250, 32), missing)
    assert (beats["adsr"] != ABSENT).sum() >= 8


@in_unix
@every_kind
def test_full_scale_noise_and_nothing_at_all(kernels, kind):
    noise = np.random.default_rng(1).integers(-32768, 32768, 5000).astype(np.int16)
    for samples in (noise, noise[:1], noise[:0]):
        beats = assert_equals_reference(samples, Settings(kind), kernels)
    assert len(beats["sample"]) == 0


@in_unix
@every_kind
def test_every_setting(kernels, kind):
    samples, _ = simulated(kind, seconds=50, rate=[(20, 60), (25, 90)], gain=[(20, 1), (25, 1.6)])
    chosen = Settings(
        kind,
        zero=-700,
        baseline=(500, 3000),
        warning=30,
        alarm=120,
        watch=("integrated", "shape_error", "atr_percent", "ater_energy"),
        weights=tuple((name, 1000 - 125 * i) for i, name in enumerate(RATIOS[:8] + RATIOS[9:])),
        use_atr_percent=True,
    )
    assert assert_equals_reference(samples, chosen, kernels)["level"][-1] == ALARM


@in_unix
def test_a_baseline_that_settles_and_a_halved_rate(kernels):
    rate = [(45, 90), (45, 45)]
    samples, _ = simulated("ppg", seconds=65, rate=rate, variability=0.12, wander=0.3)
    missing = np.arange(len(samples)) // 250 == 40
    beats = assert_equals_reference(samples, Settings("ppg"), kernels, missing=missing)
    assert beats["level"][-1] == ALARM


@in_unix
@every_kind
def test_baseline_from_the_dominant_class(kernels, kind):
    samples, _ = simulated(kind, seconds=70, ventricular=0.6)
    beats = assert_equals_reference(samples, Settings(kind), kernels)
    assert beats["sample"][beats["adsr"] != ABSENT][0] > 30 * 250


@pytest.mark.parametrize("kernels", UNIX + ELSEWHERE)
@pytest.mark.parametrize("kind", ["ecg", "abp"])
@pytest.mark.parametrize(("columns", "vectors"), [([1], 1), ([0], 2), ([0, 1, 1], 3)])
def test_other_features_and_several_vectors(kernels, kind, columns, vectors):
    model = bundled_model(kind)
    features = (model.features[0], Feature("steepness", 3, 80), Feature("level", 16, 255))
    random = np.random.default_rng(0)

    def vary(segment):
        frames = segment.frames[:, :, [-column for column in columns]].repeat(vectors, axis=1)
        return replace(
            segment, frames=(frames + random.integers(-9, 9, frames.shape)).clip(-127, 127)
        )

    model = replace(
        model,
        features=features if len(columns) == 3 else (features[columns[0]],),
        band=Band(255, 0, 32),
        classes=tuple(replace(c, segments=tuple(map(vary, c.segments))) for c in model.classes[:2]),
    )
    samples, _ = simulated(kind, seconds=6)
    beats = assert_equals_reference(samples, Settings(kind), kernels, model=model)
    assert (beats["distance"] != ABSENT).sum() >= 4
