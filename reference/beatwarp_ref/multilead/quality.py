"""Bad regions and bad channels: step 520 of EP 2 704 628.

The patent names what to look at and gives no limits. These are all relative, to the channel's own
usual window and to the other channels, so they hold in any unit.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arithmetic import Array
from .filters import block_means

REASONS = ("", "missing", "dead", "saturated", "noisy", "drifting", "artefact", "excluded")
GOOD, MISSING, DEAD, SATURATED, NOISY, DRIFTING, ARTEFACT, EXCLUDED = range(len(REASONS))

WINDOW_S = 2  # the patent's 2,000 samples, at 1 kHz
BAD_SHARE = 0.75

_BLOCK_S = 0.04
_BASELINE_BLOCKS = 15  # a median over so many ignores the waves
_LEAST_RAIL = 0.02  # of a window, at the channel's very highest or lowest value
_NOISE_POINTS = 250  # of a window


class Quality(NamedTuple):
    edges: Array  # the first sample of each window, and the end
    regions: Array  # a reason for each channel and window
    channels: Array  # a reason for each channel

    def is_good(self, starts: Array, length: int) -> Array:
        """For each channel and stretch, whether all of it can be used."""
        firsts = np.searchsorted(self.edges, starts, "right") - 1
        ends = np.searchsorted(self.edges, starts + length)
        bad = np.pad(np.cumsum(self.regions != GOOD, axis=1), ((0, 0), (1, 0)))
        return np.asarray((bad[:, ends] == bad[:, firsts]) & (self.channels == GOOD)[:, None])


class _Traits(NamedTuple):
    """Of each window."""

    fault: Array  # a reason that needs no comparison
    size: Array  # the range about the baseline
    noise: Array
    drift: Array  # the baseline's range
    level: Array


def assess(raw: Array, signals: Array, fs: float, excluded: Array) -> Quality:
    """`signals` are the `raw` ones filled and without hum. `excluded` flags the user's choices."""
    count = raw.shape[1]
    edges = np.linspace(0, count, max(round(count / fs / WINDOW_S), 1) + 1).astype(int)
    block = max(round(_BLOCK_S * fs), 1)
    each = [_traits(*lead, edges, block) for lead in zip(raw, signals, strict=True)]
    traits = _Traits(*map(np.array, zip(*each, strict=True)))
    regions = traits.fault
    live = np.flatnonzero(((regions == GOOD).mean(axis=1) > 1 - BAD_SHARE) & ~excluded)
    if len(live):
        regions[live] = _compared(_Traits(*(trait[live] for trait in traits)))
    commonest = [np.bincount(row[row != GOOD], minlength=1).argmax() for row in regions]
    channels = np.where((regions != GOOD).mean(axis=1) >= BAD_SHARE, commonest, GOOD)
    return Quality(edges, regions, np.where(excluded, EXCLUDED, channels))


def _traits(raw: Array, signal: Array, edges: Array, block: int) -> _Traits:
    starts = edges[:-1]

    def ranges(values: Array, at: Array = starts) -> Array:
        return np.asarray(np.maximum.reduceat(values, at) - np.minimum.reduceat(values, at))

    at_rail = (raw == np.fmax.reduce(raw)) | (raw == np.fmin.reduce(raw))
    # A noiseless signal may rest at its lowest value, but then it does so all the time.
    railed = np.add.reduceat(at_rail, starts, dtype=int) / np.diff(edges)
    halves = ranges(raw, np.c_[starts, (starts + edges[1:]) // 2].ravel()).reshape(-1, 2)
    is_absent = np.isnan(halves).any(axis=1)
    is_flat = (halves == 0).any(axis=1)

    means = block_means(signal[None], block)[0]
    baseline = ndimage.median_filter(means, _BASELINE_BLOCKS, mode="nearest")
    at = np.linspace(starts, edges[1:] - 1, _NOISE_POINTS, axis=1).astype(int)
    bends = signal.take(at - 1, mode="clip") - 2 * signal[at] + signal.take(at + 1, mode="clip")
    noise = np.percentile(np.abs(bends), 60, axis=1)
    is_railed = (railed > _LEAST_RAIL) & ((railed < 0.4) | (noise > 0))
    return _Traits(
        np.select([is_absent, is_flat, is_railed], [MISSING, DEAD, SATURATED], GOOD),
        ranges(signal - baseline.repeat(block)[: len(signal)]),
        noise,
        ranges(baseline, starts // block),
        baseline[starts // block],
    )


def _compared(traits: _Traits) -> Array:
    fault, size, noise, drift, level = traits

    def own(trait: Array) -> Array:
        return np.asarray(np.nanmedian(np.where(fault == GOOD, trait, np.nan), axis=1)[:, None])

    def others(trait: Array) -> Array:
        """The median channel's; with two, the lesser."""
        return np.asarray(np.percentile(trait, 50, axis=0, method="lower"))

    # A small lead is judged by the usual lead's size, and a large one by its own.
    scale = np.maximum(own(size), others(own(size)))
    usual_noise = np.maximum(others(own(noise)), others(own(size)) / 1000)
    spread = np.median(np.abs(np.log(np.maximum(own(noise), usual_noise / 9) / usual_noise)))
    many_times = max(3, np.exp(6 * spread)) if len(fault) > 3 else 8
    is_dead = (own(size) < others(own(noise))) & (own(noise) < usual_noise / 10)
    is_noisy = (noise > many_times * usual_noise) & (noise > scale / 100)
    # An ectopic beat is large on all channels at once.
    swell = np.maximum(others(size / scale), 1)
    is_artefact = (size > 3 * swell * scale) | (size > 8 * scale)
    is_drifting = (drift > 2 * scale) | ((drift > 0.3 * scale) & (drift > 5 * others(drift)))
    travel = np.ptp(np.percentile(level, (5, 95), axis=1), axis=0)[:, None]
    is_drifting |= (travel > 2 * scale) & (travel > 8 * others(travel))
    found = np.select(
        np.broadcast_arrays(is_dead, is_noisy, is_drifting, is_artefact),
        [DEAD, NOISY, DRIFTING, ARTEFACT],
    )
    return np.where(fault == GOOD, found, fault)
