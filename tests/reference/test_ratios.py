"""The ratios: the equations against closed forms, and the integers against the equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatwarp_ref import Settings, affine, analyze
from beatwarp_ref.arithmetic import ARITHMETICS
from beatwarp_ref.condition import GAIN, MARGIN, MID_SCALE, condition
from beatwarp_ref.cycles import FINE, Cycles, measure_cycles
from beatwarp_ref.fields import ABSENT, KINDS, ONE, RATIOS
from beatwarp_ref.ratios import affine_ratios
from streams import simulated, to_int16

FIGURE_6 = [(60, 1.0, 1.41, 1.0), (80, 1.084, 1.62, 1.23), (100, 1.0965, 1.90, 1.52)]


def wave(length, gain=1.0, bump=0.3):
    phase = (np.arange(length) + 0.5) / length
    peaks = np.exp(-(((phase - 0.2) / 0.1) ** 2)) + bump * np.exp(-(((phase - 0.5) / 0.1) ** 2))
    return gain * (70 + 45 * peaks)


def cycle(length, gain=1.0, bump=0.3):
    samples = wave(length, gain, bump)
    return affine.Cycle(samples, samples[[0, length // 5, 2 * length // 5]])


@pytest.mark.parametrize(("rate", "gain", "asmr", "ater"), FIGURE_6)
def test_the_equations_give_figure_6(rate, gain, asmr, ater):
    ratios = affine.bilateral(cycle(60_000 // rate, gain), cycle(1000))
    assert (ratios["asmr"], ratios["ater_area"]) == pytest.approx((asmr, ater), abs=0.006)
    assert ratios["shape_error"] < 0.001
    assert ratios["ater_energy"] == pytest.approx(rate / 60 / gain**2, rel=1e-4)


@pytest.mark.parametrize(("rate", "gain", "asmr", "ater"), FIGURE_6[1:])
def test_the_pipeline_gives_figure_6(rate, gain, asmr, ater):
    ends = np.rint(15000 / rate * np.arange(30)).astype(int)
    waves = [wave(250)] * 15 + [wave(length, gain) for length in np.diff(ends)]
    beats = analyze(to_int16(100 * np.concatenate(waves)), Settings("abp")).beats
    found = [np.median(beats[name][-15:-1]) / ONE for name in ("asmr", "ater_area")]
    assert found == pytest.approx([asmr, ater], abs=0.01)


@pytest.mark.parametrize(
    ("how", "matched"),
    [
        ("time", {"atr"}),
        ("amplitude", {"aar_key"}),
        ("both", {"atr", "aar_key"}),
        ("area", {"ater_area"}),
    ],
)
def test_each_stretch_matches_what_it_names(how, matched):
    own, baseline = cycle(150, 1.4, bump=0.9), cycle(200)
    after = affine.bilateral(affine.stretch(own, baseline, how), baseline)
    names = {"atr", "aar_key", "ater_area"}
    assert {name for name in names if after[name] == pytest.approx(1, abs=1e-9)} == matched
    both, one = affine.bilateral(own, baseline), affine.unilateral(own, baseline, how)
    assert [one[name] for name in matched] == pytest.approx([both[name] for name in matched])
    assert one["shape_error"] < 1e-9 < 0.05 < both["shape_error"]


def ratios_of(samples, spans, zero, chosen, arithmetic):
    """Of the second span against the first, with key points at set places."""
    math = ARITHMETICS[arithmetic]
    signal = condition(samples, np.zeros(len(samples), bool), math)
    start, length = np.array(spans).T + np.array([[MARGIN], [0]])
    zeros = np.full(2, GAIN * (zero + MID_SCALE))
    points = sum(abs(signal.height(start + length * k // 5) - 2 * zeros) for k in range(3))
    measures = measure_cycles(signal, Cycles(start, length, length, zeros, points * FINE // 2))
    ratios = affine_ratios(measures[:1], measures[1:], chosen, math)
    return {name: column.item() for name, column in ratios.items()}


@settings(max_examples=200)
@given(
    kind=st.sampled_from(KINDS),
    rates=st.tuples(st.integers(25, 250), st.integers(25, 250)),
    gain=st.floats(0.3, 3),
    size=st.sampled_from([0.01, 0.1, 0.8]),
    percent=st.booleans(),
)
def test_integer_ratios_are_within_half_a_percent_of_float(kind, rates, gain, size, percent):
    parts, spans = [], []
    for rate, factor in zip(rates, (1, gain), strict=True):
        samples, played = simulated(kind, seconds=10, rate=rate, seed=rate)
        first, second = played.truth["sample"][1:3]
        spans.append((2500 * len(parts) + first, second - first))
        parts.append(samples * factor * size)
    samples, chosen = to_int16(np.concatenate(parts)), Settings(kind, use_atr_percent=percent)
    exact, whole = (ratios_of(samples, spans, 0, chosen, name) for name in ("float", "integer"))
    assert set(whole) == set(RATIOS)
    assert ABSENT not in whole.values()
    assert whole == pytest.approx(exact, rel=0.005, abs=5)


def test_the_pipelines_ratios_are_the_published_equations():
    own, baseline = cycle(400, 1.3, bump=0.8), cycle(600)
    samples = to_int16(100 * np.concatenate([baseline.samples] * 2 + [own.samples] * 2))
    chosen = Settings("abp", weights=(("atr", 3), ("ater_energy", 1)))
    found = ratios_of(samples, [(600, 600), (1600, 400)], 0, chosen, "float")
    expected = affine.bilateral(own, baseline, weights=dict(chosen.weights))
    assert {name: value / ONE for name, value in found.items()} == pytest.approx(
        expected, abs=0.003
    )
