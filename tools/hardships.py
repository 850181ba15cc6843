"""Harder versions of clean recordings, and simulated ones, for training the scorers."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from beatwarp_ref.arithmetic import Array
from beatwarp_ref.fields import FS
from beatwarp_ref.simulate import ST_SHAPES, Scenario, simulate
from corpus import Excerpt, read_signal, records, resample


def harden(whole: Excerpt, kind: str, seconds: int, random: Generator) -> Excerpt:
    """A random stretch at another speed, perhaps with tall T waves, a pause, noise or a step."""
    excerpt = _cut(whole, seconds, random)
    size = _beat_size(excerpt)
    if kind == "ecg" and random.random() < 0.2:
        excerpt = _with_tall_t_waves(excerpt, random)
    if kind == "ecg" and random.random() < 0.12:
        excerpt = _with_pacing_spikes(excerpt, size, random)
    if kind != "ecg":
        excerpt = _through_a_catheter(_with_dicrotic_waves(excerpt, size, random), size, random)
    if random.random() < 0.2:
        excerpt = _with_pause(excerpt, kind, size, random)
    if random.random() < 0.1:
        excerpt = _with_lead_off(excerpt, size, random)
    signal = excerpt.signal - np.median(excerpt.signal)
    if random.random() < (0.6 if kind == "ecg" else 0.3):
        level = random.triangular(-4, 0.6, 1.3) - (0 if kind == "ecg" else 2.6)
        signal += size * np.exp(level) * _noise(len(signal), random)
    if random.random() < 0.3:
        signal[random.integers(len(signal)) :] *= np.exp(random.uniform(-2.5, 2.5))
    if random.random() < 0.2:
        signal[random.integers(len(signal)) :] += size * random.normal(0, 3)
    return replace(excerpt, signal=signal, misled=_when_to_mislead(kind, len(signal), random))


def simulated(kind: str, random: Generator) -> Excerpt:
    """Forty seconds with a change of rate, anywhere from 25 to 250 a minute."""
    first, second = np.exp(random.uniform(np.log(25), np.log(250), 2))
    ectopic = max(first, second) < 140 and random.random() < 0.5
    scenario = Scenario(
        kind=kind,
        seconds=40,
        rate=[(20, first), (20 + random.uniform(0, 10), second)],
        variability=random.uniform(0, 0.06),
        st=random.choice(list(ST_SHAPES)),
        t_height=random.uniform(-0.5, 1.3),
        ventricular=ectopic * random.uniform(0, 0.5),
        supraventricular=ectopic * random.uniform(0, 0.2),
        noise=np.exp(random.uniform(-7, -2.5)),
        wander=random.uniform(0, 0.4),
        mains=random.choice([0, 0.3]),
        mains_hz=random.choice([50, 60]),
        seed=int(random.integers(1 << 30)),
    )
    played = simulate(scenario)
    beats = played.truth["sample"] + (0 if kind == "ecg" else 12)  # mid-upstroke
    excerpt = Excerpt("", played.signal, beats, played.labels, np.zeros(len(played.signal), bool))
    if kind == "ecg" and max(first, second) < 140 and random.random() < 0.3:
        excerpt = _with_pacing_spikes(excerpt, 1, random)
    return replace(excerpt, misled=_when_to_mislead(kind, len(played.signal), random))


def lead_off(random: Generator) -> Excerpt:
    """Hiss, hum and drift, and no heart."""
    hiss, none = _hiss(40 * FS, random), np.empty(0)
    return Excerpt(
        "", hiss, none, none, np.zeros(len(hiss), bool), misled=range(random.integers(4 * FS))
    )


def _when_to_mislead(kind: str, length: int, random: Generator) -> range:
    if kind == "ecg":  # taught so, its detector comes to distrust a truly irregular rhythm
        return range(0)
    start = random.integers(length) if random.random() < 0.5 else 0
    return range(start, start + random.integers(3 * FS, 12 * FS) * (random.random() < 0.5))


def _cut(whole: Excerpt, seconds: int, random: Generator) -> Excerpt:
    start = random.integers(max(len(whole.signal) - seconds * FS, 1))
    part = slice(start, start + seconds * FS)
    stretch = round(np.exp(random.normal(0, 0.18)) * 20) / 20
    signal = resample(whole.signal[part], stretch)
    inside = (whole.beats >= part.start) & (whole.beats < part.stop)
    unmarked = whole.unmarked[part][(np.arange(len(signal)) / stretch).astype(int)]
    beats = (whole.beats[inside] - start) * stretch
    return Excerpt(whole.subject, signal, beats, whole.symbols[inside], unmarked)


def _beat_size(excerpt: Excerpt) -> float:
    around = [excerpt.signal[max(at - 15, 0) : at + 15] for at in excerpt.beats.astype(int)]
    return float(np.median([np.ptp(part) for part in around] or [1]))


def _with_tall_t_waves(excerpt: Excerpt, random: Generator) -> Excerpt:
    signal, beats = excerpt.signal.copy(), excerpt.beats.astype(int)
    extra = random.uniform(1, 3)
    for at, room in zip(beats, np.diff(beats), strict=False):
        wave = signal[at + 25 : at + min(room - 25, 130)]
        if len(wave) > 20:
            tilted = gaussian_filter1d(wave - np.linspace(wave[0], wave[-1], len(wave)), 2)
            wave += extra * tilted * np.hanning(len(wave)) ** 0.5
    return replace(excerpt, signal=signal)


def _with_pacing_spikes(excerpt: Excerpt, size: float, random: Generator) -> Excerpt:
    """Before the P wave, before the QRS, or both."""
    signal = excerpt.signal.copy()
    atrial, ventricular = random.integers(32, 68), random.integers(6, 20)
    for lead in ([atrial], [atrial], [ventricular], [atrial, ventricular])[random.integers(4)]:
        at = excerpt.beats[excerpt.beats > lead].astype(int) - lead
        height = random.choice([-1, 1]) * size * np.exp(random.uniform(-1, 1.8))
        signal[at] += height
        signal[at + 1] += height * random.uniform(-0.4, 0.8)
    return replace(excerpt, signal=signal)


def _with_dicrotic_waves(excerpt: Excerpt, size: float, random: Generator) -> Excerpt:
    if random.random() < 0.5:
        return excerpt
    delay, width = random.uniform(70, 115), random.uniform(8, 22)
    height = size * random.uniform(0.1, 0.75)
    kicks = np.zeros(len(excerpt.signal))
    for at, room in zip(excerpt.beats, np.diff(excerpt.beats), strict=False):
        kicks[int(at + min(delay, 0.65 * room))] = room > 110
    waves = gaussian_filter1d(kicks, width) * width * np.sqrt(2 * np.pi)
    notches = random.uniform(-0.5, 1) * np.roll(waves, -round(2 * width)) * (delay - 2 * width > 45)
    return replace(excerpt, signal=excerpt.signal + height * (waves - np.maximum(notches, 0) / 2))


def _through_a_catheter(excerpt: Excerpt, size: float, random: Generator) -> Excerpt:
    """Sometimes damped, clipped, or flushed: held high for a while, and ringing on release."""
    signal, kept = excerpt.signal.copy(), np.ones(len(excerpt.beats), dtype=bool)
    if random.random() < 0.15:
        signal = gaussian_filter1d(signal, random.uniform(4, 14))
    if random.random() < 0.1:
        signal = np.minimum(signal, np.quantile(signal, random.uniform(0.6, 0.9)))
    if random.random() < 0.15:
        start = int(random.integers(len(signal) - 5 * FS))
        end, after = start + int(random.integers(FS, 4 * FS)), np.arange(FS)
        push = size * random.uniform(3, 8)
        signal[start:end] = signal[start] + push + 0.02 * size * _hiss(end - start, random)
        signal[end : end + FS] += (
            push * np.exp(-after / 8) * np.cos(after * random.uniform(0.2, 0.6))
        )
        kept = (excerpt.beats < start) | (excerpt.beats > end + 25)
    return replace(excerpt, signal=signal, beats=excerpt.beats[kept], symbols=excerpt.symbols[kept])


def _with_pause(excerpt: Excerpt, kind: str, size: float, random: Generator) -> Excerpt:
    """Drop some beats in a row. On an ECG the P waves may go on, as in a heart block."""
    if len(excerpt.beats) < 12:
        return excerpt
    signal, beats = excerpt.signal.copy(), excerpt.beats.astype(int)
    first = random.integers(len(beats) - 10)
    dropped = np.arange(first, first + random.integers(1, 9))
    if kind == "ecg" and random.random() < 0.6:
        spans = [(beats[i] - 18, max(beats[i + 1] - 65, beats[i] + 25)) for i in dropped]
    else:
        spans = [(beats[first] - 25, beats[dropped[-1] + 1] - 25)]
    for start, end in np.clip(spans, 0, len(signal) - 1):
        hiss = size * np.exp(random.uniform(-6, -4)) * _hiss(end - start, random)
        signal[start:end] = np.linspace(signal[start], signal[end], end - start) + hiss
    kept = np.delete(np.arange(len(beats)), dropped)
    return replace(excerpt, signal=signal, beats=beats[kept], symbols=excerpt.symbols[kept])


def _with_lead_off(excerpt: Excerpt, size: float, random: Generator) -> Excerpt:
    signal = excerpt.signal.copy()
    start, end = np.sort(random.choice(len(signal), 2, replace=False))
    signal[start:end] = signal[start] + size * np.exp(random.uniform(-5, 0)) * _hiss(
        end - start, random
    )
    kept = (excerpt.beats < start) | (excerpt.beats >= end)
    return replace(excerpt, signal=signal, beats=excerpt.beats[kept], symbols=excerpt.symbols[kept])


def _hiss(length: int, random: Generator) -> Array:
    hiss = gaussian_filter1d(random.normal(size=length), np.exp(random.uniform(-2.5, 1)))
    hum = np.sin(2 * np.pi * random.normal(random.choice([50, 60]), 0.1) / FS * np.arange(length))
    drift = np.cumsum(random.normal(size=length))
    return np.asarray(hiss + random.choice([0, 3]) * hum + random.choice([0, 0, 0.1, 1]) * drift)


def _noise(length: int, random: Generator) -> Array:
    """Recorded noise of unit deviation, over all of the length or in one burst."""
    source = _recorded_noises()[random.choice(6, p=(0.03, 0.03, 0.4, 0.34, 0.1, 0.1))]
    start = random.integers(len(source) - length)
    noise = source[start : start + length] - np.mean(source[start : start + length])
    if random.random() < 0.8:
        first, last = (
            random.integers(length // 8, length // 3),
            random.integers(length // 2, 2 * length),
        )
        noise *= gaussian_filter1d(
            (np.arange(length) >= first) & (np.arange(length) < last), 20, output=float
        )
    return np.asarray(noise)


@cache
def _recorded_noises() -> list[Array]:
    """Baseline wander, electrode motion and muscle: two channels of each."""
    folder = records("nstdb")[0].parent
    noises = [read_signal(folder / name, lead) for name in ("bw", "em", "ma") for lead in (0, 1)]
    return [noise / np.std(noise) for noise in noises]
