"""The Morlet transform, and the cross spectrum and coherence of two beats: equations 1 to 6.

A beat is one turn of a cycle, so the transform is circular and has no edges. Scales are in points.
The paper leaves the smoothing open; this is Torrence and Webster's (1999).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..arithmetic import Array

POINTS = 1000
R_POINT = POINTS // 3
SCALES = np.arange(1, 513)
SCORED_SCALES = (75, 300)
SCORED_POINTS = (R_POINT - 80, R_POINT + 400)

_OMEGA = 6
_BELL_REACH = 10
_SMOOTHED_OCTAVES = 0.6
_SCALES_IN_REACH = np.arange(60, 372)  # of the scored ones, by smoothing


class Comparison(NamedTuple):
    """Each has a row for each scale."""

    spectrum: Array  # complex
    coherence: Array


def transform(signal: Array, scales: Array) -> Array:
    turns = 2 * np.pi * fft.fftfreq(len(signal))
    wavelets = _bell(scales[:, None] * turns - _OMEGA) * (turns > 0)
    norms = np.sqrt(2 * np.pi * scales[:, None]) * np.pi**-0.25
    return np.asarray(fft.ifft(fft.fft(signal) * wavelets * norms))


def compare(beat: Array, template: Array, scales: Array = SCALES) -> Comparison:
    """The two are equally long, and the scales rise."""
    first, second = transform(beat, scales), transform(template, scales)
    spectrum = first * second.conj()
    shared = np.abs(_smooth(spectrum, scales)) ** 2
    powers = _smooth(np.abs(first) ** 2, scales).real * _smooth(np.abs(second) ** 2, scales).real
    return Comparison(spectrum, shared / np.where(powers > 0, powers, np.inf))


def score(beat: Array, template: Array) -> tuple[float, float]:
    """`pp` and `pa` of two beats of POINTS points. Both are 1 for the template itself.

    `pp` is the real part of the cross spectrum over the scored region, as a share of the template's
    own, so it is negative for an inverted beat. `pa` is the mean coherence there.
    """
    scales = _SCALES_IN_REACH
    rows = (scales >= SCORED_SCALES[0]) & (scales <= SCORED_SCALES[1])
    points = slice(SCORED_POINTS[0], SCORED_POINTS[1] + 1)
    spectrum, coherence = compare(beat, template, scales)
    own = np.abs(transform(template, scales[rows])[:, points]) ** 2
    return spectrum.real[rows, points].sum() / own.sum(), coherence[rows, points].mean()


def _smooth(values: Array, scales: Array) -> Array:
    """Over the scale, by a Gaussian as wide as the scale in time, and by a boxcar across scales."""
    turns = 2 * np.pi * fft.fftfreq(values.shape[1])
    heard = np.abs(scales[0] * turns) < _BELL_REACH
    gaussians = _bell(scales[:, None] * turns[heard]) / scales[:, None]
    octaves = np.log2(scales)
    edges = np.r_[octaves[0], (octaves[:-1] + octaves[1:]) / 2, octaves[-1]]
    inside = (edges - octaves[:, None]).clip(-_SMOOTHED_OCTAVES / 2, _SMOOTHED_OCTAVES / 2)
    smooth = np.zeros(values.shape, complex)
    smooth[:, heard] = np.diff(inside) @ (fft.fft(values)[:, heard] * gaussians)
    return np.asarray(fft.ifft(smooth))


def _bell(x: Array) -> Array:
    """A Gaussian without its far tails, whose denormal numbers are slow."""
    near = np.abs(x) < _BELL_REACH
    return np.asarray(np.exp(-(x**2) / 2, out=np.zeros(x.shape), where=near))
