"""The transform against pycwt, the cutting of beats, and the three rules."""

import json

import numpy as np
import pycwt
import pytest

import fit_coherence
from beatwarp_ref.cross_wavelet import beats, limbs, morlet, rules
from beatwarp_ref.fields import FS, LABELS
from beatwarp_ref.simulate import Scenario, simulate

TEMPLATE = rules.bundled().template[0]
OTHER = np.roll(TEMPLATE, 15) - np.roll(TEMPLATE, 250) / 3 + np.sin(np.arange(1000) / 20) / 9
STEP = 0.05  # octaves
SCALES = 8 * 2 ** (STEP * np.arange(121))


def for_pycwt(beat):
    """It pads to a power of two, and brings a signal to a deviation of 1."""
    longer = np.r_[beat, np.full(24, beat[-1])]
    return (longer - longer.mean()) / longer.std()


def test_the_transform_is_pycwts():
    signal = for_pycwt(OTHER)
    theirs, scales, *_ = pycwt.cwt(signal, 1, STEP, SCALES[0], len(SCALES) - 1, pycwt.Morlet(6))
    assert scales == pytest.approx(SCALES)
    assert np.abs(morlet.transform(signal, SCALES) - theirs).max() < 1e-6 * np.abs(theirs).max()


def test_the_coherence_is_pycwts():
    first, second = for_pycwt(OTHER), for_pycwt(TEMPLATE)
    mother = pycwt.Morlet(6)
    mother.deltaj0 = 0.325  # It smooths over twice this, less a step: 0.6 octave.
    theirs = pycwt.wct(first, second, 1, STEP, SCALES[0], len(SCALES) - 1, False, wavelet=mother)[0]
    ours = morlet.compare(first, second, SCALES).coherence
    inner = slice(7, -7)  # where the smoothing has all its scales
    assert np.ptp(ours[inner]) > 0.8
    assert np.abs(ours - theirs)[inner].max() < 1e-5


@pytest.mark.parametrize("gain", [1, 0.3, -2])
def test_pp_follows_size_and_sign_and_pa_does_not(gain):
    assert morlet.score(gain * TEMPLATE, TEMPLATE) == pytest.approx((gain, 1))


def test_the_scores_are_sums_over_the_region_of_the_whole_picture():
    region = np.s_[74:300, 253:734]
    spectrum, coherence = morlet.compare(OTHER, TEMPLATE)
    own = morlet.compare(TEMPLATE, TEMPLATE).spectrum
    expected = spectrum[region].sum().real / own[region].sum().real, coherence[region].mean()
    assert morlet.score(OTHER, TEMPLATE) == pytest.approx(expected)


@pytest.mark.parametrize(("hz", "kept"), [(0.1, 0), (2, 1), (25, 1), (110, 0)])
def test_denoising_keeps_the_band_of_the_waves(hz, kept):
    wave = np.sin(2 * np.pi * hz * np.arange(60 * FS) / FS)
    assert np.abs(beats.denoise(wave) - kept * wave)[10 * FS : -10 * FS].max() < 0.05


@pytest.mark.parametrize("rate", [45, 70, 130])
def test_r_lies_a_third_of_the_way_and_ectopic_beats_are_left_out(rate):
    heart = simulate(Scenario(rate=rate, ventricular=0.3, wander=0.3, noise=0.01))
    labels = np.array([LABELS.index(label) for label in heart.labels])
    whole = np.zeros(len(heart.signal), bool)
    typical = beats.typical_beat(heart.signal[None], whole, heart.truth["sample"], labels)
    assert typical.beat.shape == (1, 1000)
    assert typical.beat.argmax() == pytest.approx(333, abs=5)
    assert np.ptp(typical.beat) > 0.9
    assert 0 < typical.beats_used < (labels == 0).sum() - 2


def test_a_beat_with_a_gap_or_of_unknown_type_is_not_usable():
    signal, peaks = np.sin(np.arange(700) / 9)[None], np.array([20, 260, 500])
    missing, labels = np.zeros(700, bool), np.zeros(3, int)
    assert beats.typical_beat(signal, missing, peaks, labels).beats_used == 2
    missing[300] = True
    assert beats.typical_beat(signal, missing, peaks, labels).beats_used == 1
    labels[2] = LABELS.index("Q")
    assert beats.typical_beat(signal, missing, peaks, labels) is None


@pytest.mark.parametrize("pair", [("I", "II"), ("III", "aVF"), ("aVR", "aVL")])
def test_any_two_limb_leads_give_the_inferior_ones(pair):
    right, left, foot = np.random.default_rng(0).normal(size=(3, 9))
    six = {"I": left - right, "II": foot - right, "III": foot - left}
    six |= {"aVR": right - (left + foot) / 2, "aVL": left - (right + foot) / 2}
    six["aVF"] = foot - (left + right) / 2
    derived = limbs.inferior_leads({name: six[name] for name in pair})
    assert derived == pytest.approx(np.array([six[name] for name in limbs.INFERIOR]))


@pytest.mark.parametrize(
    ("rule", "features", "is_normal", "scores"),
    [
        ("default", [[0.3, 0], [-9, 0], [0.3, 0]], True, [1, 0, 1]),
        ("default", [[9, 1], [0.1, 1], [0.1, 1]], False, [1, 0, 0]),
        ("threshold", [[0.6, 0], [0, 0.95], [1, 1]], True, [1, 1, 1]),
        ("threshold", [[1, 1], [0.4, 0.8], [1, 1]], False, [1, 0, 1]),
        ("centroid", [[0.4, 0.9], [0.4, 0.9], [0, 0.7]], True, [1, 1, 0]),
        ("centroid", [[0.3, 0.5], [0.3, 0.5], [0.3, 0.5]], False, [0, 0, 0]),
    ],
)
def test_the_rules(rule, features, is_normal, scores):
    numbers = rules.Rules(0.2, np.tile([0.5, 0.9], (3, 1)), np.array([[0, 0.7], [0.4, 0.9]]))
    verdict = numbers.judge(np.array(features), rule)
    assert (verdict.is_normal, verdict.scores.tolist()) == (is_normal, scores)


def test_the_default_rule_on_subjects_that_it_was_not_fitted_to(cohort):
    subjects, features = cohort
    called = fit_coherence.held_out(features, subjects.is_infarct, "default")
    assert called[subjects.is_infarct].mean() + (~called[~subjects.is_infarct]).mean() >= 2 * 0.85


def test_the_bundled_numbers_are_what_the_tool_fits(cohort, tmp_path, monkeypatch):
    bundled = json.loads((fit_coherence.REFERENCE_DATA / rules.FILE_NAME).read_text())
    monkeypatch.setattr(fit_coherence, "REFERENCE_DATA", tmp_path)
    fit_coherence.write_bundle(*cohort)
    fitted = json.loads((tmp_path / rules.FILE_NAME).read_text())
    assert fitted.pop("credit") == bundled.pop("credit")
    assert np.array(fitted.pop("template_uv")) == pytest.approx(
        np.array(bundled.pop("template_uv")), abs=1
    )
    for name, value in bundled.items():
        assert np.array(fitted[name]) == pytest.approx(np.array(value), abs=1e-3), name
