"""Filters that move nothing in time. All but `filled` need signals without NaN."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage, signal

from ..arithmetic import Array

MAINS = (50, 60)

_LOOKED_AT_S = 64
_SPECTRUM_S = 8
_LINE_WIDTH_HZ, _NEIGHBOURS_HZ = 0.5, 4
_LEAST_PROMINENCE = 3  # over the lines beside it, which a very steady heart makes too
_HIGHEST_HARMONIC = 5
_HUM_BLOCK_S, _HUM_SMOOTHING_S = 0.25, 0.8
_MOST_WATCHED = 16  # leads
_VALUES_AT_A_TIME = 1 << 21


def filled(signals: Array) -> Array:
    """A float32 copy about zero, with a straight line across each gap."""
    result = np.zeros(signals.shape, np.float32)
    for row, lead in zip(result, signals, strict=True):
        absent = np.isnan(lead)
        if not absent.all():
            row[:] = lead - lead[np.argmin(absent)]
            if absent.any():
                known = np.flatnonzero(~absent)
                row[absent] = np.interp(np.flatnonzero(absent), known, row[known])
    return result


def find_hum(signals: Array, fs: float, mains: Sequence[int] = MAINS) -> list[float]:
    """The frequency of the mains and of those harmonics that show, or nothing."""
    start = max(signals.shape[1] - round(_LOOKED_AT_S * fs), 0) // 2
    part = signals[:, start : start + round(_LOOKED_AT_S * fs)]
    length = min(round(_SPECTRUM_S * fs), part.shape[1])
    hertz, window = fft.rfftfreq(2 * length, 1 / fs), np.hanning(length).astype(np.float32)
    powers = np.empty((len(part), len(hertz)))
    for power, lead in zip(powers, part, strict=True):
        pieces = lead[: len(lead) // length * length].reshape(-1, length)
        spectra = fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * window, 2 * length)
        power[:] = (np.abs(spectra).astype(np.float64) ** 2).mean(axis=0)

    def line(near: float) -> tuple[float, float]:
        """How far the highest line there stands out, and its frequency."""
        distance = np.abs(hertz - near)
        inside = distance <= _LINE_WIDTH_HZ
        beside = (distance > 2 * _LINE_WIDTH_HZ) & (distance <= _NEIGHBOURS_HZ)
        if near + _LINE_WIDTH_HZ >= fs / 2 or not (inside.any() and beside.any()):
            return 0, near
        floors = powers[:, beside].max(axis=1, keepdims=True)
        heights = (powers[:, inside] / np.where(floors > 0, floors, np.inf)).mean(axis=0)
        return float(heights.max()), float(hertz[inside][heights.argmax()])

    height, base = max(map(line, mains), default=(0, 0))
    if height < _LEAST_PROMINENCE:
        return []
    harmonics = (line(n * base) for n in range(2, _HIGHEST_HARMONIC + 1))
    return [base, *(found for height, found in harmonics if height >= _LEAST_PROMINENCE)]


def remove_hum(signals: Array, fs: float, frequencies: Sequence[float]) -> None:
    """Subtract, in place, a sine that follows each line. A notch filter would ring at the ends."""
    if not frequencies:
        return
    count, calm = signals.shape[1], _calm(signals, round(fs / frequencies[0]))
    starts = np.arange(0, count, max(round(_HUM_BLOCK_S * fs), 1))
    lengths = np.diff(starts, append=count)

    def smooth(sums: Array) -> Array:
        sigma = _HUM_SMOOTHING_S / _HUM_BLOCK_S
        return np.asarray(ndimage.gaussian_filter1d(sums, sigma, mode="constant"))

    for hertz in frequencies:
        turn = 2 * np.pi * hertz / fs
        carrier = np.exp(-1j * turn * np.arange(count)).astype(np.complex64)
        # Hum is measured in the steps, which hold no offset and little of the heart.
        weights = smooth(np.add.reduceat(calm, starts)) * (1 - np.exp(-1j * turn)) / 2
        for lead in signals:
            sums = np.add.reduceat(np.diff(lead, prepend=lead[0]) * calm * carrier, starts)
            amplitudes = (smooth(sums) / weights).astype(np.complex64)
            lead[:] -= (amplitudes.repeat(lengths) * carrier.conj()).real


def _calm(signals: Array, period: int) -> Array:
    """1 between the beats, and near 0 in a QRS, whose own 50 Hz would pass for hum."""
    activity = np.zeros(signals.shape[1])
    for lead in signals[:: len(signals) // _MOST_WATCHED + 1]:
        level = ndimage.uniform_filter1d(lead, period, output=np.float64)  # which has no hum
        change = (ndimage.shift(level, -period // 2, order=0, mode="nearest") - level) ** 2
        activity += change / (change.mean() or 1)
    activity = ndimage.maximum_filter1d(activity, 3 * period)
    limit = np.percentile(activity, 60) + 1e-9
    calm = ndimage.uniform_filter1d(limit / np.maximum(activity, limit), period)
    return np.asarray(calm + 1e-6, np.float32)


def low_pass(signals: Array, fs: float, hertz: float) -> None:
    """A fourth-order Butterworth filter, forwards and backwards, in place. 0 is no filter."""
    if not 0 < hertz < fs / 2:
        return
    sections = signal.butter(4, hertz, fs=fs, output="sos")
    reach = min(round(3 * fs / hertz), signals.shape[1] - 1)
    step = max(_VALUES_AT_A_TIME // signals.shape[1], 1)
    for first in range(0, len(signals), step):
        part = signals[first : first + step]
        part[:] = signal.sosfiltfilt(sections, part, padlen=reach)


def block_means(signals: Array, length: int) -> Array:
    starts = np.arange(0, signals.shape[1], length)
    sums = np.add.reduceat(signals, starts, axis=1, dtype=np.float64)
    return np.asarray(sums / np.diff(starts, append=signals.shape[1]))


def sliding_sum(values: Array, length: int) -> Array:
    """Of each run of `length` values."""
    totals = np.r_[0, np.cumsum(values, dtype=np.float64)]
    return np.asarray(totals[length:] - totals[:-length])
